"""Exact grouping of policies into cohorts.

From the first year end on, policies with the same crediting terms and the same remaining structural lapse
rates get the same credited rate and the same lapse rate in a scenario. A policy's reserve is then its own
deterministic path (first-year lapses, deaths, partial surrenders, term) times two stochastic factors: its
cohort's persistency and its terms' growth. The deterministic paths are summed here, once.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from model_points.grouping import distinct_rows
from model_points.layers import EURO, PREMIUMS, UNITS, Layers, split_into_layers
from model_points.table import Floats, Integers, ModelPoints
from model_points.terms import CreditingTerms, distinct_terms
from model_points.weights import Paths, Weights, sum_paths

MAX_COHORTS = 500_000


class TooManyCohortsError(ValueError):
    """The rows share too little for their weights to fit in memory."""


@dataclass(frozen=True, eq=False)
class DeathFloors:
    """A floor is not linear in the reserves, so its policies are grouped apart, by how well it is covered.

    `cover[layer, group]` is the opening euro or unit-linked reserve for each euro of floor, and `terms` are
    those layers'. `claims[year - 1, group]` are the floors that fall due, before stochastic lapses.
    """

    cohort: Integers
    terms: Integers
    cover: Floats
    claims: Floats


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

    @property
    def has_premiums(self) -> bool:
        return bool((self.terms.origin == PREMIUMS).any())


def _check_count(count: int, cause: str) -> None:
    if count > MAX_COHORTS:
        raise TooManyCohortsError(f"{cause} make {count:,} cohorts; the limit is {MAX_COHORTS:,}")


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


def assign_to_cohorts(points: ModelPoints, paths: Paths, keep_last_rate: bool) -> Membership:
    layers = split_into_layers(points)
    terms_of_layer, terms = distinct_terms(points, layers, paths, keep_last_rate)
    later = paths.structural.rates.copy()
    later[:, 0] = 0
    lapse_paths, lapse_path = np.unique(later, axis=0, return_inverse=True)
    lapse_path_of_layer = layers.of(lapse_path.reshape(-1)[paths.structural.path])
    cohort, member = distinct_rows(terms_of_layer, lapse_path_of_layer)
    _check_count(member.size, f"{len(terms):,} sets of crediting terms and {len(lapse_paths):,} lapse paths")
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
    return (
        np.array([cohort, deaths, partial_path, penalty, term]),
        np.array([layers.amount, commission, layers.policies, cost, lapse]),
        partial,
    )


def group_into_cohorts(points: ModelPoints, paths: Paths, keep_last_rate: bool = False) -> Cohorts:
    members = assign_to_cohorts(points, paths, keep_last_rate)
    return Cohorts(
        products=points.products,
        terms=members.terms,
        first=members.first,
        structural=members.structural,
        weights=sum_paths(members.rows, members.amounts, paths, members.partial, members.structural.shape[1]),
        death_floors=_death_floors(points, members, paths),
    )


class FloorGroups(NamedTuple):
    """The rows that have a death floor, each one's group, one of each group, and their `terms` and `cover`."""

    covered: Integers
    group: Integers
    member: Integers
    terms: Integers
    cover: Floats

    def paths(self, points: ModelPoints, rows: Integers, paths: Paths) -> tuple[Integers, Floats]:
        """The floors, as `sum_paths` takes them. A row's euro layer has the row's own number."""
        amounts = np.zeros((5, self.covered.size))
        amounts[0], amounts[4] = points.column("death_floor")[self.covered], paths.first_lapse[self.covered]
        return np.vstack([self.group, rows[1:, self.covered]]), amounts


def floor_groups(points: ModelPoints, members: Membership) -> FloorGroups | None:
    if points.death_floor is None or not (covered := np.flatnonzero(points.death_floor)).size:
        return None
    layers, terms_of_layer = members.layers, members.terms_of_layer
    floor, linked = points.death_floor[covered], layers.origin == UNITS
    unit_terms = terms_of_layer[: len(points)].copy()
    unit_terms[layers.row[linked]] = terms_of_layer[linked]
    terms = np.array([terms_of_layer[covered], unit_terms[covered]])
    cover = np.array([points.reserve[covered], points.column("unit_linked_reserve")[covered]]) / floor
    group, member = distinct_rows(members.rows[0, covered], terms[1], *cover)
    _check_count(member.size, "the death floors")
    return FloorGroups(covered, group, member, terms[:, member], cover[:, member])


def _death_floors(points: ModelPoints, members: Membership, paths: Paths) -> DeathFloors | None:
    if (groups := floor_groups(points, members)) is None:
        return None
    rows, amounts = groups.paths(points, members.rows, paths)
    weights = sum_paths(rows, amounts, paths, paths.partial.rates, groups.member.size)
    cohort = members.rows[0, groups.covered[groups.member]]
    return DeathFloors(cohort, groups.terms, groups.cover, weights.opening - weights.after_deaths)
