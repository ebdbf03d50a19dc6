"""Step 1 for annuities: the year's instalments, reserves and expenses, from their weights and their factors.

In the kernel, `j` numbers the sources, `k` the cohorts, `p` the products and `s` the scenarios.
"""

from typing import NamedTuple

import numpy as np

from liabilities.annuity_book import AnnuityCohorts
from model_points.annuities import AnnuityWeights
from model_points.compiled import row_kernel
from model_points.table import Floats, Integers


class AnnuityFactors(NamedTuple):
    """What multiplies the weights. The last three are 1 for the annuity table, and 0 for a tranche until it retires."""

    revaluation: Floats  # J, as [cohort, scenario]
    # [source, scenario]
    amounts: Floats  # H, which J multiplies too
    policies: Floats
    guaranteed: Floats  # for the amounts that are never revalued

    @classmethod
    def opening(cls, cohorts: AnnuityCohorts, scenarios: int) -> "AnnuityFactors":
        amounts, policies, guaranteed = by_source = np.zeros((3, cohorts.cohort.size, scenarios))
        by_source[:, : cohorts.first_tranche] = 1
        return cls(np.ones((cohorts.product.size, scenarios)), amounts, policies, guaranteed)


class AnnuityYear(NamedTuple):
    """One year's amounts, before the year's revaluation."""

    # [cohort, scenario]
    mean_reserve: Floats  # B
    staying: Floats  # S
    # [product, scenario]
    start: Floats
    end: Floats
    product_reserves: Floats  # B
    commissions: Floats
    policies: Floats
    unit_costs: Floats  # in euros of date 0
    # [scenario]
    instalment_loadings: Floats
    mortality_result: Floats
    guaranteed_start: Floats
    guaranteed_end: Floats
    guaranteed_reserves: Floats  # at the year's end


def annuity_year(cohorts: AnnuityCohorts, year: int, factors: AnnuityFactors, products: int) -> AnnuityYear:
    """Add up the sources' weights for `year`, each times its factors. `products` is the fund's number of them."""
    count, scenarios = factors.revaluation.shape
    amounts = AnnuityYear._make(
        [*np.zeros((2, count, scenarios)), *np.zeros((6, products, scenarios)), *np.zeros((5, scenarios))]
    )
    weights = AnnuityWeights._make(weight[year - 1] for weight in cohorts.weights)
    _add_sources(cohorts.cohort, cohorts.product, cohorts.guaranteed_rate, weights, factors, amounts)
    return amounts


@row_kernel
def _add_sources(
    cohort: Integers,
    product: Integers,
    technical_rate: Floats,
    weights: AnnuityWeights,
    factors: AnnuityFactors,
    year: AnnuityYear,
) -> None:
    for j in range(cohort.size):
        start, end, staying, mean_reserve = (
            weights.start[j],
            weights.end[j],
            weights.staying[j],
            weights.mean_reserve[j],
        )
        if start == 0 and end == 0 and staying == 0 and mean_reserve == 0 and weights.policies[j] == 0:
            continue
        k = cohort[j]
        p, closing = product[k], staying * (1 + technical_rate[k])
        for s in range(year.mortality_result.size):
            factor = factors.revaluation[k, s] * factors.amounts[j, s]
            year.mean_reserve[k, s] += factor * mean_reserve
            year.staying[k, s] += factor * staying
            year.start[p, s] += factor * start
            year.end[p, s] += factor * end
            year.product_reserves[p, s] += factor * mean_reserve
            year.commissions[p, s] += factor * weights.commission[j]
            year.instalment_loadings[s] += factor * weights.instalment_loadings[j]
            year.mortality_result[s] += factor * weights.mortality_result[j]
            year.policies[p, s] += factors.policies[j, s] * weights.policies[j]
            year.unit_costs[p, s] += factors.policies[j, s] * weights.unit_costs[j]
            year.guaranteed_start[s] += factors.guaranteed[j, s] * start
            year.guaranteed_end[s] += factors.guaranteed[j, s] * end
            year.guaranteed_reserves[s] += factors.guaranteed[j, s] * closing
