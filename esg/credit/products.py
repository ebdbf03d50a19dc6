"""The sums over ratings, on which credit spends its time, are compiled here.

BLAS is not used, since its last digit depends on the block's size. Each kernel takes the places to add up as a tuple,
whose length the compiler knows: it then unrolls the sum and works on several scenarios at once.
"""

import numpy as np
from numba import njit

from esg.arrays import Floats


def weighted_sums(weights: Floats, values: Floats) -> Floats:
    """Return the sums over j of weights[row, j] times values[j, ...], as [row, ...]."""
    flat = np.ascontiguousarray(values).reshape(len(values), -1)
    sums = _weighted_sums(np.ascontiguousarray(weights), flat, tuple(range(len(values))))
    return sums.reshape(len(weights), *values.shape[1:])


def migrated(amounts: Floats, transition: Floats, start: int, end: int) -> Floats:
    """Move amounts[rating, start:end, scenario] by transition[from, to or (last) default, scenario].

    Return them as [rating or (last) default, place - start, scenario].
    """
    return _migrated(amounts, transition, start, end, tuple(range(len(amounts))))


@njit(cache=True, nogil=True)
def _weighted_sums(weights: Floats, values: Floats, places: tuple[int, ...]) -> Floats:
    sums = np.empty((len(weights), values.shape[1]))
    for row in range(len(weights)):
        for s in range(values.shape[1]):
            total = 0.0
            for j in range(len(places)):
                total += weights[row, j] * values[j, s]
            sums[row, s] = total
    return sums


@njit(cache=True, nogil=True)
def _migrated(amounts: Floats, transition: Floats, start: int, end: int, ratings: tuple[int, ...]) -> Floats:
    count = amounts.shape[2]
    moved = np.empty((len(ratings) + 1, end - start, count))
    for to in range(len(moved)):
        for place in range(end - start):
            for s in range(count):
                total = 0.0
                for origin in range(len(ratings)):
                    total += amounts[origin, start + place, s] * transition[origin, to, s]
                moved[to, place, s] = total
    return moved
