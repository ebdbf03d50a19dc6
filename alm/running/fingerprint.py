"""A run's fingerprint is a hash of everything that its figures depend on."""

import datetime
import hashlib
import sys
from collections.abc import Callable, Iterator, Mapping
from enum import Enum
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

import numpy as np
from pydantic import BaseModel

from alm.errors import InputError, Problem
from alm.running.installation import PACKAGES

_PACKAGES = ("alm", *PACKAGES)


class UnknowableError(Exception):
    """A value cannot be hashed by its content. A user's function is one, since its result may change unseen."""


def _installed() -> dict[str, str]:
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for package in _PACKAGES:
        for path in sorted((root / package).rglob("*.py"), key=lambda path: path.parts):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return {
        "alm": f"{version('alm-engine')} (code {digest.hexdigest()[:12]})",
        "python": "{}.{}".format(*sys.version_info),
        **{name: version(name) for name in ("numpy", "scipy", "numba", "pandas")},
    }


# They are read on import, since an upgrade would change the files but not the code that this process runs.
_VERSIONS = _installed()


def engine() -> dict[str, str]:
    """Return the versions that two processes must share to give the same figures."""
    return _VERSIONS


def require_same_versions(
    ours: Mapping[str, str],
    theirs: Mapping[str, str],
    who: str,
    remedy: str,
    problem: Callable[[str], Problem],
) -> None:
    """Refuse to work with the process `who` if it has other versions. `problem` says where the message belongs."""
    gaps = [
        f"{name} {theirs.get(name)} there, {wanted} here"
        for name, wanted in ours.items()
        if theirs.get(name) != wanted
    ]
    if gaps:
        raise InputError(problem(f"{who} has other versions ({'; '.join(gaps)}); {remedy}"))


def _pieces(value: object) -> Iterator[bytes | np.ndarray]:
    kind = type(value)
    if isinstance(value, np.generic):
        yield from _pieces(value.item())
    elif value is None or isinstance(value, str | int | float | complex | range | datetime.date | Enum):
        yield f"{value!r};".encode()
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield f"{value.dtype}{value.shape}".encode()
        yield np.ascontiguousarray(value).reshape(-1).view(np.uint8)
    elif isinstance(value, BaseModel):
        yield value.model_dump_json(warnings=False).encode()
    elif isinstance(value, Mapping | set | frozenset):
        yield from _pieces(list(value.items()) if isinstance(value, Mapping) else sorted(value))
    elif isinstance(value, list | tuple):
        yield f"[{len(value)}".encode()
        for item in value:
            yield from _pieces(item)
    elif kind.__module__.partition(".")[0] in _PACKAGES:
        yield kind.__qualname__.encode()
        state = value.__getstate__() or {}
        assert isinstance(state, dict)
        not_cached = [
            name for name in sorted(state) if not isinstance(getattr(kind, name, None), cached_property)
        ]
        yield from _pieces({name: state[name] for name in not_cached})
    else:
        raise UnknowableError(kind.__qualname__)


def fingerprint(value: object) -> str | None:
    """Return a hash of the value's content, without its cached properties, or None if it cannot be hashed."""
    digest = hashlib.sha256()
    try:
        for piece in _pieces((engine(), value)):
            digest.update(piece if isinstance(piece, bytes) else piece.data)
    except UnknowableError:
        return None
    return digest.hexdigest()
