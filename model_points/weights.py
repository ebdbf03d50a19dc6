"""Deterministic paths of reserves and policy counts, summed by group and year."""

from typing import NamedTuple

import numpy as np
from numba import njit

from model_points.table import Floats, Integers


class RatePaths(NamedTuple):
    """A yearly rate for each row of the table: `rates[path[row], year - 1]`."""

    path: Integers
    rates: Floats


class Paths(NamedTuple):
    """Each row's assumptions. `first_lapse` is its whole lapse rate in year 1, which is known at date 0."""

    deaths: RatePaths
    structural: RatePaths
    partial: RatePaths
    penalty: RatePaths
    first_lapse: Floats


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


@njit(cache=True, nogil=True)
def _sum_paths(
    rows: Integers, amounts: Floats, deaths: Floats, partial: Floats, penalty: Floats, sums: Floats
) -> None:
    """Add each line's path to sums[group, year - 1, field of Weights]."""
    for i in range(rows.shape[1]):
        group, term = rows[0, i], rows[4, i]
        reserve, commission, policies = amounts[0, i], amounts[1, i], amounts[2, i]
        unit_cost, lapse = amounts[3, i], amounts[4, i]
        for t in range(min(term, sums.shape[1])):
            alive, kept_by_insurer = 1 - deaths[rows[1, i], t], penalty[rows[3, i], t]
            surviving = reserve * alive
            staying = surviving * (1 - lapse) * (1 - partial[rows[2, i], t])
            sums[group, t, 0] += reserve
            sums[group, t, 1] += surviving
            sums[group, t, 2] += reserve * commission
            sums[group, t, 3] += surviving * kept_by_insurer
            sums[group, t, 4] += policies
            sums[group, t, 5] += policies * unit_cost
            sums[group, t, 6] += surviving * (1 - lapse)
            sums[group, t, 7] += staying
            sums[group, t, 9] += staying * commission
            sums[group, t, 10] += staying * kept_by_insurer
            sums[group, t, 12] += surviving * (1 - lapse) * kept_by_insurer
            policies *= alive * (1 - lapse)
            if t + 1 == term:
                sums[group, t, 8] += staying
            else:
                sums[group, t, 11] += policies
            if alive == 0:
                break
            reserve, lapse = staying, 0.0
