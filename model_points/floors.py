"""Policies with a death floor. It is not linear in the reserves, so they are grouped apart, by how well it is
covered."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit

from model_points.grouping import distinct_rows
from model_points.layers import UNITS, Layers
from model_points.table import Floats, Integers, ModelPoints
from model_points.weights import Paths

_BUNDLE = 128
_STRIPS = 32  # of the units' share in the savings


@dataclass(frozen=True, eq=False)
class DeathFloors:
    """`cover[layer, group]` is the opening euro or unit-linked reserve for each euro of floor, and `terms` are
    those layers'. `claims[year - 1, group]` are the floors that fall due, before stochastic lapses. Groups
    `bundles[b]` to `bundles[b + 1] - 1` share their cohort and terms, and have much the same cover."""

    cohort: Integers
    terms: Integers
    cover: Floats
    claims: Floats
    bundles: Integers


class FloorGroups(NamedTuple):
    """The rows that have a floor and each one's group, then the groups as in DeathFloors."""

    covered: Integers
    group: Integers
    cohort: Integers
    terms: Integers
    cover: Floats

    def claims(self, points: ModelPoints, paths: Paths, place: Integers) -> Floats:
        """[year - 1, place], for the place of each covered row."""
        order = np.argsort(place, kind="stable")
        at, deaths, partial = self.covered[order], paths.deaths, paths.partial
        rows = np.array([place[order], deaths.path[at], partial.path[at], points.term[at]])
        claims = np.zeros((deaths.rates.shape[1], int(place.max()) + 1))
        amounts = np.array([points.column("death_floor")[at], paths.first_lapse[at]])
        _due(rows, amounts, *map(np.ascontiguousarray, (deaths.rates, partial.rates)), claims)
        return claims

    def floors(self, points: ModelPoints, paths: Paths) -> DeathFloors:
        keys = np.array([self.cohort, self.terms[1], _strip(self.cover)])
        first = np.flatnonzero(np.r_[True, np.diff(keys).any(axis=0)])
        rank = np.arange(self.cohort.size) - np.repeat(first, np.diff(first, append=self.cohort.size))
        bundles = np.r_[np.flatnonzero(rank % _BUNDLE == 0), self.cohort.size]
        return DeathFloors(
            self.cohort, self.terms, self.cover, self.claims(points, paths, self.group), bundles
        )


def _strip(cover: Floats) -> Integers:
    whole = cover.sum(axis=0)
    return np.round(_STRIPS * np.divide(cover[1], whole, out=np.zeros_like(whole), where=whole > 0)).astype(
        np.int64
    )


def floor_groups(
    points: ModelPoints, layers: Layers, terms_of_layer: Integers, cohort: Integers
) -> FloorGroups | None:
    """A row's euro layer has the row's own number."""
    if points.death_floor is None or not (covered := np.flatnonzero(points.death_floor)).size:
        return None
    floor, linked = points.death_floor[covered], layers.origin == UNITS
    unit_terms = terms_of_layer[: len(points)].copy()
    unit_terms[layers.row[linked]] = terms_of_layer[linked]
    terms = np.array([terms_of_layer[covered], unit_terms[covered]])
    cover = np.array([points.reserve[covered], points.column("unit_linked_reserve")[covered]]) / floor
    group, member = distinct_rows(cohort[covered], terms[1], _strip(cover), *cover)
    return FloorGroups(covered, group, cohort[covered[member]], terms.take(member, 1), cover.take(member, 1))


@njit(cache=True, nogil=True)
def _due(rows: Integers, amounts: Floats, deaths: Floats, partial: Floats, claims: Floats) -> None:
    """`rows` is (place, death path, partial path, term) and `amounts` is (floor, first lapse)."""
    for i in range(rows.shape[1]):
        floor, lapse = amounts[0, i], amounts[1, i]
        for t in range(min(rows[3, i], len(claims))):
            dying = deaths[rows[1, i], t]
            claims[t, rows[0, i]] += floor * dying
            floor, lapse = floor * (1 - dying) * (1 - lapse) * (1 - partial[rows[2, i], t]), 0.0
