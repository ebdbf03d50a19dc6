"""The headline figures of a position, as the table `position` and the file solvency.json give them."""

import pandas as pd

from alm.studies.scr.position import Position

FORMAT = 1  # of solvency.json; it rises if a key is removed or changes its meaning


def headline_figures(position: Position) -> dict[str, float | None]:
    """Return amounts in euros and ratios as decimals. Modules are gross, and absorptions are positive."""
    gross, provisions, funds = position.requirement.gross, position.provisions, position.own_funds
    return {
        "best_estimate": sum(provisions.best_estimate.values()),
        "discretionary": provisions.discretionary,
        "surplus_funds": provisions.surplus_funds,
        "risk_margin": sum(provisions.risk_margin.values()),
        "deferred_tax_liability": position.deferred_tax.liability,
        "deferred_tax_asset": position.deferred_tax.asset,
        "excess_of_assets": funds.excess,
        **{module: gross[module] for module in ("market", "default", "life", "intangibles")},
        "basic_scr": gross["basic"],
        "net_basic_scr": position.requirement.net["basic"],
        "operational": position.operational.total,
        "absorption_by_provisions": position.requirement.absorption,
        "absorption_by_taxes": position.deferred_tax.absorption,
        "add_on": position.add_on,
        "scr": position.scr,
        "mcr": position.mcr.value,
        "available_own_funds": funds.available.total,
        "eligible_own_funds": funds.eligible_for_scr.total,
        "eligible_for_mcr": funds.eligible_for_mcr.total,
        "coverage": position.coverage,
        "mcr_coverage": position.mcr_coverage,
    }


def json_content(positions: pd.DataFrame) -> dict[str, object]:
    """Return the content of solvency.json, from the table `position`. An undefined figure is null."""

    def plain(column: pd.Series) -> dict[str, float | None]:
        return {str(name): None if pd.isna(value) else float(value) for name, value in column.items()}

    content: dict[str, object] = {"format": FORMAT}
    for rules, rows in positions.groupby("rules", sort=False):
        figures = rows.droplevel("rules")
        content[str(rules)] = {**plain(figures["value"]), "half_width_95": plain(figures["half_width_95"])}
    return content
