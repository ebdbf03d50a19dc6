"""Numbering the distinct rows of a set of columns."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from model_points.table import Integers


def _ranks(column: NDArray[Any]) -> tuple[Integers, int]:
    """Return each value's rank among the distinct values, and how many of those there are."""
    # Whole numbers in a narrow range need no hashing.
    if (
        column.dtype == np.int64
        and column.size
        and int(column.max()) - int(low := column.min()) < column.size
    ):
        shifted = column - low
        places = np.cumsum(np.bincount(shifted) > 0)
        return (places - 1)[shifted], int(places[-1])
    codes, values = pd.factorize(column, sort=True)
    return codes, len(values)


def distinct_rows(*columns: NDArray[Any]) -> tuple[Integers, Integers]:
    """Group equal rows, in the order of their values. Return each row's group, and one row of each group."""
    group, count = np.zeros(len(columns[0]), dtype=np.int64), 1
    for column in columns:
        codes, size = _ranks(column)
        if count * size >= 2**62:
            group, count = _ranks(group)
        if size > 1:
            group, count = group * size + codes, count * size
    group, count = _ranks(group)
    member = np.empty(count, dtype=np.int64)
    member[group] = np.arange(group.size)
    return group.astype(np.int64, copy=False), member


def repeats(*keys: NDArray[Any]) -> NDArray[np.bool_]:
    """Return whether each row has the same keys as an earlier row."""
    group, _ = distinct_rows(*keys)
    repeated = np.ones(group.size, dtype=bool)
    repeated[np.unique(group, return_index=True)[1]] = False
    return repeated
