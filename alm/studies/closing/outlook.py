"""This section of the report shows what the fund does on historical scenarios."""

import pandas as pd

from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import EVERYWHERE, TERMINAL, Block, Chart, Format, Section, Table, Text
from alm.reporting.pages.language import translatable
from alm.studies.closing.fans import idle_rates
from alm.valuation.closing import Results

_SERIES: Names = {
    "credited_rate": translatable("Credited rate"),
    "lapse_rate": translatable("Full surrenders"),
    "result": translatable("Result before tax"),
}
_EVENTS: Names = {
    "ppb_runs_out_so_far": translatable("The PPB has run out"),
    "shareholders_pay_so_far": translatable("Shareholders have paid in"),
    "shareholders_pay": translatable("They pay in that year"),
}


def outlook_section(t: Page, results: Results) -> Section:
    outlook, risks, title = results.outlook, results.risks, t("Historical measure")
    if outlook is None or risks is None:
        return Section(title, [])
    size, count, year = t.number(results.effective_size), t.number(results.scenario_count), t("Year")
    text = t(
        "These figures are not deflated, and are only as good as the prices of risk. For the BE, the "
        "{count} scenarios count for {size}.",
        count=count,
        size=size,
    )
    if premium := t.study.generation and t.study.generation.premium:
        price = t.number(premium.price, "precise")
        text += " " + t("The price of rate risk is {price}.", price=price)
    blocks: list[Block] = [Text(text, places=EVERYWHERE)]
    frame, columns = risks.copy(), dict[str, tuple[str, Format]](row=(year, "integer"))
    idle = idle_rates(t, results)
    for name in (name for name in _SERIES if name not in idle):
        series, format = outlook.loc[name], t.money if name == "result" else "percent"
        quantiles = {level: series[f"{100 * level:g}%"] for level in (0.05, 0.25, 0.5, 0.75, 0.95)}
        mean = {t("Mean"): series["mean"]}
        draw = charts.fan(series.index, quantiles, lines=mean, **t.yearly_axes(format))
        blocks.append(Chart(t.name(name, _SERIES), draw))
        frame[name], columns[name] = series["mean"], (t.name(name, _SERIES), format)
    chances = {t.name(name, _EVENTS): risks[name] for name in _EVENTS}
    draw = charts.lines(risks.index, chances, **t.yearly_axes("percent"))
    blocks.append(Chart(t("Probabilities"), draw))
    rest: Columns = {name: (t.name(name, _EVENTS), "percent") for name in _EVENTS}
    columns |= {**rest, "effective_size": (t("Effective size"), "count")}
    heading = t("Means and probabilities by year")
    blocks.append(t.table(heading, frame, frame.index, columns, f"{t.unit}.", folded=True))
    return Section(title, [*blocks, _a_few_years(t, title, frame)])


def _a_few_years(t: Page, title: str, by_year: pd.DataFrame) -> Table:
    names = {
        "credited_rate": t("Mean credited rate"),
        "lapse_rate": t("Mean lapse rate"),
        **{name: t.name(name, _EVENTS) for name in ("ppb_runs_out_so_far", "shareholders_pay_so_far")},
        "result": t("Mean result"),
    }
    names = {name: label for name, label in names.items() if name in by_year}
    frame = by_year.loc[by_year.index.isin((1, 5, 10, 20)), list(names)].T.rename(columns=str)
    columns: Columns = {year: (t("Year {year}", year=year), "percent") for year in frame}
    return t.table(
        title, frame, names.values(), columns, row_formats={len(names) - 1: t.money}, places=TERMINAL
    )
