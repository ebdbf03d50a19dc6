"""Large arrays are kept in a temporary file, and take memory only while they are used."""

import mmap
import os
import tempfile
from collections.abc import Mapping
from math import prod
from pathlib import Path

import numpy as np

from alm.errors import InputError, Problem
from alm.running.probing import probe

MOST_IN_MEMORY = 400 * 2**20  # larger arrays must go to a file
_SMALL = 64 * 2**20  # larger arrays go to a file if the temporary folder can take it


def _in_memory(shapes: Mapping[str, tuple[int, ...]]) -> dict[str, np.ndarray]:
    return {name: np.empty(shape, order="F") for name, shape in shapes.items()}


def spilled(shapes: Mapping[str, tuple[int, ...]]) -> dict[str, np.ndarray]:
    """Return unfilled arrays in Fortran order, in a temporary file if they are large. It is deleted with them."""
    size = 8 * sum(map(prod, shapes.values()))
    if size <= min(_SMALL, MOST_IN_MEMORY):
        return _in_memory(shapes)
    try:
        probe(Path(tempfile.gettempdir()))
        with tempfile.TemporaryFile() as file:
            # A disk that filled up later would kill the process.
            getattr(os, "posix_fallocate", lambda *_: file.truncate(size))(file.fileno(), 0, size)
            pages = mmap.mmap(file.fileno(), size)
    except OSError as error:
        if size <= MOST_IN_MEMORY:
            return _in_memory(shapes)
        message = f"it cannot hold the run's accounts ({error.strerror}); TMPDIR names another folder"
        raise InputError(Problem(tempfile.gettempdir(), message)) from error
    arrays, start = {}, 0
    for name, shape in shapes.items():
        arrays[name] = np.ndarray(shape, float, pages, start, order="F")
        start += 8 * prod(shape)
    return arrays


def release(array: object) -> None:
    """Free the memory of a spilled array and of those that share its file. Their values stay in the file."""
    while isinstance(array, np.ndarray):
        array = array.base
    if isinstance(array, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
        array.madvise(mmap.MADV_DONTNEED)
