"""The exact grouping of policies into cohorts.

From the first year end on, policies with the same crediting terms and the same remaining structural lapse
rates get the same credited rate and the same lapse rate in a scenario. A policy's reserve is then its own
deterministic path (first-year lapses, deaths, partial surrenders, term) times two stochastic factors:

- its cohort's *persistency*, the share that the lapses from year 2 on have left;
- the *growth* of its crediting terms, what one euro has become through interest, levies and switches.

The deterministic paths are summed here, once, into the cohorts' *weights*. What is grouped is in fact each
*layer* of a policy, as layers.py explains.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from model_points.floors import DeathFloors, FloorGroups, floor_groups
from model_points.grouping import distinct_rows
from model_points.layers import EURO, PREMIUMS, Layers, split_into_layers
from model_points.table import Floats, Integers, ModelPoints
from model_points.terms import CreditingTerms, distinct_terms
from model_points.weights import LayerAmounts, LayerKeys, Paths, Weights, sum_paths

MAX_COHORTS = 500_000
_LAYERS_AT_ONCE = 2**21  # Finding their crediting terms copies some fifteen columns for each of them.


class TooManyCohortsError(ValueError):
    """The rows make so many cohorts that their weights would not fit in memory."""


@dataclass(frozen=True, eq=False)
class Cohorts:
    """A fund's policies as they are projected. The cohorts are in the order of their crediting terms."""

    products: tuple[str, ...]
    crediting_terms: CreditingTerms
    first_cohort: Integers  # cohorts first[k] to first[k + 1] - 1 have the crediting terms k
    structural: Floats  # lapse rates as [year - 1, cohort]; 0 in year 1, whose lapses are in the weights
    weights: Weights
    death_floors: DeathFloors | None

    def __len__(self) -> int:
        return self.structural.shape[1]

    def opening_reserves(self, origin: int = EURO) -> Floats:
        """Return each product's reserves at date 0 on one support, which is the euro fund by default."""
        terms_of_cohort = np.repeat(np.arange(len(self.crediting_terms)), np.diff(self.first_cohort))
        reserves = self.weights.opening[0] * (self.crediting_terms.origin[terms_of_cohort] == origin)
        return np.bincount(
            self.crediting_terms.product[terms_of_cohort], reserves, len(self.products)
        ).astype(float)

    @cached_property
    def has_premiums(self) -> bool:
        return bool((self.crediting_terms.origin == PREMIUMS).any())


@dataclass(frozen=True, eq=False)
class Membership:
    """The cohort of each layer, before any weight is summed.

    `crediting_terms`, `first_cohort` and `structural` are as in Cohorts. The last three fields come from `layer_paths`.
    """

    layers: Layers
    crediting_terms: CreditingTerms
    terms_of_layer: Integers
    first_cohort: Integers
    structural: Floats
    keys: LayerKeys
    amounts: LayerAmounts
    partial: Floats

    def floor_groups(self, points: ModelPoints) -> FloorGroups | None:
        return floor_groups(
            points, self.layers, self.terms_of_layer, self.keys.cohort, self.amounts.first_lapse
        )


def _terms_of_layers(
    points: ModelPoints, layers: Layers, paths: Paths, keep_last_rate: bool
) -> tuple[Integers, CreditingTerms]:
    """Return what `distinct_terms` does, but work through a long table one slice at a time.

    In each slice, one layer stands for all those that have its terms. Those few are then compared across slices.
    """
    count = layers.row.size
    if count <= _LAYERS_AT_ONCE:
        return distinct_terms(points, layers, paths, keep_last_rate)
    stand_in = np.empty(count, dtype=np.int64)
    for first in range(0, count, _LAYERS_AT_ONCE):
        part = slice(first, first + _LAYERS_AT_ONCE)
        group, member = distinct_rows(distinct_terms(points, layers.take(part), paths, keep_last_rate)[0])
        stand_in[part] = first + member[group]
    place, member = distinct_rows(stand_in)
    terms_of_stand_in, terms = distinct_terms(points, layers.take(stand_in[member]), paths, keep_last_rate)
    return terms_of_stand_in[place], terms


def _cohort_keys(
    points: ModelPoints, paths: Paths, keep_last_rate: bool
) -> tuple[Layers, Integers, CreditingTerms, Floats, Integers]:
    """Find the two things that define a cohort.

    Return the layers, each layer's set of crediting terms, those sets, the distinct paths of structural lapse
    rates from year 2 on, and each layer's path.
    """
    layers = split_into_layers(points, paths.euro_only)
    later = paths.structural.rates.copy()
    later[:, 0] = 0
    lapse_paths, lapse_path = np.unique(later, axis=0, return_inverse=True)
    of_layer = layers.of(lapse_path.reshape(-1)[paths.structural.path])
    return layers, *_terms_of_layers(points, layers, paths, keep_last_rate), lapse_paths, of_layer


def count_cohorts(points: ModelPoints, paths: Paths, keep_last_rate: bool) -> tuple[int, int]:
    """Return the number of cohorts and the number of sets of crediting terms."""
    _, terms_of_layer, terms, _, lapse_path_of_layer = _cohort_keys(points, paths, keep_last_rate)
    return distinct_rows(terms_of_layer, lapse_path_of_layer)[1].size, len(terms)


def assign_to_cohorts(points: ModelPoints, paths: Paths, keep_last_rate: bool) -> Membership:
    """Put each layer in its cohort. `keep_last_rate` keeps rows apart by their last credited rate too."""
    layers, terms_of_layer, terms, lapse_paths, lapse_path_of_layer = _cohort_keys(
        points, paths, keep_last_rate
    )
    cohort, member = distinct_rows(terms_of_layer, lapse_path_of_layer)
    if member.size > MAX_COHORTS:
        raise TooManyCohortsError(f"its rows make {member.size:,} cohorts; the limit is {MAX_COHORTS:,}")
    return Membership(
        layers,
        terms,
        terms_of_layer,
        np.searchsorted(terms_of_layer[member], np.arange(len(terms) + 1)),
        np.ascontiguousarray(lapse_paths[lapse_path_of_layer[member]].T),
        *layer_paths(points, layers, cohort, paths),
    )


def layer_paths(
    points: ModelPoints, layers: Layers, cohort: Integers, paths: Paths
) -> tuple[LayerKeys, LayerAmounts, Floats]:
    """Return the layers' keys, amounts and paths of partial surrender rates, as `sum_paths` takes them."""
    # Premiums follow an extra path of zeros, since partial surrenders spare those that are still to come.
    partial = np.vstack([paths.partial.rates, np.zeros_like(paths.partial.rates[:1])])
    first_lapse = layers.of(paths.first_lapse)
    if paths.euro_only is not None:
        first_lapse = np.where(layers.has_dynamic_lapses, first_lapse, layers.of(paths.first_unit_lapse))

    def narrow(column: Integers) -> np.ndarray:
        return layers.of(column.astype(np.int32))  # which halves the memory of these small numbers

    keys = LayerKeys(
        cohort=cohort,
        death_path=narrow(paths.deaths.path),
        partial_path=np.where(layers.origin == PREMIUMS, len(partial) - 1, narrow(paths.partial.path)),
        penalty_path=narrow(paths.penalty.path),
        term=narrow(points.term),
    )
    amounts = LayerAmounts(
        reserve=layers.amount,
        commission=layers.of(points.commission),
        policies=layers.policies,
        unit_cost=layers.of(points.unit_cost),
        first_lapse=first_lapse,
    )
    return keys, amounts, partial


def weigh_cohorts(points: ModelPoints, paths: Paths, members: Membership) -> Cohorts:
    """Sum the weights and the death floors of the cohorts to which the layers have been assigned."""
    return _with_floors(points, paths, *_without_floors(points, paths, members))


def _without_floors(
    points: ModelPoints, paths: Paths, members: Membership
) -> tuple[Cohorts, FloorGroups | None]:
    cohorts = Cohorts(
        products=points.products,
        crediting_terms=members.crediting_terms,
        first_cohort=members.first_cohort,
        structural=members.structural,
        weights=sum_paths(members.keys, members.amounts, paths, members.partial, members.structural.shape[1]),
        death_floors=None,
    )
    return cohorts, members.floor_groups(points)


def _with_floors(points: ModelPoints, paths: Paths, cohorts: Cohorts, groups: FloorGroups | None) -> Cohorts:
    return replace(cohorts, death_floors=groups.floors(points, paths)) if groups else cohorts


def group_into_cohorts(points: ModelPoints, paths: Paths, keep_last_rate: bool = False) -> Cohorts:
    """Assign the policies to cohorts, and sum their weights."""
    # The layers are let go before the floors are summed, since both are large.
    cohorts, groups = _without_floors(points, paths, assign_to_cohorts(points, paths, keep_last_rate))
    return _with_floors(points, paths, cohorts, groups)
