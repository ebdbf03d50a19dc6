"""What the insurer adds to the savings of those who die below their floor."""

import numpy as np
from numba import njit

from model_points.cohorts import Cohorts
from model_points.table import Floats, Integers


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
