"""The rows of a retirement product get their term."""

from dataclasses import replace

import numpy as np

from alm.inputs.liabilities.policies import PolicyFile
from alm.schema.settings import Settings
from alm.tables.reading import Reading
from model_points.table import WHOLE_LIFE


def with_retirement_terms(policies: PolicyFile, settings: Settings, reading: Reading) -> PolicyFile:
    """A saver retires at the row's own term, or else at its retirement age, or else at the product's."""
    points = policies.exact
    keys = [(own := (settings.products or {}).get(name)) and own.retirement for name in points.products]
    ages = np.array([each.retirement_age if each else 0 for each in keys])[points.product]
    if reading.sound("products"):
        for name in ("retirement_age", "annuity_per_euro"):
            expected = "expected none, since the row's product has no retirement keys"
            policies.faults.flag(
                (points.column(name) > 0) & (ages == 0), name, points.column(name).__getitem__, expected
            )
    if not ages.any():
        return policies
    retirement_age = np.where(points.column("retirement_age") > 0, points.column("retirement_age"), ages)
    years_left = np.maximum(1, retirement_age.astype(np.int64) - points.age)
    points = replace(points, term=np.where((ages > 0) & (points.term == WHOLE_LIFE), years_left, points.term))
    return replace(policies, points=points, exact=points)
