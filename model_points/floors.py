"""The policies that have a death floor.

A floor's claim is not linear in the reserves, so cohorts alone cannot value it. Rows form a *group* when they
also have the same *cover*, which is their opening savings for each euro of floor, and the same share of units
in those savings. Neighbouring groups of one cohort form a *bundle*, which most scenarios can value at once.
"""

from typing import NamedTuple

import numpy as np

from model_points.compiled import kernel
from model_points.grouping import distinct_rows
from model_points.layers import Layers, unit_layers
from model_points.table import Floats, Integers, ModelPoints
from model_points.weights import LapseShock, Paths

_LARGEST_BUNDLE = 128
_SHARE_BANDS = 32  # A bundle's groups lie in one band of the units' share.


class UnitShares(NamedTuple):
    """How each group's opening savings and floor are shared between its layers, and the year 1 lapse rates that
    change this.

    The rates are 0 where both layers lapse alike, since the shares then stay as they are. Only a rolled table has
    a `floor` other than `opening`, or savings that have been switched.
    """

    opening: Floats  # the share of the savings that lapses with the unit-linked layer
    euro_lapse: Floats
    unit_lapse: Floats
    floor: Floats  # the share of the floor that lapses with it
    units_from_euros: Floats  # the share of the savings that is in units, but lapses with the euro layer
    euros_from_units: Floats  # and the other way round

    def _left(self, share: Floats) -> Floats:
        """Return what year 1's lapses leave of one euro, of which `share` lapses with the units."""
        return (1 - share) * (1 - self.euro_lapse) + share * (1 - self.unit_lapse)

    def after_first_lapses(self, cover: Floats) -> "Cover":
        """Return the groups' cover from year 2 on, given the opening one."""

        def ratio(part: Floats, whole: Floats) -> Floats:
            return np.divide(part, whole, out=np.zeros_like(whole), where=whole > 0)

        savings, floor = self._left(self.opening), self._left(self.floor)
        unit_share = ratio(self.opening * (1 - self.unit_lapse), savings)
        return Cover(
            cover=cover * ratio(savings, floor),
            unit_share=unit_share,
            extra_floor=ratio(self.floor * (1 - self.unit_lapse), floor) - unit_share,
            units_from_euros=cover * ratio(self.units_from_euros * (1 - self.euro_lapse), floor),
            euros_from_units=cover * ratio(self.euros_from_units * (1 - self.unit_lapse), floor),
        )


class Cover(NamedTuple):
    """Each group's savings for one euro of floor, before growth and stochastic lapses."""

    cover: Floats  # all of them
    unit_share: Floats  # the share of them that lapses with the unit-linked layer
    extra_floor: Floats  # that layer's share of the floor, less `unit_share`
    units_from_euros: Floats
    euros_from_units: Floats


class DeathFloors(NamedTuple):
    """The death floors of a fund, by group."""

    cohort: Integers  # that of the euro layer
    unit_cohort: Integers  # that of the units if dynamic lapses spare them, and otherwise the same
    euro_terms: Integers  # the crediting terms of the euro layer
    unit_terms: Integers  # the crediting terms of the unit-linked layer
    opening_cover: Floats
    opening_shares: UnitShares
    later: Cover  # after year 1's lapses
    due: Floats  # [year - 1, group]: the floors of those who die, before stochastic lapses
    bundles: Integers  # bundle b holds groups bundles[b] to bundles[b + 1] - 1

    def cover_in(self, year: int) -> Cover:
        """All of year 1's factors are 1, so its claims depend on the opening cover alone."""
        return self.later if year > 1 else self.later._replace(cover=self.opening_cover)

    def under(self, shock: LapseShock) -> "DeathFloors":
        """Return the floors whose cover is what it becomes when year 1's lapses bear the `shock`."""
        shares = self.opening_shares
        shares = shares._replace(
            euro_lapse=shock.of(shares.euro_lapse), unit_lapse=shock.of(shares.unit_lapse)
        )
        return self._replace(later=shares.after_first_lapses(self.opening_cover))


class _Rows(NamedTuple):
    """The rows of the policy table that have a floor, as `_add_floors_due` reads them."""

    column: Integers  # of the result
    death_path: Integers
    partial_path: Integers
    term: Integers
    floor: Floats
    first_lapse: Floats


class FloorGroups(NamedTuple):
    """The rows that have a floor, and the groups that they form."""

    covered: Integers  # those rows' numbers
    group: Integers  # each one's group
    # By group, as in DeathFloors:
    cohort: Integers
    unit_cohort: Integers
    euro_terms: Integers
    unit_terms: Integers
    cover: Floats
    opening_shares: UnitShares

    def claims(self, points: ModelPoints, paths: Paths, column: Integers) -> Floats:
        """Return the floors of those who die, as [year - 1, column], given each covered row's `column`."""
        order = np.argsort(column, kind="stable")
        at, deaths, partial = self.covered[order], paths.deaths, paths.partial
        euro_lapse, unit_lapse = paths.first_lapse[at], paths.first_unit_lapse[at]
        rows = _Rows(
            column=column[order],
            death_path=deaths.path[at],
            partial_path=partial.path[at],
            term=points.term[at],
            floor=points.column("death_floor")[at],
            first_lapse=euro_lapse + self.opening_shares.floor[self.group[order]] * (unit_lapse - euro_lapse),
        )
        due = np.zeros((deaths.rates.shape[1], int(column.max()) + 1))
        _add_floors_due(rows, np.ascontiguousarray(deaths.rates), np.ascontiguousarray(partial.rates), due)
        return due

    def floors(self, points: ModelPoints, paths: Paths) -> DeathFloors:
        """Sum the floors that fall due in each group, and cut the groups into bundles."""
        groups = self.cohort.size
        keys = np.array([self.cohort, self.unit_terms, _band(self.opening_shares.opening)])
        first_alike = np.flatnonzero(np.r_[True, np.diff(keys).any(axis=0)])
        rank_among_alike = np.arange(groups) - np.repeat(first_alike, np.diff(first_alike, append=groups))
        return DeathFloors(
            cohort=self.cohort,
            unit_cohort=self.unit_cohort,
            euro_terms=self.euro_terms,
            unit_terms=self.unit_terms,
            opening_cover=self.cover,
            later=self.opening_shares.after_first_lapses(self.cover),
            opening_shares=self.opening_shares,
            due=self.claims(points, paths, self.group),
            bundles=np.r_[np.flatnonzero(rank_among_alike % _LARGEST_BUNDLE == 0), groups],
        )


def _band(unit_share: Floats) -> Integers:
    return np.round(_SHARE_BANDS * unit_share).astype(np.int64)


def floor_groups(
    points: ModelPoints, layers: Layers, terms_of_layer: Integers, cohort: Integers, first_lapse: Floats
) -> FloorGroups | None:
    """Group the rows that have a floor, if there are any. The last three arguments are by layer."""
    if points.death_floor is None or not (covered := np.flatnonzero(points.death_floor)).size:
        return None
    euro_layer, unit_layer = covered, unit_layers(points)[covered]
    lapse_apart = layers.has_dynamic_lapses[euro_layer] != layers.has_dynamic_lapses[unit_layer]

    units = points.column("unit_linked_reserve")[covered]
    savings = points.reserve[covered] + units
    cover = savings / points.death_floor[covered]

    def share_of_savings(amounts: Floats) -> Floats:
        return np.divide(amounts, savings, out=np.zeros_like(savings), where=savings > 0)

    to_units = units * points.column("units_from_euros_share")[covered] * lapse_apart
    to_euros = points.reserve[covered] * points.column("euros_from_units_share")[covered] * lapse_apart
    opening = share_of_savings(units - to_units + to_euros)
    shares = UnitShares(
        opening=opening,
        euro_lapse=first_lapse[euro_layer] * lapse_apart,
        unit_lapse=first_lapse[unit_layer] * lapse_apart,
        floor=np.where(lapse_apart, points.share_with_units[covered], opening),
        units_from_euros=share_of_savings(to_units),
        euros_from_units=share_of_savings(to_euros),
    )
    keys = (cohort[euro_layer], terms_of_layer[unit_layer], _band(shares.opening), cover)
    others = [column for column in shares[1:] if column.any() and not np.array_equal(column, opening)]
    group, member = distinct_rows(*keys, opening, *others)
    return FloorGroups(
        covered=covered,
        group=group,
        cohort=cohort[euro_layer[member]],
        unit_cohort=cohort[np.where(lapse_apart, unit_layer, euro_layer)[member]],
        euro_terms=terms_of_layer[euro_layer[member]],
        unit_terms=terms_of_layer[unit_layer[member]],
        cover=cover[member],
        opening_shares=UnitShares(*(column[member] for column in shares)),
    )


@kernel
def _add_floors_due(rows: _Rows, deaths: Floats, partial: Floats, due: Floats) -> None:
    """Run each row's floor off like a reserve that earns nothing, and add the part that dies to `due`."""
    for i in range(rows.floor.size):
        floor, w = rows.floor[i], rows.first_lapse[i]
        for t in range(min(rows.term[i], len(due))):
            q = deaths[rows.death_path[i], t]
            due[t, rows.column[i]] += floor * q
            floor = floor * (1 - q) * (1 - w) * (1 - partial[rows.partial_path[i], t])
            w = 0.0  # Later lapses depend on the scenario, and are in the persistency.
