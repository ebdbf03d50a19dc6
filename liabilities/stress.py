"""Shocks to the decrements of some rows of the policy table."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from model_points.table import Floats
from model_points.weights import LapseShock, Paths, RatePaths


@dataclass(frozen=True, eq=False)
class Stress:
    """A shock to the death and surrender rates."""

    mortality: float = 1.0  # a factor on every death rate
    catastrophe: float = 0.0  # added to the first year's death rate
    lapses: LapseShock | None = None  # on full and partial surrenders, dynamic ones included
    rows: NDArray[np.bool_] | None = None  # whether each row is shocked; None shocks them all
    annuity_rows: NDArray[np.bool_] | None = None  # the same for the annuity table, which has no lapses
    revision: float = 0.0  # the relative rise of the annuities that are revisable

    @property
    def moves_deaths(self) -> bool:
        return self.mortality != 1 or self.catastrophe != 0

    def on(self, paths: Paths) -> Paths:
        """Return the `paths` after the shock."""
        rows = np.ones(paths.first_lapse.size, dtype=bool) if self.rows is None else self.rows

        def shocked(base: RatePaths, shock: Callable[[Floats], Floats]) -> RatePaths:
            """Append a shocked copy of every path, and point the shocked rows to the copies."""
            return RatePaths(base.path + rows * len(base.rates), np.vstack([base.rates, shock(base.rates)]))

        if self.lapses:
            paths = paths._replace(
                first_lapse=np.where(rows, self.lapses.of(paths.first_lapse), paths.first_lapse),
                partial=shocked(paths.partial, self.lapses.of),
                shock=self.lapses,
                shocked=rows,
            )
        if self.moves_deaths:
            paths = paths._replace(deaths=shocked(paths.deaths, self.on_deaths))
        return paths

    def on_deaths(self, rates: Floats) -> Floats:
        """Return the shocked death rates. A rate of 1, which ends the table, stays at 1."""
        shocked = self.mortality * rates
        shocked[:, 0] += self.catastrophe
        return np.where(rates == 1, 1.0, np.minimum(shocked, 1))
