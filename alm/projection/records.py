"""Operations on records of arrays, such as an outcome.

A record is a dataclass. Each of its fields is an array, None, a dictionary of arrays, or another record.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar, cast, get_origin

import numpy as np

from esg.arrays import Floats

Record = TypeVar("Record")


def map_arrays(function: Callable[..., Floats], *records: Record) -> Record:
    """Call `function` on the matching arrays of `records`, and return the results as a record of their type.

    For example, `map_arrays(np.subtract, shocked, base)` gives the change in every figure. A name that only some
    of the dictionaries have is computed from those that have it.
    """
    parts: Sequence[Any] = records
    first = parts[0]
    result: Any
    if isinstance(first, Mapping):
        names = dict.fromkeys(name for part in parts for name in part)
        result = {name: map_arrays(function, *(p[name] for p in parts if name in p)) for name in names}
    elif hasattr(first, "__dataclass_fields__"):
        result = type(first)(
            *(map_arrays(function, *(vars(p)[f.name] for p in parts)) for f in fields(first))
        )
    else:
        result = None if first is None else function(*parts)
    return cast(Record, result)


def summed(records: Sequence[Record]) -> Record:
    """Add the records, array by array."""
    return map_arrays(lambda *arrays: np.sum(arrays, axis=0), *records)


def stacked(records: Sequence[Record]) -> Record:
    """Join the records, array by array, along the first axis."""
    return map_arrays(lambda *arrays: np.concatenate(arrays), *records)


def flattened(record: object, prefix: str = "") -> dict[str, Floats]:
    """Return every array of the record under its full name, such as "all paths vif", so that it can be stored."""
    if record is None:
        return {}
    if isinstance(record, np.ndarray):
        return {prefix: record}
    parts = record if isinstance(record, Mapping) else vars(record)
    return {key: a for name, part in parts.items() for key, a in flattened(part, f"{prefix} {name}").items()}


def restored(kind: Any, arrays: Mapping[str, Floats], prefix: str) -> Any:
    """Rebuild a record of type `kind` from the arrays that `flattened` gave for this prefix."""
    if isinstance(kind, type) and is_dataclass(kind):
        return kind(*(restored(field.type, arrays, f"{prefix} {field.name}") for field in fields(kind)))
    if get_origin(kind) is dict:
        start = f"{prefix} "
        return {key.removeprefix(start): array for key, array in arrays.items() if key.startswith(start)}
    return arrays.get(prefix)
