"""Period and generational mortality tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from model_points.annuities import Lives
from model_points.grouping import distinct_rows
from model_points.table import Floats, Integers, ModelPoints
from model_points.weights import RatePaths


@dataclass(frozen=True, eq=False)
class MortalityTable:
    """Yearly death rates of one sex, as rates[generation - first_generation, age].

    A period table has one row and no `first_generation`. A rate is NaN before the first age that a row
    covers. From its first rate of 1, or past its last age, everyone dies.
    """

    rates: Floats
    first_generation: int | None = None

    def __post_init__(self) -> None:
        if np.any((self.rates < 0) | (self.rates > 1)):
            raise ValueError(
                f"death rates run from {np.nanmin(self.rates)} to {np.nanmax(self.rates)}, not from 0 to 1"
            )
        known = ~np.isnan(self.rates)
        started = np.logical_or.accumulate(known, axis=1)
        ended = np.logical_or.accumulate(self.rates == 1, axis=1)
        ended |= started & ~np.logical_or.accumulate(known[:, ::-1], axis=1)[:, ::-1]
        if (holes := np.argwhere(started & ~known & ~ended)).size:
            raise ValueError(f"the table has no rate at age {holes[0, 1]}, between two ages that have one")
        closed = np.where(ended, 1.0, self.rates)
        object.__setattr__(self, "rates", np.hstack([closed, np.where(started[:, -1:], 1.0, np.nan)]))

    @classmethod
    def from_survivors(cls, survivors: Floats, first_generation: int | None = None) -> Self:
        """Build a table from the survivors lx[generation, age].

        Leading zeros are ages that the table does not cover, as in TGH05 before 1996.
        """
        alive = np.nan_to_num(survivors)
        started = np.logical_or.accumulate(alive > 0, axis=1)
        if (rises := np.argwhere(started[:, :-1] & (np.diff(alive) > 0))).size:
            raise ValueError(f"there are more survivors at age {rises[0, 1] + 1} than at the age before")
        following = np.hstack([alive[:, 1:], np.zeros((len(alive), 1))])
        staying = np.divide(following, alive, out=np.full(alive.shape, np.nan), where=alive > 0)
        return cls(1 - staying, first_generation)

    def rate(self, age: Integers, generation: Integers, *, nearest_generation: bool = False) -> Floats:
        """Return the table's death rates, with NaN where it does not cover the age or the generation."""
        column = np.minimum(age, self.rates.shape[1] - 1)
        if self.first_generation is None:
            return self.rates[0, column]
        row = generation - self.first_generation
        nearest = np.clip(row, 0, len(self.rates) - 1)
        return np.where((row == nearest) | nearest_generation, self.rates[nearest, column], np.nan)


@dataclass(frozen=True, eq=False)
class Mortality:
    """A study's mortality: `tables[product][sex]`, and the experience factor on their rates.

    A missing table covers no one. With `nearest_generation`, a year of birth outside a table takes the nearest.
    """

    tables: Sequence[Sequence[MortalityTable | None]]
    factor: float = 1.0
    nearest_generation: bool = False

    def table_rates(self, points: ModelPoints | Lives, years: int) -> RatePaths:
        """Return each row's rates over `years`, before the factor, with NaN where no table covers it."""
        path, member = distinct_rows(points.product, points.sex, points.age, points.generation)
        rates = np.full((member.size, years), np.nan)
        for product, tables in enumerate(self.tables):
            for sex, table in enumerate(tables):
                chosen = (points.product[member] == product) & (points.sex[member] == sex)
                if table is not None:
                    rates[chosen] = table.rate(
                        points.age[member[chosen], None] + np.arange(years),
                        points.generation[member[chosen], None],
                        nearest_generation=self.nearest_generation,
                    )
        return RatePaths(path, rates)

    def experience(self, table_rates: Floats) -> Floats:
        """Return q, the rates times the factor, at most 1. A rate of 1, which ends the table, stays at 1."""
        return np.where(table_rates == 1, 1.0, np.minimum(1.0, self.factor * table_rates))
