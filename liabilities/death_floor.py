"""What the insurer adds to the savings of those who die below their death floor, as in docs/products.md.

model_points/floors.py explains the groups and bundles. In the kernels, `g` numbers the groups and `s` the
scenarios.
"""

from typing import NamedTuple

import numpy as np

from model_points.cohorts import Cohorts
from model_points.compiled import kernel
from model_points.floors import Cover, DeathFloors
from model_points.table import Floats, Integers

_SMALL_BUNDLE = 8  # Up to this many groups, it is quickest to take each in turn.
_SUM_IN_ANY_ORDER = {"reassoc", "nnan", "nsz"}


class _Contract(NamedTuple):
    """The stochastic factors of a contract's euro and unit-linked layers, by scenario."""

    euro_persistency: Floats
    unit_persistency: Floats
    euro_growth: Floats
    unit_growth: Floats


def floor_claims(cohorts: Cohorts, year: int, persistency: Floats, growth: Floats) -> Floats:
    """Return the year's claims under the death floors, as [product, scenario].

    The factors are those of the start of the year, and `growth` is the sum of both supports' factors.
    """
    claims, floors = np.zeros((len(cohorts.products), growth.shape[1])), cohorts.death_floors
    if floors is not None:
        product = cohorts.crediting_terms.product
        _add_claims(floors, floors.cover_in(year), floors.due[year - 1], product, persistency, growth, claims)
    return claims


def floor_shortfall(floors: DeathFloors, year: int, in_force: Floats, growth: Floats) -> Floats:
    """Return each group's claim in `year` on one euro of death floor, summed over the scenarios.

    `in_force[cohort, scenario]` is the persistency, which may be deflated.
    """
    shortfall = np.zeros(floors.cohort.size)
    _sum_shortfall(floors, floors.cover_in(year), in_force, growth, shortfall)
    return shortfall


@kernel(inline="always")
def _contract(floors: DeathFloors, g: int, persistency: Floats, growth: Floats) -> _Contract:
    return _Contract(
        persistency[floors.cohort[g]],
        persistency[floors.unit_cohort[g]],
        growth[floors.euro_terms[g]],
        growth[floors.unit_terms[g]],
    )


@kernel(inline="always")
def _shortfall(contract: _Contract, s: int, cover: float, unit_share: float) -> float:
    """Return what the savings lack of one euro of opening floor, which is negative if they exceed it.

    `cover` is the opening savings for each euro of floor, and `unit_share` the units' share in them. The floor
    is shared between the two layers like the savings, and each share lapses with its layer.
    """
    euros, units = contract.euro_persistency[s], contract.unit_persistency[s]
    euro_savings, unit_savings = euros * contract.euro_growth[s], units * contract.unit_growth[s]
    floor = euros + unit_share * (units - euros)
    savings = cover * (euro_savings + unit_share * (unit_savings - euro_savings))
    return floor - savings


@kernel(inline="always")
def _past_factors(contract: _Contract, s: int) -> tuple[float, float, float]:
    """Return what one unit of `extra_floor`, `units_from_euros` and `euros_from_units` adds to the shortfall."""
    euros, units = contract.euro_persistency[s], contract.unit_persistency[s]
    extra_growth = contract.unit_growth[s] - contract.euro_growth[s]
    return units - euros, -euros * extra_growth, units * extra_growth


@kernel(inline="always")
def _from_past(contract: _Contract, s: int, extra_floor: float, to_units: float, to_euros: float) -> float:
    """Return what the past of a rolled row adds to its shortfall. It is 0 for any other row."""
    on_floor, on_units, on_euros = _past_factors(contract, s)
    return extra_floor * on_floor + to_units * on_units + to_euros * on_euros


@kernel(fastmath=_SUM_IN_ANY_ORDER)
def _sum_shortfall(
    floors: DeathFloors, of: Cover, in_force: Floats, growth: Floats, shortfall: Floats
) -> None:
    for g in range(shortfall.size):
        contract, total = _contract(floors, g, in_force, growth), 0.0
        cover, unit_share = of.cover[g], of.unit_share[g]
        extra_floor, to_units, to_euros = of.extra_floor[g], of.units_from_euros[g], of.euros_from_units[g]
        for s in range(growth.shape[1]):
            from_past = _from_past(contract, s, extra_floor, to_units, to_euros)
            total += max(_shortfall(contract, s, cover, unit_share) + from_past, 0.0)
        shortfall[g] = total


@kernel
def _add_claims(
    floors: DeathFloors,
    of: Cover,
    due: Floats,
    product: Integers,
    persistency: Floats,
    growth: Floats,
    claims: Floats,
) -> None:
    """Add each group's floors `due` x its shortfall, where that is positive, to its product's `claims`."""
    for bundle in range(floors.bundles.size - 1):
        first, end = floors.bundles[bundle], floors.bundles[bundle + 1]
        contract, total = (
            _contract(floors, first, persistency, growth),
            claims[product[floors.euro_terms[first]]],
        )
        if end - first > _SMALL_BUNDLE:
            in_bundle = Cover(
                of.cover[first:end],
                of.unit_share[first:end],
                of.extra_floor[first:end],
                of.units_from_euros[first:end],
                of.euros_from_units[first:end],
            )
            _add_bundle(contract, due[first:end], in_bundle, total)
            continue
        for g in range(first, end):
            amount, cover, unit_share = due[g], of.cover[g], of.unit_share[g]
            extra_floor, to_units, to_euros = (
                of.extra_floor[g],
                of.units_from_euros[g],
                of.euros_from_units[g],
            )
            if amount > 0:
                for s in range(total.size):
                    from_past = _from_past(contract, s, extra_floor, to_units, to_euros)
                    total[s] += amount * max(_shortfall(contract, s, cover, unit_share) + from_past, 0.0)


@kernel(fastmath=_SUM_IN_ANY_ORDER)
def _summary(due: Floats, values: Floats) -> tuple[float, float, float]:
    """Return the sum of `due` x `values`, the middle of the values, and half of their range."""
    total, least, most = 0.0, values[0], values[0]
    for g in range(due.size):
        total += due[g] * values[g]
        least, most = min(least, values[g]), max(most, values[g])
    return total, (least + most) / 2, (most - least) / 2


@kernel(fastmath=_SUM_IN_ANY_ORDER)
def _add_bundle(contract: _Contract, due: Floats, of: Cover, total: Floats) -> None:
    """Add the claims of a bundle's groups to `total`.

    The groups are alike, so in most scenarios all are under their floor, or none is. The shortfall falls as the
    cover rises and is linear in the other figures of `Cover`, so their extremes tell which case holds.
    """
    cover, unit_share, extra_floor, to_units, to_euros = of
    floors = unit_floors = savings = unit_savings = 0.0
    least_cover, most_cover, least_share, most_share = cover[0], cover[0], unit_share[0], unit_share[0]
    for g in range(due.size):
        floors += due[g]
        unit_floors += due[g] * unit_share[g]
        savings += due[g] * cover[g]
        unit_savings += due[g] * cover[g] * unit_share[g]
        least_cover, most_cover = min(least_cover, cover[g]), max(most_cover, cover[g])
        least_share, most_share = min(least_share, unit_share[g]), max(most_share, unit_share[g])
    if floors == 0:
        return
    all_floor, middle_floor, floor_margin = _summary(due, extra_floor)
    all_units, middle_units, units_margin = _summary(due, to_units)
    all_euros, middle_euros, euros_margin = _summary(due, to_euros)
    has_past = (
        floor_margin + units_margin + euros_margin + abs(middle_floor) + middle_units + middle_euros > 0
    )
    for s in range(total.size):
        middle = margin = 0.0
        if has_past:
            on_floor, on_units, on_euros = _past_factors(contract, s)
            middle = _from_past(contract, s, middle_floor, middle_units, middle_euros)
            margin = (
                floor_margin * abs(on_floor) + units_margin * abs(on_units) + euros_margin * abs(on_euros)
            )
        largest = max(
            _shortfall(contract, s, least_cover, least_share),
            _shortfall(contract, s, least_cover, most_share),
        )
        if largest + middle + margin <= 0:
            continue
        smallest = min(
            _shortfall(contract, s, most_cover, least_share), _shortfall(contract, s, most_cover, most_share)
        )
        claim = 0.0
        if (
            smallest + middle - margin >= 0
        ):  # Every group claims, so the bundle claims its floors less its savings.
            on_euros = (floors - unit_floors) - (savings - unit_savings) * contract.euro_growth[s]
            on_units = unit_floors - unit_savings * contract.unit_growth[s]
            claim = contract.euro_persistency[s] * on_euros + contract.unit_persistency[s] * on_units
            claim += _from_past(contract, s, all_floor, all_units, all_euros)
        elif has_past:
            for g in range(due.size):
                from_past = _from_past(contract, s, extra_floor[g], to_units[g], to_euros[g])
                claim += due[g] * max(_shortfall(contract, s, cover[g], unit_share[g]) + from_past, 0.0)
        else:
            for g in range(due.size):
                claim += due[g] * max(_shortfall(contract, s, cover[g], unit_share[g]), 0.0)
        total[s] += claim
