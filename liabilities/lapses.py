"""The surrender rates of step 1 in docs/projection.md: dynamic laws, and tables by age and seniority."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from liabilities.rows import empty_rows
from model_points.compiled import row_kernel
from model_points.grouping import distinct_rows
from model_points.table import Floats, Integers, ModelPoints
from model_points.weights import RatePaths


@dataclass(frozen=True)
class DynamicLapse:
    """A law that gives the extra lapse rate from the gap, which is the credited less the expected rate.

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
        rates = dynamic_lapses([self], np.zeros(1, dtype=np.int64), gaps.reshape(1, -1), np.zeros(gaps.size))
        return rates.reshape(gaps.shape)


# The kernel reads a law's parameters by name.
_PARAMETERS = np.dtype([(field.name, float) for field in fields(DynamicLapse)])


def dynamic_lapses(laws: Sequence[DynamicLapse], law: Integers, credited: Floats, expected: Floats) -> Floats:
    """Return the dynamic lapse rates, as [row, scenario].

    Row i follows `laws[law[i]]`, and compares its rate `credited[i, scenario]` with `expected[scenario]`.
    """
    parameters = np.array([tuple(vars(each).values()) for each in laws], _PARAMETERS)
    rates = empty_rows(*credited.shape)
    _dynamic_lapses(parameters, law, credited, expected, rates)
    return rates


@row_kernel
def _dynamic_lapses(
    laws: np.ndarray, law_of_row: Integers, credited: Floats, expected: Floats, rates: Floats
) -> None:
    for row in range(law_of_row.size):
        law = laws[law_of_row[row]]
        beta, gamma, minimum, maximum = law.beta, law.gamma, law.minimum, law.maximum
        if minimum == 0 and maximum == 0:
            rates[row].fill(0.0)
            continue
        slope_below, slope_above = 1 / (beta - law.alpha), 1 / (law.delta - gamma)
        for s in range(expected.size):
            gap = credited[row, s] - expected[s]
            share_of_maximum = min(max((beta - gap) * slope_below, 0.0), 1.0)  # 0 from beta up, 1 at alpha
            share_of_minimum = min(max((gap - gamma) * slope_above, 0.0), 1.0)  # 0 up to gamma, 1 at delta
            rates[row, s] = maximum * share_of_maximum + minimum * share_of_minimum


# The ACPR's upper and lower curves are as commonly quoted, and are unconfirmed against its text.
DYNAMIC_LAWS = {
    "acpr-max": DynamicLapse(-0.04, 0.0, 0.01, 0.04, -0.04, 0.40),
    "acpr-min": DynamicLapse(-0.06, -0.02, 0.01, 0.02, -0.06, 0.20),
    "acpr-mid": DynamicLapse(-0.05, -0.01, 0.01, 0.03, -0.05, 0.30),
    "none": DynamicLapse(-0.05, -0.01, 0.01, 0.03, 0.0, 0.0),
}


@dataclass(frozen=True, eq=False)
class LapseTable:
    """A table of yearly rates, `rates[age, seniority]`. Both count from 0, and a missing rate is NaN.

    The last age and the last seniority also serve all later ones, so a table by seniority alone has one row.
    """

    rates: Floats

    def rate(self, age: Integers, seniority: Integers) -> Floats:
        ages, seniorities = self.rates.shape
        return self.rates[np.minimum(age, ages - 1), np.minimum(seniority, seniorities - 1)]


def lapse_paths(tables: Sequence[LapseTable], points: ModelPoints, years: int) -> RatePaths:
    """Return the rates of each row of the policy table over `years`, from its product's table."""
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
