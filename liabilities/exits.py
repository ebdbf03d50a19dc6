"""Deaths, surrenders and policy expenses, at mid-year."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from model_points.cohorts import Cohorts
from model_points.table import Floats, Integers


@dataclass(frozen=True, eq=False)
class Exits:
    """One year's exits. Benefits include half a year's interest at the floor."""

    # [terms, scenario]
    staying: Floats
    maturing: Floats
    mean_reserve: Floats
    # [product, scenario]
    deaths: Floats
    surrenders: Floats
    partial_surrenders: Floats
    administration: Floats
    commissions: Floats
    product_mean_reserve: Floats
    # [scenario]
    guaranteed_benefits: Floats
    opening_reserve: Floats
    surviving: Floats  # reserves after deaths
    surrendered: Floats
    closing_policies: Floats

    @property
    def benefits(self) -> Floats:
        return (self.deaths + self.surrenders + self.partial_surrenders).sum(axis=0)

    @property
    def expenses(self) -> Floats:
        return (self.administration + self.commissions).sum(axis=0)


def take_exits(
    cohorts: Cohorts,
    year: int,
    persistency: Floats,
    growth: Floats,
    guaranteed_growth: Floats,
    dynamic: Floats,
    price_index: float,
) -> Exits:
    """Apply the year's lapses to `persistency[cohort, scenario]`, in place, and add up what leaves.

    `growth` and the `dynamic` lapse rate are [terms, scenario]; `guaranteed_growth` is [terms].
    """
    scenarios = growth.shape[1]
    by_terms = np.empty((3, *growth.shape))
    by_product = np.zeros((6, len(cohorts.products), scenarios))
    totals = np.zeros((5, scenarios))
    _exits(
        cohorts.first,
        cohorts.terms.product,
        cohorts.terms.floor(year),
        cohorts.structural[year - 1],
        np.array([weight[year - 1] for weight in cohorts.weights]),
        dynamic,
        growth,
        guaranteed_growth,
        price_index,
        persistency,
        by_terms,
        by_product,
        totals,
    )
    return Exits(*by_terms, *by_product, *totals)


@njit(cache=True, nogil=True)
def _exits(
    first: Integers,
    product: Integers,
    floor: Floats,
    structural: Floats,
    weights: Floats,
    dynamic: Floats,
    growth: Floats,
    guaranteed_growth: Floats,
    price_index: float,
    persistency: Floats,
    by_terms: Floats,
    by_product: Floats,
    totals: Floats,
) -> None:
    """`weights` is [field of Weights, cohort]. The last three arrays hold the fields of Exits, in order.

    Inner loops run over scenarios and touch few arrays, so that the compiler vectorises them.
    """
    n = persistency.shape[1]
    sums, after = np.empty((9, n)), np.empty(n)
    for k in range(floor.size):
        sums[:] = 0.0
        for c in range(first[k], first[k + 1]):
            before, rate = persistency[c], structural[c]
            for s in range(n):
                after[s] = before[s] * (1 - min(max(rate + dynamic[k, s], 0.0), 1.0))
            for field in range(9):
                # Opening reserve, deaths, commission and unit costs come before the year's lapses.
                factor = before if field == 0 or field == 1 or field == 5 or field == 7 else after
                weight = weights[field, c]
                for s in range(n):
                    sums[field, s] += weight * factor[s]
            for s in range(n):
                before[s] = after[s]
        p, paid = product[k], 1 + floor[k] / 2
        for s in range(n):
            g = growth[k, s]
            opening, alive, kept, staying = sums[0, s], sums[1, s], sums[2, s], sums[3, s]
            by_terms[0, k, s] = g * staying
            by_terms[1, k, s] = g * sums[4, s]
            by_terms[2, k, s] = g * (opening + staying) / 2
            by_product[0, p, s] += g * (opening - alive) * paid
            by_product[1, p, s] += g * (alive - kept) * paid
            by_product[2, p, s] += g * (kept - staying) * paid
            by_product[3, p, s] += price_index * sums[7, s]
            by_product[4, p, s] += g * (sums[5, s] + sums[6, s]) / 2
            by_product[5, p, s] += g * (opening + staying) / 2
            totals[0, s] += guaranteed_growth[k] * (opening - staying) * paid
            totals[1, s] += g * opening
            totals[2, s] += g * alive
            totals[3, s] += g * (alive - kept)
            totals[4, s] += sums[8, s]
