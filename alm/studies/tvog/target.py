"""The spread, or the change of loading, that gives a target best estimate."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any

import pandas as pd

from alm.projection.fund import Fund
from alm.studies.tvog.keys import TvogKeys
from alm.studies.tvog.runs import SideRuns, with_funds
from alm.studies.tvog.variants import with_loading, with_spread
from alm.valuation.case import Valued
from alm.valuation.tables import figure, table

_LARGEST_CHANGE = 0.05  # that the search tries, up or down
_PRECISION = 1e-6
_STEP = 1e-4  # over which the slope is taken
_LEVERS = {"spread": (with_spread, 1), "loading": (with_loading, -1)}  # with the sign of the BE's slope


def _solve(
    side: SideRuns, base: Valued, target: float, change: Callable[[Fund, float], Fund], sign: int
) -> dict[str, Any] | None:
    """Find the level of `change` at which the BE is `target`, or return None. `sign` is that of the BE's slope."""
    from scipy.optimize import brentq

    @cache
    def run(level: float) -> Valued:
        return (
            with_funds(side.case, lambda fund, _: change(fund, level)).value(side.workers) if level else base
        )

    def gap(level: float) -> float:
        return float(run(level).paths.best_estimate.mean()) - target

    # Try a narrow bracket first, since most answers are within it.
    way = -sign if gap(0.0) > 0 else sign
    end = next(
        (way * size for size in (_LARGEST_CHANGE / 5, _LARGEST_CHANGE) if gap(way * size) * gap(0.0) <= 0),
        None,
    )
    if end is None:
        return None
    root = float(brentq(gap, 0.0, end, xtol=_PRECISION))
    slope = (gap(root) - gap(root - way * _STEP)) / (way * _STEP)
    if slope == 0:
        return None
    paths, independent_units = run(root).paths.best_estimate, side.case.source.units
    # The delta method: the root moves with the best estimate's error, over its slope.
    return figure(root - (paths - paths.mean()) / slope, independent_units) | figure(
        paths, independent_units, "best_estimate"
    )


def _target(side: SideRuns) -> float:
    given = side.study.settings.of(TvogKeys).target
    return side.study.insurer.reserves if given is None else given


def searches(side: SideRuns, base: Valued) -> list[Callable[[], dict[str, Any] | None]]:
    """Return the search for each lever, ready to run."""
    return [partial(_solve, side, base, _target(side), *lever) for lever in _LEVERS.values()]


def to_target(side: SideRuns, solutions: Iterable[dict[str, Any] | None]) -> pd.DataFrame:
    """Tabulate what the `searches` found."""
    given, target, rows = side.study.settings.of(TvogKeys).target, _target(side), {}
    for name, found in zip(_LEVERS, solutions, strict=True):
        if found:
            rows[name] = found | {"target": target}
        else:
            side.left_out.append(
                f"no change of {name} within {_LARGEST_CHANGE:.0%} gives a BE of {target:,.0f}, which is "
                f"{'the opening reserves; tvog.target sets another' if given is None else 'tvog.target'}"
            )
    columns = [
        *figure(0.0, side.case.source.units),
        "best_estimate",
        "best_estimate_standard_error",
        "target",
    ]
    return table(rows, "lever").reindex(columns=columns)
