"""This file object shields the HDF5 library, which crashes if one of its writes fails or is interrupted."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from alm.running.signals import uninterrupted


class GuardedFile(io.RawIOBase):
    """Once the disk has refused a write, the rest are kept in memory so that HDF5 can close the file.

    The writer calls `check` between its steps, which keeps that rest small.
    """

    def __init__(self, file: io.FileIO, let_signals_through: Callable[[], None]) -> None:
        self._file, self._let_signals_through = file, let_signals_through
        self._position = self._size = 0
        self._unwritten: list[tuple[int, bytes]] = []
        self._failure: OSError | None = None

    def check(self) -> None:
        self._let_signals_through()
        if self._failure:
            raise self._failure

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        view, start = memoryview(buffer).cast("B"), self._position
        self._file.seek(start)
        count = self._file.readinto(view) or 0
        view[count:] = bytes(len(view) - count)
        for place, data in self._unwritten:
            first, last = max(start, place), min(start + len(view), place + len(data))
            if first < last:
                view[first - start : last - start] = data[first - place : last - place]
        self._position += len(view)
        return len(view)

    def write(self, buffer: Any) -> int:
        view, done = memoryview(buffer).cast("B"), 0
        if not self._failure:
            try:
                self._file.seek(self._position)
                while done < len(view):
                    done += self._file.write(view[done:])
            except OSError as error:
                self._fail(error)
        if self._failure:
            self._unwritten.append((self._position, bytes(view)))
        self._position += len(view)
        self._size = max(self._size, self._position)
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        self._size = self._position if size is None else size
        try:
            self._file.truncate(self._size)
        except OSError as error:
            self._fail(error)
        return self._size

    def _fail(self, error: OSError) -> None:
        # A new error, since the traceback of the first would hold on to HDF5's buffer.
        self._failure = self._failure or OSError(error.errno, error.strerror, str(self._file.name))


@contextmanager
def guarded_file(path: Path) -> Iterator[GuardedFile]:
    with uninterrupted() as let_signals_through, io.FileIO(path, "w+") as file:
        guarded = GuardedFile(file, let_signals_through)
        yield guarded
        guarded.check()
