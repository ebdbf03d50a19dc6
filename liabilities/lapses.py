"""Structural, partial and dynamic surrender rates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit

from model_points.grouping import distinct_rows
from model_points.table import Floats, Integers, ModelPoints
from model_points.weights import RatePaths


@dataclass(frozen=True)
class DynamicLapse:
    """The extra lapse rate for a gap between the credited and the expected rate.

    It is `maximum` up to `alpha`, falls linearly to 0 at `beta`, is 0 up to `gamma`, and falls linearly to
    `minimum` at `delta`. Source: ACPR, Orientations nationales complémentaires (2013), section 2.4.
    """

    alpha: float
    beta: float
    gamma: float
    delta: float
    minimum: float
    maximum: float

    def __post_init__(self) -> None:
        if not self.alpha < self.beta <= self.gamma < self.delta:
            raise ValueError(
                "expected alpha < beta <= gamma < delta, "
                f"got {self.alpha:g}, {self.beta:g}, {self.gamma:g} and {self.delta:g}"
            )
        if not -1 <= self.minimum <= 0 <= self.maximum <= 1:
            raise ValueError(f"expected -1 <= min <= 0 <= max <= 1, got {self.minimum:g}, {self.maximum:g}")

    def __call__(self, gap: Floats) -> Floats:
        gaps = np.asarray(gap, dtype=float)
        rates = reaction([self], np.zeros(1, dtype=np.int64), gaps.reshape(1, -1), np.zeros(gaps.size))
        return rates.reshape(gaps.shape)


def reaction(laws: Sequence[DynamicLapse], law: Integers, credited: Floats, expected: Floats) -> Floats:
    """Row i of credited[row, scenario], against expected[scenario], under `laws[law[i]]`."""
    return _reaction(
        np.array([list(vars(own).values()) for own in laws], dtype=float), law, credited, expected
    )


@njit(cache=True, nogil=True, error_model="numpy")
def _reaction(laws: Floats, law: Integers, credited: Floats, expected: Floats) -> Floats:
    extra = np.empty_like(credited)
    for k in range(law.size):
        own = laws[law[k]]
        beta, gamma, least, most = own[1], own[2], own[4], own[5]
        rising, falling = 1 / (beta - own[0]), 1 / (own[3] - gamma)
        rates, out = credited[k], extra[k]
        for s in range(out.size):
            gap = rates[s] - expected[s]
            leaving, staying = (beta - gap) * rising, (gap - gamma) * falling
            out[s] = most * min(max(leaving, 0.0), 1.0) + least * min(max(staying, 0.0), 1.0)
    return extra


# The two bounds are as commonly quoted, unconfirmed against the ACPR's text.
DYNAMIC_LAWS = {
    "acpr-max": DynamicLapse(-0.04, 0.0, 0.01, 0.04, -0.04, 0.40),
    "acpr-min": DynamicLapse(-0.06, -0.02, 0.01, 0.02, -0.06, 0.20),
    "acpr-mid": DynamicLapse(-0.05, -0.01, 0.01, 0.03, -0.05, 0.30),
    "none": DynamicLapse(-0.05, -0.01, 0.01, 0.03, 0.0, 0.0),
}


@dataclass(frozen=True, eq=False)
class LapseTable:
    """Yearly rates as rates[age, seniority], both from 0, NaN where there is none. The last age and the
    last seniority run on, so a table by seniority alone has one row."""

    rates: Floats

    def rate(self, age: Integers, seniority: Integers) -> Floats:
        ages, seniorities = self.rates.shape
        return self.rates[np.minimum(age, ages - 1), np.minimum(seniority, seniorities - 1)]


def lapse_paths(tables: Sequence[LapseTable], points: ModelPoints, years: int) -> RatePaths:
    """Each row's rates over `years`, from its product's table."""
    if all(table.rates.size == 1 for table in tables):
        return RatePaths(points.product, np.repeat([table.rates[0] for table in tables], years, axis=1))
    by_age = any(len(table.rates) > 1 for table in tables)
    age = points.age if by_age else np.zeros_like(points.age)
    path, member = distinct_rows(points.product, age, points.seniority)
    rates, elapsed = np.empty((member.size, years)), np.arange(years)
    for product, table in enumerate(tables):
        chosen = points.product[member] == product
        rows = member[chosen, None]
        rates[chosen] = table.rate(age[rows] + elapsed, points.seniority[rows] + elapsed)
    return RatePaths(path, rates)
