"""Exact grouping of policies into cohorts.

From the first year end on, policies with the same crediting terms and the same remaining structural lapse
rates get the same credited rate and the same lapse rate in a scenario. A policy's reserve is then its own
deterministic path (first-year lapses, deaths, partial surrenders, term) times two stochastic factors: its
cohort's persistency and its terms' growth. The deterministic paths are summed here, once.
"""

from dataclasses import dataclass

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


def group_into_cohorts(points: ModelPoints, paths: Paths, keep_last_rate: bool = False) -> Cohorts:
    layers = split_into_layers(points)
    terms_of_layer, terms = distinct_terms(points, layers, paths.partial, keep_last_rate)
    later = paths.structural.rates.copy()
    later[:, 0] = 0
    lapse_paths, lapse_path = np.unique(later, axis=0, return_inverse=True)
    lapse_path_of_layer = layers.of(lapse_path.reshape(-1)[paths.structural.path])
    cohort, member = distinct_rows(terms_of_layer, lapse_path_of_layer)
    _check_count(member.size, f"{len(terms):,} sets of crediting terms and {len(lapse_paths):,} lapse paths")

    partial = np.vstack([paths.partial.rates, 0 * paths.partial.rates[:1]])
    partial_path = np.where(layers.origin == PREMIUMS, len(partial) - 1, layers.of(paths.partial.path))
    rows = np.array(
        [
            cohort,
            layers.of(paths.deaths.path),
            partial_path,
            layers.of(paths.penalty.path),
            layers.of(points.term),
        ]
    )
    amounts = np.array(
        [
            layers.amount,
            layers.of(points.commission),
            layers.policies,
            layers.of(points.unit_cost),
            layers.of(paths.first_lapse),
        ]
    )
    return Cohorts(
        products=points.products,
        terms=terms,
        first=np.searchsorted(terms_of_layer[member], np.arange(len(terms) + 1)),
        structural=np.ascontiguousarray(lapse_paths[lapse_path_of_layer[member]].T),
        weights=sum_paths(rows, amounts, paths, partial, member.size),
        death_floors=_death_floors(points, layers, terms_of_layer, rows, paths),
    )


def _death_floors(
    points: ModelPoints, layers: Layers, terms_of_layer: Integers, rows: Integers, paths: Paths
) -> DeathFloors | None:
    """A row's euro layer has the row's own number."""
    covered = np.flatnonzero(points.column("death_floor"))
    if not covered.size:
        return None
    floor, linked = points.column("death_floor")[covered], layers.origin == UNITS
    unit_terms = terms_of_layer[: len(points)].copy()
    unit_terms[layers.row[linked]] = terms_of_layer[linked]
    terms = np.array([terms_of_layer[covered], unit_terms[covered]])
    cover = np.array([points.reserve[covered], points.column("unit_linked_reserve")[covered]]) / floor
    group, member = distinct_rows(rows[0, covered], terms[1], *cover)
    _check_count(member.size, "the death floors")
    amounts = np.zeros((5, covered.size))
    amounts[0], amounts[4] = floor, paths.first_lapse[covered]
    weights = sum_paths(
        np.vstack([group, rows[1:, covered]]), amounts, paths, paths.partial.rates, member.size
    )
    return DeathFloors(
        rows[0, covered[member]], terms[:, member], cover[:, member], weights.opening - weights.after_deaths
    )
