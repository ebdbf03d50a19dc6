"""Early exercise by regression. Source: Longstaff and Schwartz (2001)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from esg.arrays import Floats, Integers


class Chance(NamedTuple):
    """One exercise date. `value` is that of the whole contract at date 0 if it ends there, by path, and
    `regressors` are [regressor, path]."""

    value: Floats
    deflator: Floats
    eligible: np.ndarray
    regressors: Floats


def exercise(chances: Sequence[Chance], final: Floats, *, holder: bool) -> tuple[Integers, dict[int, Floats]]:
    """Each path's chance taken, or their number if none is; and by chance, the coefficients of what going on is
    worth over stopping. The holder wants the most, and the issuer the least."""
    value, taken, fits = final.copy(), np.full(final.size, len(chances)), {}
    for number, chance in reversed(list(enumerate(chances))):
        at = np.flatnonzero(chance.eligible)
        if at.size < len(chance.regressors):
            continue
        basis = chance.regressors[:, at].T
        fits[number] = np.linalg.lstsq(basis, (value - chance.value)[at] / chance.deflator[at], rcond=1e-10)[
            0
        ]
        gain = basis @ fits[number]
        at = at[gain < 0 if holder else gain > 0]
        value[at], taken[at] = chance.value[at], number
    return taken, fits
