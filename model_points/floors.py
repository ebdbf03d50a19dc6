"""Policies with a death floor. It is not linear in the reserves, so they are grouped apart, by how well it is
covered."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numba import njit

from model_points.grouping import distinct_rows
from model_points.layers import UNITS, Layers
from model_points.table import Floats, Integers, ModelPoints
from model_points.weights import LapseShock, Paths

_BUNDLE = 128
_STRIPS = 32  # of the units' share in the savings


@dataclass(frozen=True, eq=False)
class DeathFloors:
    """`cover[layer, group]` is the opening euro or unit-linked reserve for each euro of floor, and `terms` are
    those layers'. `claims[year - 1, group]` are the floors that fall due, before stochastic lapses. Groups
    `bundles[b]` to `bundles[b + 1] - 1` share their cohort and terms, and have much the same cover.

    Where dynamic lapses take the euros only, a group's units lapse with `unit_cohort`, which elsewhere is
    `cohort`. The floor is then shared between the layers by their opening reserves, and each share falls with
    its own layer. `first_lapse[layer, group]` changes those shares, so `cover` is as it stands after year 1's
    lapses, and `opening_cover` as it stood before. Year 1 itself reads only their sum, which is the same.
    """

    cohort: Integers
    unit_cohort: Integers
    terms: Integers
    opening_cover: Floats
    first_lapse: Floats
    claims: Floats
    bundles: Integers

    @cached_property
    def cover(self) -> Floats:
        if (self.cohort == self.unit_cohort).all():
            return self.opening_cover
        left = self.opening_cover * (1 - self.first_lapse)
        whole, whole_left = self.opening_cover.sum(axis=0), left.sum(axis=0)
        return np.divide(left * whole, whole_left, out=self.opening_cover.copy(), where=whole_left > 0)

    def cover_under(self, shock: LapseShock) -> Floats:
        return replace(self, first_lapse=shock.of(self.first_lapse)).cover


class FloorGroups(NamedTuple):
    """The rows that have a floor and each one's group, then the groups as in DeathFloors."""

    covered: Integers
    group: Integers
    cohort: Integers
    unit_cohort: Integers
    terms: Integers
    cover: Floats
    first_lapse: Floats

    def claims(self, points: ModelPoints, paths: Paths, place: Integers) -> Floats:
        """[year - 1, place], for the place of each covered row."""
        order = np.argsort(place, kind="stable")
        at, deaths, partial = self.covered[order], paths.deaths, paths.partial
        rows = np.array([place[order], deaths.path[at], partial.path[at], points.term[at]])
        claims = np.zeros((deaths.rates.shape[1], int(place.max()) + 1))
        lapse = paths.first_lapse[at]
        if paths.euro_only is not None:
            unit_share = _unit_share(np.array([points.reserve[at], points.column("unit_linked_reserve")[at]]))
            lapse = lapse + unit_share * (paths.first_unit_lapse[at] - lapse)
        amounts = np.array([points.column("death_floor")[at], lapse])
        _due(rows, amounts, *map(np.ascontiguousarray, (deaths.rates, partial.rates)), claims)
        return claims

    def floors(self, points: ModelPoints, paths: Paths) -> DeathFloors:
        keys = np.array([self.cohort, self.terms[1], _strip(self.cover)])
        first = np.flatnonzero(np.r_[True, np.diff(keys).any(axis=0)])
        rank = np.arange(self.cohort.size) - np.repeat(first, np.diff(first, append=self.cohort.size))
        bundles = np.r_[np.flatnonzero(rank % _BUNDLE == 0), self.cohort.size]
        claims = self.claims(points, paths, self.group)
        return DeathFloors(
            self.cohort, self.unit_cohort, self.terms, self.cover, self.first_lapse, claims, bundles
        )


def _unit_share(savings: Floats) -> Floats:
    whole = savings.sum(axis=0)
    return np.divide(savings[1], whole, out=np.zeros_like(whole), where=whole > 0)


def _strip(cover: Floats) -> Integers:
    return np.round(_STRIPS * _unit_share(cover)).astype(np.int64)


def floor_groups(
    points: ModelPoints, layers: Layers, terms_of_layer: Integers, cohort: Integers, first_lapse: Floats
) -> FloorGroups | None:
    """The last three arguments are by layer. A row's euro layer has the row's own number."""
    if points.death_floor is None or not (covered := np.flatnonzero(points.death_floor)).size:
        return None
    floor, linked = points.death_floor[covered], layers.origin == UNITS
    unit_layer = np.arange(len(points))
    unit_layer[layers.row[linked]] = np.flatnonzero(linked)
    both = np.array([covered, unit_layer[covered]])
    terms, lapse_apart = terms_of_layer[both], layers.reacts[both[0]] != layers.reacts[both[1]]
    unit_cohort, lapses = cohort[np.where(lapse_apart, both[1], both[0])], first_lapse[both] * lapse_apart
    cover = np.array([points.reserve[covered], points.column("unit_linked_reserve")[covered]]) / floor
    keys = (cohort[covered], terms[1], _strip(cover), *cover, *(lapses if lapse_apart.any() else ()))
    group, member = distinct_rows(*keys)
    terms, cover, lapses = terms.take(member, 1), cover.take(member, 1), lapses.take(member, 1)
    return FloorGroups(covered, group, cohort[covered[member]], unit_cohort[member], terms, cover, lapses)


@njit(cache=True, nogil=True)
def _due(rows: Integers, amounts: Floats, deaths: Floats, partial: Floats, claims: Floats) -> None:
    """`rows` is (place, death path, partial path, term) and `amounts` is (floor, first lapse)."""
    for i in range(rows.shape[1]):
        floor, lapse = amounts[0, i], amounts[1, i]
        for t in range(min(rows[3, i], len(claims))):
            dying = deaths[rows[1, i], t]
            claims[t, rows[0, i]] += floor * dying
            floor, lapse = floor * (1 - dying) * (1 - lapse) * (1 - partial[rows[2, i], t]), 0.0
