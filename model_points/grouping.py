"""Numbering the distinct rows of a set of columns."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from model_points.table import Integers


def distinct_rows(*columns: NDArray[Any]) -> tuple[Integers, Integers]:
    """Each row's group, and one row of each group. Groups are in the order of the columns' values."""
    group, count = np.zeros(len(columns[0]), dtype=np.int64), 1
    for column in columns:
        codes, values = pd.factorize(column, sort=True)
        if count * len(values) >= 2**62:
            group, kept = pd.factorize(group, sort=True)
            count = len(kept)
        group, count = group * len(values) + codes, count * len(values)
    group, kept = pd.factorize(group, sort=True)
    member = np.empty(len(kept), dtype=np.int64)
    member[group] = np.arange(group.size)
    return group.astype(np.int64, copy=False), member


def repeats(*keys: NDArray[Any]) -> NDArray[np.bool_]:
    """The rows whose keys an earlier row has."""
    group, _ = distinct_rows(*keys)
    repeated = np.ones(group.size, dtype=bool)
    repeated[np.unique(group, return_index=True)[1]] = False
    return repeated
