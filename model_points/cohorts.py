"""Exact grouping of policies into cohorts.

From the first year end on, policies with the same crediting terms and the same remaining structural lapse
rates get the same credited rate and the same lapse rate in a scenario. A policy's reserve is then its own
deterministic path (first-year lapses, deaths, partial surrenders, term) times two stochastic factors: its
cohort's persistency and its terms' growth. The deterministic paths are summed here, once.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit

from model_points.grouping import distinct_rows
from model_points.table import Floats, Integers, ModelPoints

MAX_COHORTS = 500_000


class TooManyCohortsError(ValueError):
    """The rows share too little for their weights to fit in memory."""


class RatePaths(NamedTuple):
    """A yearly rate for each row of the table: `rates[path[row], year - 1]`."""

    path: Integers
    rates: Floats


class Weights(NamedTuple):
    """Sums over each cohort's policies, as [year - 1, cohort], before stochastic lapses and crediting."""

    opening: Floats
    after_deaths: Floats
    after_surrenders: Floats  # differs from after_deaths in year 1 only, when lapses are deterministic
    staying: Floats
    maturing: Floats
    opening_commission: Floats
    staying_commission: Floats
    unit_costs: Floats
    closing_policies: Floats


@dataclass(frozen=True, eq=False)
class CreditingTerms:
    """The distinct sets of terms on which interest is credited, by product."""

    product: Integers
    guaranteed_rate: Floats
    temporary_rate: Floats
    temporary_years: Integers
    profit_share: Floats
    loading: Floats

    def __len__(self) -> int:
        return self.product.size

    def floor(self, year: int) -> Floats:
        """The least rate that may be credited in `year`."""
        temporary = np.maximum(self.guaranteed_rate, self.temporary_rate)
        return np.where(year <= self.temporary_years, temporary, self.guaranteed_rate)


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Cohorts `first[k]` to `first[k + 1] - 1` have terms k. `structural` is [year - 1, cohort], and is 0
    in year 1, whose lapses are in the weights."""

    products: tuple[str, ...]
    terms: CreditingTerms
    first: Integers
    structural: Floats
    weights: Weights

    def __len__(self) -> int:
        return self.structural.shape[1]

    @property
    def product_reserves(self) -> Floats:
        """At date 0."""
        product = np.repeat(self.terms.product, np.diff(self.first))
        return np.bincount(product, self.weights.opening[0], len(self.products)).astype(float)


def group_into_cohorts(
    points: ModelPoints, deaths: RatePaths, structural: RatePaths, partial: RatePaths, first_lapse: Floats
) -> Cohorts:
    """`first_lapse` is each row's whole lapse rate in year 1, when it reacts to its own last credited rate."""
    columns: tuple[np.ndarray, ...] = (
        points.product,
        points.guaranteed_rate,
        np.where(points.temporary_years > 0, points.temporary_rate, 0.0),
        points.temporary_years,
        points.profit_share,
        points.loading,
    )
    terms_of_row, terms_member = distinct_rows(*columns)
    later = structural.rates.copy()
    later[:, 0] = 0
    lapse_paths, lapse_path = np.unique(later, axis=0, return_inverse=True)
    lapse_path_of_row = lapse_path.reshape(-1)[structural.path]
    cohort_of_row, member = distinct_rows(terms_of_row, lapse_path_of_row)
    if member.size > MAX_COHORTS:
        raise TooManyCohortsError(
            f"{terms_member.size:,} sets of crediting terms and {len(lapse_paths):,} lapse paths make "
            f"{member.size:,} cohorts; the limit is {MAX_COHORTS:,}"
        )
    sums = np.zeros((member.size, later.shape[1], len(Weights._fields)))
    amounts = np.array([points.reserve, points.commission, points.policies, points.unit_cost, first_lapse])
    rows = np.array([cohort_of_row, deaths.path, partial.path, points.term])
    _sum_paths(rows, amounts, np.ascontiguousarray(deaths.rates), np.ascontiguousarray(partial.rates), sums)
    return Cohorts(
        products=points.products,
        terms=CreditingTerms(*(column[terms_member] for column in columns)),
        first=np.searchsorted(terms_of_row[member], np.arange(terms_member.size + 1)),
        structural=np.ascontiguousarray(lapse_paths[lapse_path_of_row[member]].T),
        weights=Weights(*np.ascontiguousarray(sums.T)),
    )


@njit(cache=True, nogil=True)
def _sum_paths(rows: Integers, amounts: Floats, deaths: Floats, partial: Floats, sums: Floats) -> None:
    """Add each row's path to sums[cohort, year - 1, field of Weights]."""
    for i in range(rows.shape[1]):
        cohort, death_path, partial_path, term = rows[0, i], rows[1, i], rows[2, i], rows[3, i]
        reserve, commission, policies = amounts[0, i], amounts[1, i], amounts[2, i]
        unit_cost, lapse = amounts[3, i], amounts[4, i]
        for t in range(min(term, sums.shape[1])):
            alive = 1 - deaths[death_path, t]
            sums[cohort, t, 0] += reserve
            sums[cohort, t, 5] += reserve * commission
            sums[cohort, t, 7] += policies * unit_cost
            reserve *= alive
            sums[cohort, t, 1] += reserve
            reserve *= 1 - lapse
            sums[cohort, t, 2] += reserve
            reserve *= 1 - partial[partial_path, t]
            sums[cohort, t, 3] += reserve
            sums[cohort, t, 6] += reserve * commission
            policies *= alive * (1 - lapse)
            if t + 1 == term:
                sums[cohort, t, 4] += reserve
            else:
                sums[cohort, t, 8] += policies
            if alive == 0:
                break
            lapse = 0.0
