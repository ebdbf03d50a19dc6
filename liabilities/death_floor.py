"""What the insurer adds to the savings of those who die below their floor."""

import numpy as np
from numba import njit

from model_points.cohorts import Cohorts, DeathFloors
from model_points.table import Floats, Integers

_GROUPS_AT_ONCE = 1024


def floor_claims(cohorts: Cohorts, year: int, persistency: Floats, growth: Floats) -> Floats:
    """[product, scenario], from the factors at the start of the year. `growth` is on both supports together."""
    claims, floors = np.zeros((len(cohorts.products), growth.shape[1])), cohorts.death_floors
    if floors is not None:
        product = cohorts.terms.product[floors.terms[0]]
        _claims(
            product,
            floors.cohort,
            floors.terms,
            floors.cover,
            floors.claims[year - 1],
            persistency,
            growth,
            claims,
        )
    return claims


def floor_shortfall(floors: DeathFloors, in_force: Floats, growth: Floats) -> Floats:
    """For each group, the claim on one euro of floor, weighted by in_force[cohort, scenario] and summed."""
    shortfall = np.empty(floors.cohort.size)
    for start in range(0, shortfall.size, _GROUPS_AT_ONCE):
        at = slice(start, start + _GROUPS_AT_ONCE)
        savings = (floors.cover[:, at, None] * growth[floors.terms[:, at]]).sum(axis=0)
        shortfall[at] = (in_force[floors.cohort[at]] * np.maximum(1 - savings, 0)).sum(axis=1)
    return shortfall


@njit(cache=True, nogil=True)
def _claims(
    product: Integers,
    cohort: Integers,
    terms: Integers,
    cover: Floats,
    due: Floats,
    persistency: Floats,
    growth: Floats,
    claims: Floats,
) -> None:
    for i in range(due.size):
        if due[i] > 0:
            euro, units, in_force, total = (
                growth[terms[0, i]],
                growth[terms[1, i]],
                persistency[cohort[i]],
                claims[product[i]],
            )
            amount, euro_cover, unit_cover = due[i], cover[0, i], cover[1, i]
            for s in range(total.size):
                total[s] += amount * in_force[s] * max(1 - euro_cover * euro[s] - unit_cover * units[s], 0.0)
