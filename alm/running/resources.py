"""Cores, memory and disk are measured, so that a run which needs more is refused before it starts."""

import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from alm.errors import InputError, Problem

# A container's limit and its use, under each version of Linux's control groups.
_GROUPS = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _entry(path: Path, name: str) -> int:
    words = path.read_text().split()
    return int(words[words.index(name) + 1])


def _left_under_ulimits() -> Iterator[int]:
    """Yield the bytes left under `ulimit -v` and `ulimit -d`, on the systems that enforce them."""
    process = psutil.Process()
    if hasattr(process, "rlimit"):
        for limit, use in (("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")):
            if (allowed := process.rlimit(getattr(psutil, limit))[0]) >= 0:
                yield max(allowed - getattr(process.memory_info(), use), 0)


def _memory_limits() -> Iterator[int]:
    with suppress(OSError, psutil.Error):
        yield psutil.virtual_memory().available
    with suppress(OSError, psutil.Error):
        yield from _left_under_ulimits()
    for limit, use, name in _GROUPS:
        with suppress(OSError, ValueError):
            yield int(Path("/sys/fs/cgroup", limit).read_text()) - _entry(Path("/sys/fs/cgroup", use), name)


def free_memory() -> float:
    """Return the free memory in bytes, or infinity where the system does not tell."""
    return min(_memory_limits(), default=float("inf"))


def _size(count: float) -> str:
    return f"{count / 2**30:,.1f} GB" if count >= 2**30 else f"{count / 2**20:,.0f} MB"


def require_memory(needed: float, subject: str, task: str, remedy: str) -> None:
    if needed > (free := free_memory()):
        message = f"{task} needs about {_size(needed)} of memory, and {_size(free)} are free; {remedy}"
        raise InputError(Problem(subject, message))


def existing_folder(path: Path) -> Path:
    """Return the path if it exists, or else the nearest folder above it that does."""
    whole = path.absolute()
    for parent in (whole, *whole.parents):
        if parent.exists():
            return parent
    message = f"the drive or share {whole.anchor} cannot be reached; connect it, or choose another folder"
    raise InputError(Problem(str(path), message))


def require_disk(needs: dict[Path, float], remedy: str) -> None:
    """Refuse the run unless each folder has room for its `needs`, in bytes. Needs on the same disk add up."""
    devices = {path: existing_folder(path).stat().st_dev for path in needs}
    for path, device in devices.items():
        needed = sum(size for other, size in needs.items() if devices[other] == device)
        if needed > (free := shutil.disk_usage(existing_folder(path)).free):
            message = (
                f"the run needs about {_size(needed)} on this disk, and {_size(free)} are free; {remedy}"
            )
            raise InputError(Problem(str(path), message))
