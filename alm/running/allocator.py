"""When freed memory goes back to the system. Only glibc, on Linux, needs to be told."""

import ctypes
import sys


def _call(function: str, *arguments: int) -> None:
    if sys.platform == "linux" and (found := getattr(ctypes.CDLL(None), function, None)):
        found(*arguments)


def keep_freed_memory() -> None:
    """glibc hands each large array back to the system and takes it again, which costs a fifth of a projection."""
    trim_threshold, mmap_threshold = -1, -3
    _call("mallopt", trim_threshold, 64 * 2**20)
    _call("mallopt", mmap_threshold, 32 * 2**20)


def return_freed_memory() -> None:
    """Hand back what earlier work has freed, before work whose arrays would not fit in those gaps."""
    _call("malloc_trim", 0)
