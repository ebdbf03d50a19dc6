"""From the interest to be credited to each contract's rate, at year end."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from liabilities.excess import Excess
from liabilities.exits import Exits
from model_points.cohorts import Cohorts
from model_points.table import Floats, Integers


@dataclass(frozen=True, eq=False)
class Crediting:
    """One year's crediting. Reserves are before switches and premiums."""

    # [terms, scenario]
    rates: Floats
    # [product, scenario]
    social_levies: Floats
    maturities: Floats
    reserves: Floats
    # [scenario]
    interest: Floats
    excess_profit_sharing: Floats  # what the ceiling keeps off the reserves, paid at once
    guaranteed_payments: Floats


def credited_rates(
    floor: Floats, deductions: Floats, staying: Floats, above_guarantees: Floats, ceiling: Floats
) -> Floats:
    """Share `above_guarantees` through one gross rate, from which each set of terms has its `deductions`."""
    gross = Excess(staying, floor + deductions).level_for(above_guarantees)
    gross[gross == np.inf] = -np.inf  # no reserve stays: floors only
    return _between(floor, deductions, gross, ceiling)


@njit(cache=True, nogil=True)
def _between(floor: Floats, deductions: Floats, gross: Floats, ceiling: Floats) -> Floats:
    rates = np.empty((floor.size, gross.size))
    for k in range(floor.size):
        least, deduction, rate = floor[k], deductions[k], rates[k]
        for s in range(gross.size):
            rate[s] = max(min(gross[s] - deduction, ceiling[s]), least)
    return rates


def credit(
    cohorts: Cohorts,
    year: int,
    exits: Exits,
    rates: Floats,
    above_guarantees: Floats,
    social_levy: float,
    growth: Floats,
    guaranteed_growth: Floats,
) -> Crediting:
    """Both growth factors move on a year, in place."""
    terms, scenarios = cohorts.terms, rates.shape[1]
    by_product, totals = np.zeros((3, len(cohorts.products), scenarios)), np.zeros((3, scenarios))
    totals[1] = above_guarantees
    weights = (exits.staying_weight, exits.maturing_weight)
    _credit(
        terms.product,
        terms.floor(year),
        rates,
        weights,
        social_levy,
        growth,
        guaranteed_growth,
        by_product,
        totals,
    )
    return Crediting(rates, *by_product, *totals)


@njit(cache=True, nogil=True)
def _credit(
    product: Integers,
    floor: Floats,
    rates: Floats,
    weights: tuple[Floats, Floats],
    social_levy: float,
    growth: Floats,
    guaranteed_growth: Floats,
    by_product: Floats,
    totals: Floats,
) -> None:
    """The last two arrays hold the fields of Crediting, in order."""
    for k in range(floor.size):
        p, least, staying, maturing = product[k], floor[k], weights[0][k], weights[1][k]
        g, shadow, rate = growth[k], guaranteed_growth[k], rates[k]
        floor_levy = social_levy * max(least, 0.0)
        for s in range(g.size):
            totals[0, s] += g[s] * staying[s] * rate[s]
            totals[1, s] -= g[s] * staying[s] * (rate[s] - least)
        for s in range(g.size):
            levy = social_levy * max(rate[s], 0.0)
            by_product[0, p, s] += g[s] * staying[s] * levy
            g[s] *= 1 + rate[s] - levy
        for s in range(g.size):
            by_product[1, p, s] += g[s] * maturing[s]
            by_product[2, p, s] += g[s] * (staying[s] - maturing[s])
        for s in range(g.size):
            totals[2, s] += shadow[s] * (staying[s] * floor_levy + maturing[s] * (1 + least - floor_levy))
            shadow[s] *= 1 + least - floor_levy
