"""Fill every template from the results under one set of rules, and check them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from alm.assembly.curve_basis import CurveBasis
from alm.assembly.study import Study
from alm.studies.scr.market_detail import MarketDetail
from alm.studies.scr.regime import Regime
from alm.studies.scr.templates import capital, modules
from alm.studies.scr.templates.balance_sheet import balance_sheet
from alm.studies.scr.templates.cells import Cells, records
from alm.studies.scr.templates.checks import run_checks
from alm.studies.scr.templates.modules import Loss, SingleName, total
from alm.valuation.templates import projected_flows, technical_provisions

# The classes that have a row of their own, by the name that `modules` gives them. Any other class is ordinary.
_CLASSES = {
    **{name: name for name in ("long_term", "strategic", "infrastructure_project", "infrastructure_company")},
    **{name: name for name in ("sts_senior", "sts", "securitisation_senior", "securitisation")},
    "long_term_type_2": "long_term",
    "strategic_type_2": "strategic",
}


@dataclass(frozen=True, eq=False)
class Filing:
    """The `cells` of each template under one set of rules. `provisions` is S.12.01 as a grid, and `names` has the
    counterparty of each row of S.26.02."""

    cells: Mapping[str, Cells]
    provisions: pd.DataFrame
    names: Mapping[str, str]

    @cached_property
    def checks(self) -> pd.DataFrame:
        return run_checks(self.cells)


def cell_table(filings: list[Filing]) -> pd.DataFrame:
    rows = [cell for filing in filings for cell in records(filing.cells)]
    return pd.DataFrame(rows, columns=["template", "row", "column", "value"])


def _cells_of(grid: pd.DataFrame) -> Cells:
    return {
        (str(row), str(column)): float(value)
        for column, values in grid.items()
        for row, value in values.dropna().items()
    }


def _losses_by_shock(shocks: pd.DataFrame, market: MarketDetail) -> dict[str, Loss]:
    exposed = market.classes["before"].groupby(level=0).sum()
    return {
        str(name): Loss(
            exposed=exposed.get(name, 0.0),
            assets=-change["market_value"],
            gross=-change["net_assets"] - change["discretionary"],
            net=-change["net_assets"],
        )
        for name, change in shocks.iterrows()
    }


def _losses_by_class(market: MarketDetail) -> dict[tuple[str, str], Loss]:
    parts = defaultdict(list)
    for shock, name, before, after in market.classes[["before", "after"]].reset_index().to_numpy():
        if shock != "currency":
            parts[shock, _CLASSES.get(name, "ordinary")].append(Loss(before, before - after))
    for _, each in market.currencies.iterrows():
        # A currency that gains either way adds nothing to the requirement.
        loss = Loss(each["exposure"], each["asset_loss"], max(each["gross"], 0.0), max(each["net"], 0.0))
        parts["currency", each["direction"]].append(loss)
    return {key: total(losses) for key, losses in parts.items()}


def _provisions(study: Study, regime: Regime, basis: CurveBasis) -> pd.DataFrame:
    """Compute S.12.01 from the flows, with the surplus funds and the risk margin of the balance sheet."""
    provisions, without_va = regime.position.provisions, regime.position_without_va.provisions
    return technical_provisions(
        regime.cash_flows,
        study.fund_inputs.values(),
        death_floors=regime.death_floors,
        surplus_funds=provisions.surplus_funds,
        volatility_adjustment=basis.adjustment != 0,
        risk_margin=provisions.risk_margin,
        without_adjustment={
            line: value + without_va.risk_margin.get(line, 0.0)
            for line, value in without_va.best_estimate.items()
        },
        expected_profit=regime.expected_profit.by_support,
    )


def fill_templates(study: Study, name: str, regime: Regime, basis: CurveBasis) -> Filing:
    """Fill the templates of the rules called `name`."""
    position = regime.position
    losses, provisions = _losses_by_shock(regime.shocks, regime.market), _provisions(study, regime, basis)
    names = [
        SingleName(str(group), each["loss_given_default"], each["probability"])
        for group, each in regime.counterparties.names.iterrows()
    ]
    cells = {
        "S.02.01": balance_sheet(position),
        "S.12.01": _cells_of(provisions),
        "S.13.01": _cells_of(projected_flows(regime.cash_flows)),
        "S.22.01": capital.long_term_guarantees(position, regime.position_without_va, name),
        "S.23.01": capital.own_funds(position, regime.expected_profit.total),
        "S.25.01": capital.solvency_capital(position),
        "S.26.01": modules.market_risk(position, losses, _losses_by_class(regime.market), name),
        "S.26.02": modules.default_risk(position, names, regime.counterparties.type_2_exposures, name),
        "S.26.03": modules.life_risk(position, losses),
        "S.26.06": capital.operational_risk(position),
        "S.28.01": capital.minimum_capital(position),
    }
    return Filing(cells, provisions, {row: each.name for row, each in modules.largest_names(names).items()})


def check_warnings(filings: Mapping[str, Filing]) -> list[str]:
    return [
        f"under the {name} rules, the templates fail the check {formula}: "
        f"the left side is {check['left']:,.2f} and the right side {check['right']:,.2f}"
        for name, filing in filings.items()
        for formula, check in filing.checks[~filing.checks["passed"]].iterrows()
    ]
