"""The tables that the closing's own run gives: the TVOG from both sides, by product, by guarantee and by year."""

from collections.abc import Mapping

import pandas as pd

from alm.projection.levels import Axis
from alm.valuation.closing_run import ClosingRun
from alm.valuation.figures import Figures
from alm.valuation.tables import figure, table
from esg.arrays import Floats


def summary(run: ClosingRun, without_options: float, without: Mapping[str, float]) -> pd.DataFrame:
    """Lead from the BE without options to the closing's BE. The amounts are certainty-equivalent BEs: with no
    option, and `without` one option alone."""
    paths = Figures.of(run.study.insurer, run.outcome, run.central)
    central = float(run.central.paths.best_estimate[0])
    figures: dict[str, Floats | float] = {
        "without_options": without_options,
        "intrinsic_value": central - without_options,
        "certainty_equivalent": central,
        "tvog": paths.tvog,
        "best_estimate": paths.best_estimate,
        "tvog_from_vif": paths.tvog_from_vif,
        "leakage": paths.leakage,
        **{f"{option}_intrinsic_value": central - value for option, value in without.items()},
    }
    return table({name: figure(values, run.independent_units) for name, values in figures.items()}, "figure")


def split(run: ClosingRun, axis: Axis) -> pd.DataFrame:
    """Split the TVOG by product, or by guaranteed rate."""
    levels, central = run.study.levels, run.central.products.best_estimate
    certain, reserves = levels.totals(axis, central[:, 0]), levels.totals(axis, levels.reserves)
    rows = {
        label: figure(tvog, run.independent_units)
        | {"certainty_equivalent": certain[label], "reserve": reserves[label]}
        for label, tvog in levels.totals(axis, run.outcome.products.best_estimate - central).items()
    }
    return table(rows, axis)


def run_off(run: ClosingRun) -> pd.DataFrame:
    """Tabulate the TVOG that remains at each date, and the part of it that emerges in each year."""
    lines, central = run.outcome.lines, run.central.lines
    central_flows = central["deflated_flows"]
    extra_flows = run.estimator.outflows(lines["deflated_flows"]) - central_flows
    lost_results = central["deflated_results"] - run.estimator.results(lines["deflated_results"])
    rows, opening, tvog = {}, central_flows.sum(), extra_flows.sum(axis=0)
    for year, price in enumerate(central["deflator"][:, 0]):
        remaining = central_flows[year + 1 :].sum() / price
        rows[year] = (
            figure(lost_results[year + 1 :].sum(axis=0) / price, run.independent_units)
            | figure(lost_results[year], run.independent_units, "emerging")
            | figure(extra_flows[year], run.independent_units, "in_flows")
            | figure(tvog * (remaining / opening if opening else 0.0), run.independent_units, "by_driver")
            | {"certainty_equivalent": remaining}
        )
    return table(rows, "year")
