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
    """One year's crediting."""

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
    guaranteed_reserves: Floats


def credit(
    cohorts: Cohorts,
    year: int,
    exits: Exits,
    above_guarantees: Floats,
    ceiling: Floats,
    social_levy: float,
    growth: Floats,
    guaranteed_growth: Floats,
) -> Crediting:
    """Share `above_guarantees` through one gross rate. Both growth factors move on a year, in place."""
    terms, scenarios = cohorts.terms, ceiling.size
    floor = terms.floor(year)
    gross = Excess(exits.staying, floor + terms.loading).level_for(above_guarantees)
    gross[gross == np.inf] = -np.inf  # no reserve stays: floors only
    rates = np.maximum(floor[:, None], np.minimum(gross - terms.loading[:, None], ceiling))
    by_product, totals = np.zeros((3, len(cohorts.products), scenarios)), np.zeros((4, scenarios))
    totals[1] = above_guarantees
    _credit(
        terms.product,
        floor,
        rates,
        exits.staying,
        exits.maturing,
        social_levy,
        growth,
        guaranteed_growth,
        by_product,
        totals,
    )
    return Crediting(rates, *by_product, *totals)


@njit(cache=True, nogil=True, error_model="numpy")
def _credit(
    product: Integers,
    floor: Floats,
    rates: Floats,
    staying: Floats,
    maturing: Floats,
    social_levy: float,
    growth: Floats,
    guaranteed_growth: Floats,
    by_product: Floats,
    totals: Floats,
) -> None:
    """The last two arrays hold the fields of Crediting, in order."""
    for k in range(floor.size):
        p, floor_levy = product[k], social_levy * max(floor[k], 0.0)
        floor_kept = 1 + floor[k] - floor_levy
        for s in range(rates.shape[1]):
            rate, stays, matures = rates[k, s], staying[k, s], maturing[k, s]
            levy = social_levy * max(rate, 0.0)
            kept = 1 + rate - levy
            shadow = guaranteed_growth[k] / growth[k, s]
            by_product[0, p, s] += stays * levy
            by_product[1, p, s] += matures * kept
            by_product[2, p, s] += (stays - matures) * kept
            totals[0, s] += stays * rate
            totals[1, s] -= stays * (rate - floor[k])
            totals[2, s] += shadow * (stays * floor_levy + matures * floor_kept)
            totals[3, s] += shadow * (stays - matures) * floor_kept
            growth[k, s] *= kept
        guaranteed_growth[k] *= floor_kept
