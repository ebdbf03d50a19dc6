"""Passes over amounts that are held by set of crediting terms. They skip the sets that have nothing to do."""

import math

import numpy as np

from model_points.compiled import row_kernel
from model_points.table import Floats, Integers

_CACHE_LINE = 64  # bytes


def empty_rows(*shape: int) -> Floats:
    """Return an empty array that starts on a cache line. The kernels go through it up to a third faster."""
    memory = np.empty(8 * math.prod(shape) + _CACHE_LINE, np.uint8)
    return np.ndarray(shape, float, memory, -memory.ctypes.data % _CACHE_LINE)


def full_rows(values: Floats | float, *shape: int) -> Floats:
    """Return such an array, filled with `values`."""
    rows = empty_rows(*shape)
    rows[...] = values
    return rows


@row_kernel(forceinline=True)
def has_any(amounts: Floats) -> bool:
    """Return whether any amount is not 0. On a row of zeros, this is much quicker than numba's `any`."""
    if amounts[0] != 0:
        return True
    count = 0
    for i in range(amounts.size):
        count += amounts[i] != 0
    return count > 0


@row_kernel
def add_to_rows(amounts: Floats, added: Floats) -> None:
    """Add `added[k]` to `amounts[k, scenario]`, in place."""
    for k in range(added.size):
        amount = added[k]
        if amount != 0:
            for s in range(amounts.shape[1]):
                amounts[k, s] += amount


@row_kernel
def sum_rows(rows: Integers, first: Floats, second: Floats, total: Floats) -> None:
    """Set `total` to `first + second`, in those `rows` only."""
    for k in rows:
        for s in range(total.shape[1]):
            total[k, s] = first[k, s] + second[k, s]


@row_kernel
def reduce_rows(amounts: Floats, rates: Floats) -> None:
    """Take a share `rates[k]` off `amounts[k, scenario]`, in place."""
    for k in range(rates.size):
        rate = rates[k]
        if rate != 0:
            for s in range(amounts.shape[1]):
                amounts[k, s] *= 1 - rate
