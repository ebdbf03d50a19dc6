"""A table that has been read and checked is reused for as long as the keys that describe it are unchanged."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

import pandas as pd
from pydantic import BaseModel

from alm.tables.options import TableOptions
from alm.tables.reading import Reading

P = ParamSpec("P")
T = TypeVar("T")
Keys = TypeVar("Keys", bound=BaseModel)


class _Kept(NamedTuple):
    result: Any
    findings: list[list[Any]]
    frames: list[pd.DataFrame]  # held so that no other DataFrame can take their identities


def read_once(reader: Callable[P, T]) -> Callable[P, T]:
    """Make a reader return its earlier result, with its warnings, when it is given the same arguments again.

    One of the arguments is the `Reading`. The result is shared, so nobody may change it. A reader should be
    given only the keys that it needs (see `reading_keys`), since a change in any other would make it read again.
    """

    @wraps(reader)
    def reusing(*args: P.args, **kwargs: P.kwargs) -> T:
        reading = next(value for value in (*args, *kwargs.values()) if isinstance(value, Reading))
        frames: list[pd.DataFrame] = []
        identity = (reader.__module__, reader.__name__, _identity([args, kwargs], reading, frames))
        if kept := reading.already_read.tables.get(identity):
            for gathered, found in zip(_findings(reading), kept.findings, strict=True):
                gathered.extend(found)
            return kept.result
        before = [len(gathered) for gathered in _findings(reading)]
        result = reader(*args, **kwargs)
        # Checks are skipped once a fault has been found, so only a faultless reading can be trusted again.
        if not reading.problems and not reading.faulty:
            findings = [gathered[start:] for gathered, start in zip(_findings(reading), before, strict=True)]
            reading.already_read.tables[identity] = _Kept(result, findings, frames)
        return result

    return reusing


def reading_keys(section: Keys, names: Iterable[str] = ()) -> Keys:
    """Return the section with only its file, the options of its table, and the keys in `names`."""
    kept = {"file", *TableOptions.model_fields, *names}
    return section.model_construct(section.model_fields_set, **{k: v for k, v in section if k in kept})


def _findings(reading: Reading) -> list[list[Any]]:
    return [reading.warnings, reading.remarks, reading.tables, reading.files]


def _identity(value: Any, reading: Reading, frames: list[pd.DataFrame]) -> Hashable:
    """Return what is equal for equal arguments. A file is known by its full path, and a DataFrame by itself."""
    if isinstance(value, Reading):
        return None
    if isinstance(value, pd.DataFrame):
        frames.append(value)
        return "DataFrame", id(value)
    if isinstance(value, BaseModel):
        value = dict(value)
        if isinstance(value.get("file"), str):
            value["file"] = reading.full_path(value["file"])
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, list | tuple):
        return tuple(_identity(item, reading, frames) for item in value)
    return value
