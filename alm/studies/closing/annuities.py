"""This section of the report shows the annuities: their reserves, their BE and their technical result."""

import pandas as pd

from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import EVERYWHERE, Block, Chart, RowStyle, Section, Table
from alm.reporting.pages.flow_charts import stack
from alm.reporting.pages.language import translatable
from alm.studies.closing.overview import estimates
from alm.valuation.annuities import TECHNICAL_RESULT, technical_result
from alm.valuation.closing import Results

_BUSINESS: Names = {
    "savings": translatable("Savings"),
    "retirement_savings": translatable("Retirement savings"),
    "annuities": translatable("Annuities with profits"),
    "annuities_without_profits": translatable("Annuities without profits"),
}
_LINES: Names = {
    "reserves": translatable("Annuity reserves"),
    "conversions": translatable("Savings converted"),
    "instalments": translatable("Instalments paid"),
    "instalment_loadings": translatable("Instalment loadings"),
    "mortality_result": translatable("Mortality result"),
    "conversion_result": translatable("Conversion and reconciliation"),
    "total": translatable("Technical result"),
}


def _best_estimate(t: Page, results: Results, by_business: pd.DataFrame) -> Table:
    total = pd.DataFrame({"total": {**by_business.sum(), **results.summary.loc["best_estimate"]}}).T
    frame = pd.concat([by_business, total])
    frame["tvog"] = frame["value"] - frame["certainty_equivalent"]
    columns: Columns = {
        "reserve": (t("Opening reserves"), t.money),
        **estimates(t),
        "value": ("BE", t.money),
        "tvog": ("TVOG", t.money),
    }
    note = t(
        "Retirement savings include the annuities that they will buy. Each line has its part of the pooled "
        "flows, as in the BE by product."
    )
    names = [*(t.name(name, _BUSINESS) for name in by_business.index), t("Total")]
    styles: list[RowStyle] = ["total" if name == "total" else "" for name in frame.index]
    return t.table(t("BE by line of business"), frame, names, columns, note, styles=styles, places=EVERYWHERE)


def _present_values(t: Page, parts: pd.DataFrame) -> Table:
    note = t(
        "Present values up to the horizon, before profit sharing and expenses. The mortality result is a loss "
        "when annuitants outlive the reserving table. Conversion is the gap between the savings converted and "
        "the reserve of the annuities that they buy; reconciliation releases booked less computed reserves."
    )
    names = [t.name(name, _LINES) for name in parts.index]
    styles: list[RowStyle] = ["total" if name == "total" else "" for name in parts.index]
    title = t("Technical result of annuities")
    return t.table(title, parts, names, estimates(t), note, styles=styles, places=EVERYWHERE)


def _by_year(t: Page, results: Results) -> pd.DataFrame:
    """Return the annuities' accounts on the certainty-equivalent scenario, with and without profits together."""
    accounts = results.certainty_equivalent
    frame = pd.DataFrame(index=accounts["year"].values)
    for name in ("reserves", "conversions", "instalments"):
        lines = [name] if name == "conversions" else [f"annuity_{name}", f"other_annuity_{name}"]
        if held := [accounts[line].values for line in lines if line in accounts]:
            frame[name] = sum(held)
    parts = dict(technical_result(t.study.insurer, lambda name: accounts[name].values[:, None]))
    frame = frame.assign(**{name: values[:, 0] for name, values in parts.items()})
    return frame.assign(total=frame[list(parts)].sum(axis=1))


def annuities_section(t: Page, results: Results) -> Section:
    """The section is empty, and so not shown, for a study without annuities."""
    if results.by_business is None or results.technical_result is None:
        return Section(t("Annuities"), [])
    by_business = _best_estimate(t, results, results.by_business)
    if not any(
        fund.other_contracts for fund in t.study.funds.values()
    ):  # No saver converts before the horizon.
        return Section(t("Retirement savings"), [by_business])
    years, note = _by_year(t, results), t("On the certainty-equivalent scenario.")
    reserves = charts.lines(years.index, {t("Annuity reserves"): years["reserves"]}, **t.yearly_axes())
    parts = stack({t.name(name, _LINES): years.loc[1:, name] for name in TECHNICAL_RESULT}, **t.yearly_axes())
    columns: Columns = {
        "row": (t("Year"), "integer"),
        **{name: (t.name(name, _LINES), t.money) for name in years},
    }
    blocks: list[Block] = [
        by_business,
        _present_values(t, results.technical_result),
        Chart(t("Annuity reserves"), reserves, note),
        Chart(t("Technical result by year"), parts, note),
        t.table(t("Annuities by year"), years, years.index, columns, f"{t.unit}. {note}", folded=True),
    ]
    return Section(t("Annuities"), blocks)
