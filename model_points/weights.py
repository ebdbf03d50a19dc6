"""Deterministic paths of reserves and policy counts, summed by group and year."""

from typing import NamedTuple

import numpy as np
from numba import njit

from model_points.table import Floats, Integers


class RatePaths(NamedTuple):
    """A yearly rate for each row of the table: `rates[path[row], year - 1]`."""

    path: Integers
    rates: Floats


class LapseShock(NamedTuple):
    """A factor on a lapse rate, which takes no more than `largest_fall` off it."""

    factor: float
    largest_fall: float = 1.0

    def of(self, rates: Floats) -> Floats:
        return np.clip(self.factor * rates, rates - self.largest_fall, 1)


class Paths(NamedTuple):
    """Each row's assumptions. `first_lapse` is its whole lapse rate in year 1, which is known at date 0.
    The later lapse rates of the `shocked` rows bear the `shock`, since they depend on the scenario.

    In the `euro_only` rows, `first_lapse` is that of the euros, and the units have `first_unit_lapse`.
    """

    deaths: RatePaths
    structural: RatePaths
    partial: RatePaths
    penalty: RatePaths
    first_lapse: Floats
    shock: LapseShock | None = None
    shocked: np.ndarray | None = None
    euro_only: np.ndarray | None = None

    @property
    def first_unit_lapse(self) -> Floats:
        """The lapse rate of each row's units in year 1."""
        if self.euro_only is None:
            return self.first_lapse
        structural = self.structural.rates[self.structural.path, 0]
        if self.shock and self.shocked is not None:
            structural = np.where(self.shocked, self.shock.of(structural), structural)
        return np.where(self.euro_only, structural, self.first_lapse)


READ_BEFORE_LAPSES = 6


class Weights(NamedTuple):
    """Sums as [year - 1, group], before stochastic lapses and crediting. The first six are read before the
    year's stochastic lapses, and the others after them."""

    opening: Floats
    after_deaths: Floats
    opening_commission: Floats
    surviving_penalty: Floats
    opening_policies: Floats
    unit_costs: Floats
    after_surrenders: Floats  # differs from after_deaths in year 1 only, when lapses are deterministic
    staying: Floats
    maturing: Floats
    staying_commission: Floats
    staying_penalty: Floats
    closing_policies: Floats
    unsurrendered_penalty: Floats


def sum_paths(rows: Integers, amounts: Floats, paths: Paths, partial: Floats, groups: int) -> Weights:
    """`rows` is (group, death path, partial path, penalty path, term) and `amounts` is (reserve, commission,
    policies, unit cost, first lapse), each with a value for every line to be summed."""
    deaths, penalty = (np.ascontiguousarray(path.rates) for path in (paths.deaths, paths.penalty))
    sums = np.zeros((groups, deaths.shape[1], len(Weights._fields)))
    _sum_paths(rows, amounts, deaths, np.ascontiguousarray(partial), penalty, sums)
    return Weights(*np.ascontiguousarray(sums.T))


def price_paths(rows: Integers, amounts: Floats, paths: Paths, partial: Floats, prices: Floats) -> Floats:
    """Each line's own weights at prices[figure, group, year - 1, field of Weights], as [figure, line]."""
    deaths, penalty = (np.ascontiguousarray(path.rates) for path in (paths.deaths, paths.penalty))
    return _price_paths(
        rows, amounts, deaths, np.ascontiguousarray(partial), penalty, np.ascontiguousarray(prices)
    )


@njit(cache=True, nogil=True)
def _sum_paths(
    rows: Integers, amounts: Floats, deaths: Floats, partial: Floats, penalty: Floats, sums: Floats
) -> None:
    for i in range(rows.shape[1]):
        _add_path(i, rows, amounts, deaths, partial, penalty, sums[rows[0, i]])


@njit(cache=True, nogil=True)
def _price_paths(
    rows: Integers, amounts: Floats, deaths: Floats, partial: Floats, penalty: Floats, prices: Floats
) -> Floats:
    values, own = np.zeros((len(prices), rows.shape[1])), np.empty_like(prices[0, 0])
    for i in range(rows.shape[1]):
        own[:] = 0.0
        _add_path(i, rows, amounts, deaths, partial, penalty, own)
        for figure in range(len(prices)):
            price, value = prices[figure, rows[0, i]], 0.0
            for t in range(own.shape[0]):
                for field in range(own.shape[1]):
                    value += own[t, field] * price[t, field]
            values[figure, i] = value
    return values


@njit(cache=True, nogil=True, inline="always")
def _add_path(
    i: int, rows: Integers, amounts: Floats, deaths: Floats, partial: Floats, penalty: Floats, sums: Floats
) -> None:
    """Add line i's path to sums[year - 1, field of Weights]."""
    term, reserve, commission, policies = rows[4, i], amounts[0, i], amounts[1, i], amounts[2, i]
    unit_cost, lapse = amounts[3, i], amounts[4, i]
    for t in range(min(term, sums.shape[0])):
        alive, kept_by_insurer = 1 - deaths[rows[1, i], t], penalty[rows[3, i], t]
        surviving = reserve * alive
        staying = surviving * (1 - lapse) * (1 - partial[rows[2, i], t])
        sums[t, 0] += reserve
        sums[t, 1] += surviving
        sums[t, 2] += reserve * commission
        sums[t, 3] += surviving * kept_by_insurer
        sums[t, 4] += policies
        sums[t, 5] += policies * unit_cost
        sums[t, 6] += surviving * (1 - lapse)
        sums[t, 7] += staying
        sums[t, 9] += staying * commission
        sums[t, 10] += staying * kept_by_insurer
        sums[t, 12] += surviving * (1 - lapse) * kept_by_insurer
        policies *= alive * (1 - lapse)
        if t + 1 == term:
            sums[t, 8] += staying
        else:
            sums[t, 11] += policies
        if alive == 0:
            break
        reserve, lapse = staying, 0.0
