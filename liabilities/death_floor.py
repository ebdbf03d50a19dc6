"""What the insurer adds to the savings of those who die below their floor."""

import numpy as np
from numba import njit

from model_points.cohorts import Cohorts
from model_points.floors import DeathFloors
from model_points.table import Floats, Integers

_FEW = 8  # groups in a bundle, up to which each is simply taken in turn


def floor_claims(cohorts: Cohorts, year: int, persistency: Floats, growth: Floats) -> Floats:
    """[product, scenario], from the factors at the start of the year. `growth` is on both supports together."""
    claims, floors = np.zeros((len(cohorts.products), growth.shape[1])), cohorts.death_floors
    if floors is not None:
        place = (floors.bundles, floors.cohort, floors.unit_cohort, floors.terms, cohorts.terms.product)
        _claims(*place, floors.cover, floors.claims[year - 1], persistency, growth, claims)
    return claims


def floor_shortfall(
    floors: DeathFloors, in_force: Floats, growth: Floats, cover: Floats | None = None
) -> Floats:
    """For each group, the claim on one euro of floor, weighted by in_force[cohort, scenario] and summed. `cover`
    replaces the floors' own, under a lapse shock."""
    cover = floors.cover if cover is None else cover
    return _shortfall(floors.cohort, floors.unit_cohort, floors.terms, cover, in_force, growth)


@njit(cache=True, nogil=True, inline="always")
def _lacking(unit_share: float, cover: float, state: tuple[float, float, float, float]) -> float:
    """What the savings lack of one euro of floor, when each layer's share of it has its own persistency. It is
    negative if they exceed it. `cover` is that of both layers together."""
    euro_in_force, units_in_force, euro, units = state
    on_euros, on_units = euro_in_force * (1 - cover * euro), units_in_force * (1 - cover * units)
    return (1 - unit_share) * on_euros + unit_share * on_units


@njit(cache=True, nogil=True, fastmath={"reassoc", "nnan", "nsz"})
def _shortfall(
    cohort: Integers, unit_cohort: Integers, terms: Integers, cover: Floats, in_force: Floats, growth: Floats
) -> Floats:
    shortfall = np.empty(cohort.size)
    for i in range(cohort.size):
        euro, units, weight = growth[terms[0, i]], growth[terms[1, i]], in_force[cohort[i]]
        euro_cover, unit_cover, total = cover[0, i], cover[1, i], 0.0
        if unit_cohort[i] == cohort[i]:
            for s in range(weight.size):
                total += weight[s] * max(1 - euro_cover * euro[s] - unit_cover * units[s], 0.0)
        else:
            whole, unit_weight = euro_cover + unit_cover, in_force[unit_cohort[i]]
            share = unit_cover / whole
            for s in range(weight.size):
                total += max(_lacking(share, whole, (weight[s], unit_weight[s], euro[s], units[s])), 0.0)
        shortfall[i] = total
    return shortfall


@njit(cache=True, nogil=True, fastmath={"reassoc", "nnan", "nsz"})
def _bundle(euro_cover: Floats, unit_cover: Floats, due: Floats, euro: float, units: float) -> float:
    total = 0.0
    for i in range(due.size):
        total += due[i] * max(1 - euro_cover[i] * euro - unit_cover[i] * units, 0.0)
    return total


@njit(cache=True, nogil=True, fastmath={"reassoc", "nnan", "nsz"})
def _claims_lapsing_apart(
    share: Floats, cover: Floats, due: Floats, state: tuple[Floats, Floats, Floats, Floats], total: Floats
) -> None:
    """Add to `total` the claims of a bundle whose two layers lapse apart. `state` is by scenario. What is
    lacking is linear in the share and in the cover, so its extremes are at theirs."""
    euro_in_force, units_in_force, euro, units = state
    if due.size <= _FEW:
        for i in range(due.size):
            amount, own_share, own_cover = due[i], share[i], cover[i]
            for s in range(total.size if amount > 0 else 0):
                lacking = _lacking(
                    own_share, own_cover, (euro_in_force[s], units_in_force[s], euro[s], units[s])
                )
                total[s] += amount * max(lacking, 0.0)
        return
    euro_floor, unit_floor = (due * (1 - share)).sum(), (due * share).sum()
    in_euros, in_units = (due * (1 - share) * cover).sum(), (due * share * cover).sum()
    least_share, most_share, least_cover, most_cover = share.min(), share.max(), cover.min(), cover.max()
    for s in range(total.size if euro_floor + unit_floor > 0 else 0):
        now = (euro_in_force[s], units_in_force[s], euro[s], units[s])
        if max(_lacking(least_share, least_cover, now), _lacking(most_share, least_cover, now)) <= 0:
            continue
        if min(_lacking(least_share, most_cover, now), _lacking(most_share, most_cover, now)) >= 0:
            total[s] += euro_in_force[s] * (euro_floor - in_euros * euro[s])
            total[s] += units_in_force[s] * (unit_floor - in_units * units[s])
        else:
            claim = 0.0
            for i in range(due.size):
                claim += due[i] * max(_lacking(share[i], cover[i], now), 0.0)
            total[s] += claim


@njit(cache=True, nogil=True)
def _claims(
    bundles: Integers,
    cohort: Integers,
    unit_cohort: Integers,
    terms: Integers,
    product: Integers,
    cover: Floats,
    due: Floats,
    persistency: Floats,
    growth: Floats,
    claims: Floats,
) -> None:
    """A bundle's groups are alike, so in most scenarios all of them are under their floor, or none. The claim is
    then linear, or nil, and only the other scenarios need each group."""
    for bundle in range(bundles.size - 1):
        start, stop = bundles[bundle], bundles[bundle + 1]
        euro, units = growth[terms[0, start]], growth[terms[1, start]]
        in_force, total = persistency[cohort[start]], claims[product[terms[0, start]]]
        euro_cover, unit_cover, own = cover[0, start:stop], cover[1, start:stop], due[start:stop]
        if unit_cohort[start] != cohort[start]:
            whole, state = euro_cover + unit_cover, (in_force, persistency[unit_cohort[start]], euro, units)
            _claims_lapsing_apart(unit_cover / whole, whole, own, state, total)
            continue
        if own.size <= _FEW:
            for i in range(own.size):
                amount, in_euros, in_units = own[i], euro_cover[i], unit_cover[i]
                for s in range(total.size if amount > 0 else 0):
                    total[s] += amount * in_force[s] * max(1 - in_euros * euro[s] - in_units * units[s], 0.0)
            continue
        amount = in_euros = in_units = most_euros = most_units = 0.0
        least_euros = least_units = np.inf
        for i in range(own.size):
            amount += own[i]
            in_euros += own[i] * euro_cover[i]
            in_units += own[i] * unit_cover[i]
            least_euros, most_euros = min(least_euros, euro_cover[i]), max(most_euros, euro_cover[i])
            least_units, most_units = min(least_units, unit_cover[i]), max(most_units, unit_cover[i])
        for s in range(total.size if amount > 0 else 0):
            if least_euros * euro[s] + least_units * units[s] < 1:
                if most_euros * euro[s] + most_units * units[s] <= 1:
                    total[s] += in_force[s] * (amount - in_euros * euro[s] - in_units * units[s])
                else:
                    total[s] += in_force[s] * _bundle(euro_cover, unit_cover, own, euro[s], units[s])
