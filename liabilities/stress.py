"""Shocks to the decrements of some rows of the policy table."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from model_points.table import Floats
from model_points.weights import LapseShock, Paths, RatePaths


@dataclass(frozen=True, eq=False)
class Stress:
    """Of the `rows` that are true, or of all. `lapses` acts on full and partial surrenders, dynamic ones
    included. `catastrophe` is added to the first year's death rate."""

    mortality: float = 1.0
    catastrophe: float = 0.0
    lapses: LapseShock | None = None
    rows: NDArray[np.bool_] | None = None

    def on(self, paths: Paths) -> Paths:
        rows = np.ones(paths.first_lapse.size, dtype=bool) if self.rows is None else self.rows

        def changed(own: RatePaths, change: Callable[[Floats], Floats]) -> RatePaths:
            return RatePaths(own.path + rows * len(own.rates), np.vstack([own.rates, change(own.rates)]))

        first = paths.first_lapse
        if self.lapses:
            first = self.lapses.of(first)
            paths = paths._replace(
                partial=changed(paths.partial, self.lapses.of), shock=self.lapses, shocked=rows
            )
        if self.mortality != 1 or self.catastrophe:
            paths = paths._replace(deaths=changed(paths.deaths, self._deaths))
        return paths._replace(first_lapse=np.where(rows, first, paths.first_lapse))

    def _deaths(self, rates: Floats) -> Floats:
        """A table that has closed stays closed."""
        shocked = self.mortality * rates
        shocked[:, 0] += self.catastrophe
        return np.where(rates == 1, 1.0, np.minimum(shocked, 1))
