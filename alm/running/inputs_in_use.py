"""The files that the current command has read, which its results must never replace."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

_PATHS: ContextVar[set[str]] = ContextVar("inputs in use")


@contextmanager
def tracking_inputs() -> Iterator[None]:
    """For the length of a command. One that another calls shares its caller's inputs."""
    token = _PATHS.set(_PATHS.get(set()))
    try:
        yield
    finally:
        _PATHS.reset(token)


def note_inputs(paths: Iterable[str | None]) -> None:
    _PATHS.get(set()).update(filter(None, paths))


def is_input(path: Path) -> bool:
    """Under any of its names: through a link, or in another case on Windows."""
    for other in _PATHS.get(set()):
        with suppress(OSError):
            if path.samefile(other):
                return True
    return False
