"""Exact grouping of policies into cohorts.

From the first year end on, policies with the same crediting terms and the same remaining structural lapse
rates get the same credited rate and the same lapse rate in a scenario. A policy's reserve is then its own
deterministic path (first-year lapses, deaths, partial surrenders, term) times two stochastic factors: its
cohort's persistency and its terms' growth. The deterministic paths are summed here, once.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model_points.floors import DeathFloors, FloorGroups, floor_groups
from model_points.grouping import distinct_rows
from model_points.layers import EURO, PREMIUMS, Layers, split_into_layers
from model_points.table import Floats, Integers, ModelPoints
from model_points.terms import CreditingTerms, distinct_terms
from model_points.weights import Paths, Weights, sum_paths

MAX_COHORTS = 500_000


class TooManyCohortsError(ValueError):
    """The rows share too little for their weights to fit in memory."""


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Cohorts `first[k]` to `first[k + 1] - 1` have terms k. `structural` is [year - 1, cohort], and is 0
    in year 1, whose lapses are in the weights."""

    products: tuple[str, ...]
    terms: CreditingTerms
    first: Integers
    structural: Floats
    weights: Weights
    death_floors: DeathFloors | None

    def __len__(self) -> int:
        return self.structural.shape[1]

    def opening_reserves(self, origin: int = EURO) -> Floats:
        """By product, on one support."""
        product, origins = (
            np.repeat(column, np.diff(self.first)) for column in (self.terms.product, self.terms.origin)
        )
        return np.bincount(product, self.weights.opening[0] * (origins == origin), len(self.products)).astype(
            float
        )

    @cached_property
    def has_premiums(self) -> bool:
        return bool((self.terms.origin == PREMIUMS).any())


@dataclass(frozen=True, eq=False)
class Membership:
    """Each layer's place among the cohorts. `rows`, `amounts` and `partial` are as `sum_paths` takes them."""

    layers: Layers
    terms: CreditingTerms
    terms_of_layer: Integers
    first: Integers
    structural: Floats
    rows: Integers
    amounts: Floats
    partial: Floats

    def floor_groups(self, points: ModelPoints) -> FloorGroups | None:
        return floor_groups(points, self.layers, self.terms_of_layer, self.rows[0], self.amounts[4])


def _keys(
    points: ModelPoints, paths: Paths, keep_last_rate: bool
) -> tuple[Layers, Integers, CreditingTerms, Floats, Integers]:
    """The layers; each one's terms, and those terms; the later lapse paths, and each layer's."""
    layers = split_into_layers(points, paths.euro_only)
    later = paths.structural.rates.copy()
    later[:, 0] = 0
    lapse_paths, lapse_path = np.unique(later, axis=0, return_inverse=True)
    of_layer = layers.of(lapse_path.reshape(-1)[paths.structural.path])
    return layers, *distinct_terms(points, layers, paths, keep_last_rate), lapse_paths, of_layer


def count_cohorts(points: ModelPoints, paths: Paths, keep_last_rate: bool) -> tuple[int, int]:
    """With the sets of terms."""
    _, terms_of_layer, terms, _, lapse_path_of_layer = _keys(points, paths, keep_last_rate)
    return distinct_rows(terms_of_layer, lapse_path_of_layer)[1].size, len(terms)


def assign_to_cohorts(points: ModelPoints, paths: Paths, keep_last_rate: bool) -> Membership:
    layers, terms_of_layer, terms, lapse_paths, lapse_path_of_layer = _keys(points, paths, keep_last_rate)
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
) -> tuple[Integers, Floats, Floats]:
    """The `rows`, `amounts` and `partial` of `sum_paths`."""
    partial = np.vstack([paths.partial.rates, 0 * paths.partial.rates[:1]])
    partial_path = np.where(layers.origin == PREMIUMS, len(partial) - 1, layers.of(paths.partial.path))
    deaths, penalty, term = map(layers.of, (paths.deaths.path, paths.penalty.path, points.term))
    commission, cost, lapse = map(layers.of, (points.commission, points.unit_cost, paths.first_lapse))
    if paths.euro_only is not None:
        lapse = np.where(layers.reacts, lapse, layers.of(paths.first_unit_lapse))
    return (
        np.array([cohort, deaths, partial_path, penalty, term]),
        np.array([layers.amount, commission, layers.policies, cost, lapse]),
        partial,
    )


def weigh_cohorts(points: ModelPoints, paths: Paths, members: Membership) -> Cohorts:
    groups = members.floor_groups(points)
    return Cohorts(
        products=points.products,
        terms=members.terms,
        first=members.first,
        structural=members.structural,
        weights=sum_paths(members.rows, members.amounts, paths, members.partial, members.structural.shape[1]),
        death_floors=groups.floors(points, paths) if groups else None,
    )


def group_into_cohorts(points: ModelPoints, paths: Paths, keep_last_rate: bool = False) -> Cohorts:
    return weigh_cohorts(points, paths, assign_to_cohorts(points, paths, keep_last_rate))
