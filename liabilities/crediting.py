"""Step 6 of docs/projection.md: the interest at each contract's rate, then social levies and maturities.

In the kernels, `k` numbers the sets of crediting terms, `p` the products and `s` the scenarios.
"""

from typing import NamedTuple

import numpy as np

from liabilities.exits import Exits
from model_points.cohorts import Cohorts
from model_points.compiled import row_kernel
from model_points.table import Floats, Integers


class Crediting(NamedTuple):
    """One year's crediting of the euro reserves."""

    # [crediting terms, scenario]
    rates: Floats
    # [product, scenario]
    social_levies: Floats
    maturities: Floats
    reserves: Floats  # after maturities, and before switches and premiums
    # [scenario]
    interest: Floats  # credited to the reserves that stay, before levies
    excess_profit_sharing: Floats  # what the ceiling keeps off the reserves, which is paid at once
    guaranteed_payments: Floats  # the levies and maturities of the shadow reserves


def credit(
    cohorts: Cohorts,
    year: int,
    exits: Exits,
    rates: Floats,
    above_guarantees: Floats,
    social_levy: Floats,
    growth: Floats,
    guaranteed_growth: Floats,
) -> Crediting:
    """Credit `rates` to the reserves and the floors to the shadow reserves, take the levies, and pay maturities.

    `above_guarantees` is the interest to be credited on top of the floors. What these reserves do not take of it
    is returned as `excess_profit_sharing`. `social_levy` is by set of crediting terms.
    `growth` and `guaranteed_growth` are [crediting terms, scenario], and move to the year end in place.
    """
    terms, scenarios = cohorts.crediting_terms, rates.shape[1]
    crediting = Crediting(rates, *np.zeros((3, len(cohorts.products), scenarios)), *np.zeros((3, scenarios)))
    crediting.excess_profit_sharing[:] = above_guarantees  # The kernel takes off what the reserves receive.
    weights = (exits.staying_weight, exits.maturing_weight)
    _credit(terms.product, terms.floor(year), social_levy, *weights, growth, guaranteed_growth, crediting)
    return crediting


@row_kernel
def _credit(
    product: Integers,
    floors: Floats,
    social_levy: Floats,
    staying_weight: Floats,
    maturing_weight: Floats,
    growth: Floats,
    guaranteed_growth: Floats,
    crediting: Crediting,
) -> None:
    for k in range(floors.size):
        p, floor, rate = product[k], floors[k], crediting.rates[k]
        staying, maturing = staying_weight[k], maturing_weight[k]
        floor_levy_rate = social_levy[k] * max(floor, 0.0)
        for s in range(rate.size):
            reserve = growth[k, s] * staying[s]  # S
            crediting.interest[s] += reserve * rate[s]
            crediting.excess_profit_sharing[s] -= reserve * (rate[s] - floor)

            levy_rate = social_levy[k] * max(rate[s], 0.0)
            crediting.social_levies[p, s] += growth[k, s] * staying[s] * levy_rate
            growth[k, s] *= 1 + rate[s] - levy_rate
            crediting.maturities[p, s] += growth[k, s] * maturing[s]
            crediting.reserves[p, s] += growth[k, s] * (staying[s] - maturing[s])

            levies = guaranteed_growth[k, s] * staying[s] * floor_levy_rate
            guaranteed_growth[k, s] *= 1 + floor - floor_levy_rate
            crediting.guaranteed_payments[s] += levies + guaranteed_growth[k, s] * maturing[s]
