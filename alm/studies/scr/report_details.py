"""The SCR's report gives an auditor the detail of the shocks and of the risk margin."""

from collections.abc import Iterator

import pandas as pd

from alm.reporting.page import Columns, Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import Block, Chart, Format, RowStyle, Table
from alm.studies.scr.calls import called_bonds
from alm.studies.scr.report_tables import side_by_side
from alm.studies.scr.report_text import MODULES, REFERENCE_UNDERTAKING, operational_note, rules_name
from alm.studies.scr.study import Solvency


def _reference_undertaking(t: Page, result: Solvency) -> Table:
    frame, columns = side_by_side(t, result.reference_undertaking, {"value": ""})
    styles: dict[str, RowStyle] = {"scr": "total", "risk_margin": "total"}
    styles |= dict.fromkeys(("gross_life", "default", "basic_scr", "absorption", "operational"), "")
    return t.table(
        t("The reference undertaking"),
        frame,
        [t.name(name, REFERENCE_UNDERTAKING) for name in frame.index],
        columns,
        operational_note(t),
        styles=[styles.get(name, "subpart") for name in frame.index],
    )


def _changes(t: Page, result: Solvency) -> Iterator[Block]:
    headings = {"market_value": t("Assets"), "best_estimate": "BE", "discretionary": "FDB"}
    headings |= {name: t.name(name) for name in ("net_assets", "leakage")}
    selected: Columns = {
        "rows_shocked": (t("Rows shocked"), "count"),
        "reserves_shocked": (t("Their reserves"), t.money),
    }
    for name, regime in result.regimes.items():
        title = t("Changes, {year} rules", year=name)
        columns = {**{key: (heading, t.money) for key, heading in headings.items()}, **selected}
        yield t.table(
            title,
            regime.shocks,
            [t.name(shock, MODULES) for shock in regime.shocks.index],
            columns,
            folded=True,
        )
    note_columns: Columns = {
        "row": (t("Shock"), "text"),
        "note": (t("Note"), "text"),
        "in_euro_fund": (t("Euro fund"), t.money),
        "in_units": (t("Units"), t.money),
        "full": (t("Repriced"), "percent"),
        "linear": (t("Linear"), "percent"),
        "change": (t("Change retained"), t.money),
        "linear_change": (t("Linear change"), t.money),
    }
    for name, regime in result.regimes.items():
        if len(frame := regime.notes.reset_index()):
            title = t("Structured notes, {year} rules", year=name)
            yield t.table(
                title, frame, [t.name(shock, MODULES) for shock in frame["shock"]], note_columns, f"{t.unit}."
            )
    for name, regime in result.regimes.items():
        curves = regime.curves.loc[:60]
        series = dict(zip((t("Base"), t("Up"), t("Down")), curves.to_numpy().T, strict=True))
        draw = charts.lines(curves.index, series, xlabel=t("Maturity"), format="percent", language=t.language)
        yield Chart(t("Spot rates, {year} rules", year=name), draw)


def _by_year(t: Page, title: str, table: pd.DataFrame, first: str, headings: Columns) -> Table:
    frame, _ = side_by_side(t, table, {})
    columns: dict[str, tuple[str, Format]] = {"row": (first, "integer")}
    for name in table.index.unique("rules"):
        columns |= {
            f"{name} {key}": (f"{rules_name(t, name)}, {text}", format)
            for key, (text, format) in headings.items()
        }
    return t.table(title, frame, frame.index, columns, folded=True)


def shocks(t: Page, result: Solvency) -> list[Block]:
    """Return the section on what each shock changes."""
    rates: Columns = {
        "base": (t("base"), "percent"),
        "up": (t("up"), "percent"),
        "down": (t("down"), "percent"),
    }
    curves = _by_year(t, t("Curves"), result.curves, t("Maturity"), rates)
    return [*_changes(t, result), *called_bonds(t, result.formulas), curves]


def risk_margin(t: Page, result: Solvency) -> list[Block]:
    """Return the section on the risk margin."""
    margin: Columns = {
        "scr": (f"SCR, {t.unit}", t.money),
        "cost": (t("discounted cost, {unit}", unit=t.unit), t.money),
    }
    by_year = _by_year(t, t("Risk margin by year"), result.risk_margin, t("Year"), margin)
    return [_reference_undertaking(t, result), by_year]
