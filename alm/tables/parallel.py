"""The columns of a long table are worked on side by side, since Arrow lets other threads run."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

S = TypeVar("S")
T = TypeVar("T")

_LEAST_ROWS = 20_000
_MOST_THREADS = 4


def each(step: Callable[[S], T], columns: Sequence[S], rows: int) -> list[T]:
    if rows < _LEAST_ROWS:
        return list(map(step, columns))
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        return list(pool.map(step, columns))
