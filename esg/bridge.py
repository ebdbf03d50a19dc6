"""A Brownian bridge divides a year's shock among the steps of that year."""

import numpy as np
from numba import njit

from esg.arrays import Floats


def bridged(whole: Floats, noise: Floats, steps: Floats) -> Floats:
    """Return independent standard normals[step, path] whose increments add up to the year's normal, `whole`."""
    shares = np.sqrt(steps / steps.sum())
    return _bridged(np.ascontiguousarray(whole), np.ascontiguousarray(noise), shares)


@njit(cache=True, nogil=True)
def _bridged(whole: Floats, noise: Floats, shares: Floats) -> Floats:
    gap, normals = whole.copy(), np.empty_like(noise)
    for step in range(shares.size):
        for s in range(gap.size):
            gap[s] -= shares[step] * noise[step, s]
    for step in range(shares.size):
        for s in range(gap.size):
            normals[step, s] = noise[step, s] + shares[step] * gap[s]
    return normals
