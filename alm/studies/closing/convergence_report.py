"""This page shows a closing reaching its tolerance."""

from dataclasses import replace

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.reporting.page import Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import Block, Chart, Document, Section, Table, Verdict
from alm.reporting.pages.plot import Plot
from alm.studies.common.inputs_section import describe
from alm.valuation.closing import Results
from alm.valuation.convergence import is_precise, most_scenarios, wanted_half_width


def _charts(t: Page, table: pd.DataFrame, wanted: float, market_value: float) -> list[Block]:
    counts, value, width = table.index.to_numpy(), table["value"], table["half_width_95"]

    def by_count(plot: Plot, values: str) -> Plot:
        """Put the counts on a logarithmic axis."""
        ticks = {float(np.log2(count)): t.number(count) for count in counts}
        return replace(plot, x=np.log2(counts), x_ticks=ticks, xlabel=t("Scenarios"), ylabel=values)

    names = (t("Estimate"), t("Final estimate"), t("95% interval"))
    estimates = charts.band(
        counts,
        value,
        value.iloc[-1],
        value - width,
        value + width,
        names=names,
        format=t.money,
        language=t.language,
    )
    widths = {t("Half-width"): width / market_value, t("Tolerance"): [wanted / market_value] * len(counts)}
    return [
        Chart(t("Best estimate"), by_count(estimates, t.unit)),
        Chart(
            t("Half-width of its 95% interval"),
            by_count(
                charts.lines(counts, widths, markers=True, format="bp", language=t.language),
                t("bp of assets"),
            ),
        ),
    ]


def _verdict(t: Page, results: Results, wanted: float) -> Verdict:
    width, count = results.convergence["half_width_95"].iloc[-1], t.number(results.scenario_count)
    found, tolerance = (t.number(each / results.market_value * 1e4, "number") for each in (width, wanted))
    if pd.isna(width):
        text = t(
            "{count} scenarios give the best estimate no interval, for a tolerance of {tolerance} bp.",
            count=count,
            tolerance=tolerance,
        )
    else:
        text = t(
            "{count} scenarios give the best estimate a 95% interval of ±{width} bp of assets, for a tolerance of "
            "{tolerance} bp.",
            count=count,
            width=found,
            tolerance=tolerance,
        )
    if is_precise(t.study, width):
        return Verdict("pass", text)
    limit = t("Twice as many would pass the limit of {limit}.", limit=t.number(most_scenarios(t.study)))
    return Verdict("warn", f"{text} {limit}")


def convergence_document(study: Study, results: Results) -> Document:
    t, table, wanted, assets = (
        Page(study),
        results.convergence,
        wanted_half_width(study),
        results.market_value,
    )
    assert wanted is not None
    figures = Table(
        t("Best estimate by number of scenarios"),
        table.assign(share=table["half_width_95"] / assets).reset_index(),
        {
            "scenarios": (t("Scenarios"), "integer"),
            "value": (t("Best estimate, EUR"), "euros"),
            "half_width_95": (t("95% ±, EUR"), "euros"),
            "share": (t("95% ±, bp of assets"), "bp"),
        },
        note=t("Each row takes the first scenarios of the same run, so the rows are not independent."),
    )
    drawn = _charts(t, table, wanted, assets) if len(table) > 1 else []
    section = Section(t("Best estimate"), [_verdict(t, results, wanted), *drawn, figures])
    return t.document(t("Convergence"), describe(t, results.scenario_count), [section])
