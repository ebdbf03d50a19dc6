"""The files that a command reads are recorded, so that its results never replace them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

_PATHS: ContextVar[set[str]] = ContextVar("inputs in use")


@contextmanager
def tracking_inputs() -> Iterator[None]:
    """Record the inputs for the length of a command. A command that another calls shares its caller's record."""
    token = _PATHS.set(_PATHS.get(set()))
    try:
        yield
    finally:
        _PATHS.reset(token)


def note_inputs(paths: Iterable[str | None]) -> None:
    _PATHS.get(set()).update(filter(None, paths))


def is_input(path: Path) -> bool:
    """Tell whether the command has read this file, even through a link or, on Windows, in another letter case."""
    for other in _PATHS.get(set()):
        with suppress(OSError):
            if path.samefile(other):
                return True
    return False
