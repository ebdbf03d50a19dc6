"""The weights: what deaths, partial surrenders, terms and year 1's lapses leave of the reserves and policies.

These decrements are the same in every scenario, so they are applied once, and summed by cohort and year. The
symbols are those of step 1 in docs/projection.md.
"""

from typing import NamedTuple

import numpy as np

from model_points.compiled import kernel
from model_points.table import Floats, Integers


class RatePaths(NamedTuple):
    """A yearly rate for each row of the policy table, which is `rates[path[row], year - 1]`."""

    path: Integers
    rates: Floats


class LapseShock(NamedTuple):
    """A shock that multiplies a lapse rate by `factor`, but takes no more than `largest_fall` off it."""

    factor: float
    largest_fall: float = 1.0

    def of(self, rates: Floats) -> Floats:
        """Return the shocked rates, which are at most 1."""
        return np.clip(self.factor * rates, rates - self.largest_fall, 1)


class Paths(NamedTuple):
    """The decrement rates and surrender penalties of each row of the policy table, year by year."""

    deaths: RatePaths
    structural: RatePaths
    partial: RatePaths
    penalty: RatePaths
    first_lapse: Floats  # year 1's structural plus dynamic rate, which is known at date 0; after any shock
    shock: LapseShock | None = None  # for the later lapse rates, which depend on the scenario
    shocked: np.ndarray | None = None  # whether each row bears that shock
    euro_only: np.ndarray | None = None  # whether each row's dynamic lapses spare its units

    @property
    def first_unit_lapse(self) -> Floats:
        """The lapse rate of each row's units in year 1."""
        if self.euro_only is None:
            return self.first_lapse
        structural = self.structural.rates[self.structural.path, 0]
        if self.shock and self.shocked is not None:
            structural = np.where(self.shocked, self.shock.of(structural), structural)
        return np.where(self.euro_only, structural, self.first_lapse)


class Weights(NamedTuple):
    """Reserves and policy counts before interest and stochastic lapses, as [year - 1, cohort]."""

    # The projection multiplies these by the persistency before the year's lapses,
    opening: Floats  # V
    after_deaths: Floats  # V (1 - q)
    opening_commission: Floats  # V x the commission rate
    penalty_after_deaths: Floats  # V (1 - q) x the penalty rate
    opening_policies: Floats
    unit_costs: Floats  # the opening policies x their unit cost
    # and these by the persistency after them. Here w is year 1's lapse rate, and 0 in later years.
    after_surrenders: Floats  # V (1 - q) (1 - w)
    staying: Floats  # S = V (1 - q) (1 - w) (1 - partial)
    maturing: Floats  # S, in the year of the term
    staying_commission: Floats  # S x the commission rate
    penalty_on_staying: Floats  # S x the penalty rate
    closing_policies: Floats  # after maturities
    penalty_after_surrenders: Floats  # V (1 - q) (1 - w) x the penalty rate


# This many of the first fields are multiplied by the persistency before the year's lapses.
READ_BEFORE_LAPSES = Weights._fields.index("after_surrenders")
# The kernels keep a year's weights side by side in memory, and reach them by name.
_ONE_YEAR = np.dtype([(name, float) for name in Weights._fields])
_COHORTS_AT_ONCE = (
    2048  # Their sums are then rearranged, which for all cohorts at once would double the memory.
)


class LayerKeys(NamedTuple):
    """Each layer's cohort, the numbers of its paths of rates, and its term in years."""

    cohort: Integers
    death_path: Integers
    partial_path: Integers
    penalty_path: Integers
    term: Integers


class LayerAmounts(NamedTuple):
    """Each layer's amounts and rates at date 0."""

    reserve: Floats
    commission: Floats
    policies: Floats
    unit_cost: Floats
    first_lapse: Floats


class _Rates(NamedTuple):
    """The paths of rates, as [path, year - 1]."""

    deaths: Floats
    partial: Floats
    penalty: Floats


def _rates(paths: Paths, partial: Floats) -> _Rates:
    return _Rates(*map(np.ascontiguousarray, (paths.deaths.rates, partial, paths.penalty.rates)))


def sum_paths(keys: LayerKeys, amounts: LayerAmounts, paths: Paths, partial: Floats, cohorts: int) -> Weights:
    """Sum the layers' weights by cohort. `partial[path, year - 1]` are the layers' partial surrender rates."""
    years, rates = partial.shape[1], _rates(paths, partial)
    weights = np.empty((len(Weights._fields), years, cohorts))
    for first in range(0, cohorts, _COHORTS_AT_ONCE):
        sums = np.zeros((min(_COHORTS_AT_ONCE, cohorts - first), years), _ONE_YEAR)
        _sum_paths(keys, amounts, rates, first, sums)
        weights[..., first : first + len(sums)] = sums.view(float).reshape(*sums.shape, len(weights)).T
    return Weights(*weights)


def price_paths(
    keys: LayerKeys, amounts: LayerAmounts, paths: Paths, partial: Floats, prices: Floats
) -> Floats:
    """Value each layer's weights at `prices[figure, cohort, year - 1, field of Weights]`, as [figure, layer]."""
    values, weights = np.zeros((len(prices), keys.cohort.size)), np.empty(partial.shape[1], _ONE_YEAR)
    flat_prices = np.ascontiguousarray(prices).reshape(*prices.shape[:2], -1)
    _price_paths(keys, amounts, _rates(paths, partial), weights, weights.view(float), flat_prices, values)
    return values


@kernel
def _sum_paths(keys: LayerKeys, amounts: LayerAmounts, rates: _Rates, first: int, sums: np.ndarray) -> None:
    """Fill the `sums` of the cohorts from number `first` on."""
    for layer in range(keys.cohort.size):
        if 0 <= keys.cohort[layer] - first < len(sums):
            _add_path(layer, keys, amounts, rates, sums[keys.cohort[layer] - first])


@kernel
def _price_paths(
    keys: LayerKeys,
    amounts: LayerAmounts,
    rates: _Rates,
    weights: np.ndarray,
    flat_weights: Floats,
    flat_prices: Floats,
    values: Floats,
) -> None:
    """Fill `values`. `weights` is working space for one layer, and `flat_weights` is the same memory as numbers."""
    for layer in range(keys.cohort.size):
        flat_weights.fill(0.0)
        _add_path(layer, keys, amounts, rates, weights)
        for figure in range(len(flat_prices)):
            prices, value = flat_prices[figure, keys.cohort[layer]], 0.0
            for i in range(prices.size):
                value += flat_weights[i] * prices[i]
            values[figure, layer] = value


@kernel(inline="always")
def _add_path(layer: int, keys: LayerKeys, amounts: LayerAmounts, rates: _Rates, sums: np.ndarray) -> None:
    """Run one layer off, and add its weights to those of each year in `sums`."""
    deaths, partial = rates.deaths[keys.death_path[layer]], rates.partial[keys.partial_path[layer]]
    penalties, term = rates.penalty[keys.penalty_path[layer]], keys.term[layer]
    reserve, policies, w = amounts.reserve[layer], amounts.policies[layer], amounts.first_lapse[layer]
    commission, unit_cost = amounts.commission[layer], amounts.unit_cost[layer]
    for t in range(min(term, sums.size)):
        year, q, penalty = sums[t], deaths[t], penalties[t]
        after_deaths = reserve * (1 - q)
        after_surrenders = after_deaths * (1 - w)
        staying = after_surrenders * (1 - partial[t])
        year.opening += reserve
        year.after_deaths += after_deaths
        year.opening_commission += reserve * commission
        year.penalty_after_deaths += after_deaths * penalty
        year.opening_policies += policies
        year.unit_costs += policies * unit_cost
        year.after_surrenders += after_surrenders
        year.staying += staying
        year.staying_commission += staying * commission
        year.penalty_on_staying += staying * penalty
        year.penalty_after_surrenders += after_surrenders * penalty
        policies *= (1 - q) * (1 - w)
        if t + 1 == term:
            year.maturing += staying
        else:
            year.closing_policies += policies
        if q == 1:
            break
        reserve, w = staying, 0.0  # Later lapses depend on the scenario, and are in the persistency.
