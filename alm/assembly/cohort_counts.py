"""This module finds which columns make a fund's cohorts too many, and the mildest rounding that makes them few."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, get_args

import numpy as np

from liabilities.decrements import Decrements, decrement_paths
from model_points.cohorts import count_cohorts
from model_points.rounding import LAPSE_COLUMNS, Column, Steps, rounded
from model_points.table import ModelPoints

SLOW, QUICK = 20_000, 5_000  # of work; the first takes ten seconds or more on 4,096 scenarios
_RATE_STEPS = (0.0001, 0.0005, 0.001, 0.0025)
_SHARE_STEPS = (0.005, 0.01, 0.025, 0.05)
_YEAR_STEPS = (2, 3, 5, 10)
_NOT_ROUNDED = ("product", "temporary_years", "premium_years")


class CohortCount(NamedTuple):
    cohorts: int
    crediting_terms: int

    @property
    def work(self) -> int:
        """Estimate the cost of a projection, in cohorts. A set of crediting terms costs about five."""
        return self.cohorts + 5 * self.crediting_terms


def _step(name: Column, level: int) -> float:
    return (
        _YEAR_STEPS if name in LAPSE_COLUMNS else _SHARE_STEPS if name.endswith("share") else _RATE_STEPS
    )[level]


def written(steps: Steps) -> str:
    """Return the rounding as the line of a study."""
    return (
        "liabilities.rounding = { " + ", ".join(f"{name} = {step:g}" for name, step in steps.items()) + " }"
    )


@dataclass(frozen=True, eq=False)
class RoundingSearch:
    """This searches for a rounding that makes fewer cohorts. `points` are before any rounding."""

    points: ModelPoints
    decrements: Decrements
    years: int
    keep_last_rate: bool

    def count(self, steps: Steps) -> CohortCount | None:
        """Count the cohorts after a rounding, or return None if it takes a row out of a range or of a table."""
        try:
            points = rounded(self.points, steps)
            paths = decrement_paths(
                points, replace(self.decrements, lapse_steps=steps), self.years, np.zeros(1)
            )
        except ValueError:
            return None
        return CohortCount(*count_cohorts(points, paths, self.keep_last_rate))

    def _candidates(self, level: int) -> Iterator[tuple[Column, float]]:
        for name in get_args(Column):
            values, step = getattr(self.points, name), _step(name, level)
            moves = values is not None and (np.round(values / step, 6) % 1).any()
            if moves and (name not in LAPSE_COLUMNS or self.count({name: step})):
                yield name, step

    def offer(self, now: CohortCount) -> tuple[dict[Column, float], CohortCount] | None:
        """Propose a rounding that halves the work, if any does. A column that saves less than a quarter is left."""
        steps, best = dict[Column, float](), now
        for level in range(len(_RATE_STEPS)):
            tried = dict(self._candidates(level))
            if (found := self.count(tried)) and found.work < best.work:
                steps, best = tried, found
            if best.work <= QUICK:
                break
        enough = max(QUICK, best.work * 4 / 3)
        for name in reversed(list(steps)):
            fewer = {other: step for other, step in steps.items() if other != name}
            if (found := self.count(fewer)) and found.work <= enough:
                steps, best = fewer, found
        return (steps, best) if best.work <= now.work / 2 else None

    def cause(self, steps: Steps | None) -> str:
        """Name the columns to round or, if there are none, the most varied of those that cannot be rounded."""
        names = list(steps or [max(_NOT_ROUNDED, key=self._values)])
        listed = " and ".join(
            f"{name} ({self._values(name):,}{' net' * (name == 'guaranteed_rate')} values)" for name in names
        )
        return f"because of column{'s' * (len(names) > 1)} {listed}"

    def _values(self, name: str) -> int:
        return np.unique(self.points.column(name)).size
