"""Key-rate durations say to which maturities of the curve the assets, the BE and the TVOG respond."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from alm.assembly import shocks
from alm.errors import InputError, ModelError
from alm.studies.tvog.keys import TvogKeys
from alm.studies.tvog.runs import SideRuns
from alm.valuation.case import Valued
from alm.valuation.tables import figure, table
from esg.curve import Curve
from esg.vega import tents

_BASIS_POINT = 1e-4
_FIGURES = {"assets": "market_value", "best_estimate": "best_estimate", "tvog": "tvog"}


def moved_curves(curve: Curve, maturities: list[int], shift: float, cumulative: bool = False) -> list[Curve]:
    """Return the curve with its annual spot rates moved around each key maturity in turn, and then all together.

    If `cumulative`, each key rate moves with all the shorter ones, so that the last curve is the parallel one.
    """
    years = np.union1d(np.arange(1.0, curve.last_maturity), curve.maturities)
    rates = curve.rate(years, compounding="annual")
    by_key = tents(maturities, years)
    shapes = list(np.cumsum(by_key, axis=0)) if cumulative else [*by_key, np.ones(years.size)]
    return [Curve.from_rates(years, rates + shift * shape, compounding="annual") for shape in shapes]


def _value_on(side: SideRuns, curve: Curve) -> Valued | str:
    try:
        return shocks.with_rates(side.case, curve).value(side.workers)
    except (InputError, ModelError) as error:
        return str(error)


def _certainty_equivalent_on(side: SideRuns, curve: Curve) -> float | str:
    try:
        case = shocks.with_rates(side.case, curve)
        return float(case.insurer.changed(keeps_accounts=False).project(case.central).paths.best_estimate[0])
    except (InputError, ModelError) as error:
        return str(error)


def key_rate_jobs(side: SideRuns) -> list[Callable[[], Valued | float | str]]:
    """Return the runs with each key rate up, then those with each key rate down; and then the same for the
    certainty-equivalent scenario alone, with cumulative moves."""
    keys = side.study.settings.of(TvogKeys)
    shifts = (keys.key_rate_shift, -keys.key_rate_shift) if keys.key_rates else ()
    return [
        partial(job, side, curve)
        for job, cumulative in ((_value_on, False), (_certainty_equivalent_on, True))
        for shift in shifts
        for curve in moved_curves(side.case.curve, keys.key_rates, shift, cumulative)
    ]


def key_rates(side: SideRuns, summary: pd.DataFrame, results: Iterator[Valued | float | str]) -> pd.DataFrame:
    """Tabulate each figure's change for a rise of 1 bp, and its duration, from the results of `key_rate_jobs`."""
    keys = side.study.settings.of(TvogKeys)
    if not keys.key_rates:
        return pd.DataFrame()
    names = [*map(str, keys.key_rates), "parallel"]
    attempts = [next(results) for _ in range(2 * len(names) + 2 * len(keys.key_rates))]
    if reasons := [run for run in attempts if isinstance(run, str)]:
        side.left_out.append(f"the key-rate durations are left out: {reasons[0]}")
        return pd.DataFrame()
    runs = [run for run in attempts if isinstance(run, Valued)]
    changes = [up.change_from(down) for up, down in zip(runs[: len(names)], runs[len(names) :], strict=True)]
    # The one certainty-equivalent scenario bends wherever a rule starts to act, so its responses to separate moves
    # would not add up. Each key rate takes what it adds to the move of the shorter ones.
    certain_up, certain_down = np.reshape([run for run in attempts if isinstance(run, float)], (2, -1))
    for key, certain in enumerate(np.diff(certain_up - certain_down, prepend=0)):
        changes[key] = replace(changes[key], tvog=changes[key].best_estimate - certain)

    levels = {"assets": side.study.insurer.market_value, **summary["value"][["best_estimate", "tvog"]]}
    noise = summary["half_width_95"].fillna(0)["tvog"] + 1e-9 * levels["assets"]
    if abs(levels["tvog"]) <= noise:
        del levels["tvog"]
        side.left_out.append("the TVOG has no duration, since it cannot be told from 0")
    rows: dict[str, dict[str, float | None]] = {}
    units = side.case.source.units
    for name, field in _FIGURES.items():
        *by_key, parallel = (getattr(change, field) / (2 * keys.key_rate_shift) for change in changes)
        total = np.sum(by_key, axis=0)
        slopes = dict(zip(names[:-1], by_key, strict=True))
        for row, slope in (slopes | {"sum": total, "parallel": parallel, "gap": total - parallel}).items():
            per_unit = slope[0] if name == "assets" else slope
            duration = figure(-per_unit / (levels.get(name) or 1.0), units, f"{name}_duration")
            rows.setdefault(row, {}).update(duration if levels.get(name) else dict.fromkeys(duration))
            rows[row] |= figure(per_unit * _BASIS_POINT, units, f"{name}_per_bp")
    exact = ["assets_duration_standard_error", "assets_per_bp_standard_error"]
    return table(rows, "maturity").drop(columns=exact)
