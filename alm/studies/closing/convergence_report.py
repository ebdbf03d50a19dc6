"""This page shows a closing reaching its tolerance."""

from dataclasses import replace

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.reporting.pages import charts
from alm.reporting.pages.document import Block, Chart, Document, Section, Table, Verdict
from alm.reporting.pages.plot import Plot
from alm.valuation.closing import Results
from alm.valuation.convergence import is_precise, most_scenarios, wanted_half_width


def _charts(table: pd.DataFrame, wanted: float, market_value: float) -> list[Block]:
    counts, value, width = table.index.to_numpy(), table["value"], table["half_width_95"]

    def by_count(plot: Plot, values: str) -> Plot:
        """Put the counts on a logarithmic axis."""
        ticks = {float(np.log2(count)): f"{count:,}" for count in counts}
        return replace(plot, x=np.log2(counts), x_ticks=ticks, xlabel="Scenarios", ylabel=values)

    names = ("Estimate", "Final estimate", "95% interval")
    estimates = charts.band(
        counts, value, value.iloc[-1], value - width, value + width, names=names, format="millions"
    )
    widths = {"Half-width": width / market_value, "Tolerance": [wanted / market_value] * len(counts)}
    return [
        Chart("Best estimate", by_count(estimates, "EUR million")),
        Chart(
            "Half-width of its 95% interval",
            by_count(charts.lines(counts, widths, markers=True, format="bp"), "bp of assets"),
        ),
    ]


def convergence_document(study: Study, results: Results) -> Document:
    table, wanted, assets = results.convergence, wanted_half_width(study), results.market_value
    assert wanted is not None
    width = table["half_width_95"].iloc[-1]
    found = "no interval" if pd.isna(width) else f"a 95% interval of ±{width / assets * 1e4:.2f} bp of assets"
    text = (
        f"{results.scenario_count:,} scenarios give the best estimate {found}, "
        f"for a tolerance of {wanted / assets * 1e4:.2f} bp."
    )
    verdict = (
        Verdict("pass", text)
        if is_precise(study, width)
        else Verdict("warn", f"{text} Twice as many would pass the limit of {most_scenarios(study):,}.")
    )
    figures = Table(
        "Best estimate by number of scenarios",
        table.assign(share=table["half_width_95"] / assets).reset_index(),
        {
            "scenarios": ("Scenarios", "integer"),
            "value": ("Best estimate, EUR", "euros"),
            "standard_error": ("Standard error, EUR", "euros"),
            "half_width_95": ("95% ±, EUR", "euros"),
            "share": ("95% ±, bp of assets", "bp"),
        },
        note="Each row takes the first scenarios of the same run, so the rows are not independent.",
    )
    keys, drawn = study.settings.scenarios, _charts(table, wanted, assets) if len(table) > 1 else []
    return Document(
        "Convergence",
        f"Closing at {study.settings.valuation.date}; {keys.sampling} sampling, seed {keys.seed}",
        [Section("Best estimate", [verdict, *drawn, figures])],
    )
