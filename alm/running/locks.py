"""Lock files keep two runs out of one folder. The system releases a lock when its process ends, even by a kill."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PAUSE_SECONDS = 0.02
_PATIENCE_SECONDS = 300


def _take(handle: int) -> None:
    """Take the lock, or raise BlockingIOError or PermissionError if another run holds it."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _open(path: Path) -> int:
    try:
        return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:
        if not path.exists():
            raise
        return os.open(path, os.O_RDONLY)  # it is a colleague's


def is_abandoned(path: Path) -> bool:
    """Tell whether nobody holds the lock. The answer is False on a disk without locks, where it cannot be known."""
    try:
        handle = _open(path)
        try:
            _take(handle)
        finally:
            os.close(handle)
    except OSError:
        return False
    return True


def _acquired(path: Path, handle: int) -> bool:
    try:
        _take(handle)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        return True  # some network disks have no locks, and must still be usable
    try:
        # The last holder may have removed the file since it was opened.
        return os.path.samestat(os.fstat(handle), path.stat())
    except FileNotFoundError:
        return False


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait for the lock, hold it against other threads and processes, and remove its file at the end."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not _acquired(path, handle := _open(path)):
        os.close(handle)
        if time.monotonic() > deadline:
            raise OSError(errno.EBUSY, "another run is holding the folder", str(path))
        time.sleep(_PAUSE_SECONDS)
    try:
        yield
    finally:
        # Windows removes no file that is open. Elsewhere, it must go while it is still locked.
        if sys.platform == "win32":
            os.close(handle)
        with suppress(OSError):
            path.unlink()
        if sys.platform != "win32":
            os.close(handle)
