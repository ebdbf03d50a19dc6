"""Early exercise by regression. Source: Longstaff and Schwartz (2001)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from esg.arrays import Floats, Integers


class ExerciseDate(NamedTuple):
    """One exercise date. `value` is that of the whole contract at date 0 if it ends there, by path, and
    `regressors` are [regressor, path]."""

    value: Floats
    deflator: Floats
    eligible: np.ndarray
    regressors: Floats


def exercise(
    dates: Sequence[ExerciseDate], final: Floats, *, holder: bool
) -> tuple[Integers, dict[int, Floats]]:
    """Decide when each path ends. The `holder` wants the highest value, and the issuer the lowest.

    Return the place of the date at which each path is exercised, or the number of dates if it runs to its `final`
    value. Return also, by date, the regression's coefficients for what going on is worth over stopping.
    """
    value, taken, fits = final.copy(), np.full(final.size, len(dates)), {}
    for number, date in reversed(list(enumerate(dates))):
        at = np.flatnonzero(date.eligible)
        if at.size < len(date.regressors):
            continue
        basis = date.regressors[:, at].T
        fits[number] = np.linalg.lstsq(basis, (value - date.value)[at] / date.deflator[at], rcond=1e-10)[0]
        gain = basis @ fits[number]
        at = at[gain < 0 if holder else gain > 0]
        value[at], taken[at] = date.value[at], number
    return taken, fits
