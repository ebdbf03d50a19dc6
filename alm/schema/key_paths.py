"""A dotted key is split into its parts, and followed through the schema to learn what it takes."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel

from alm.schema.settings import Settings
from alm.schema.validation import models_in

# A name; a place in a list, from 1; or None, written `[]`, for every place in a list.
Part = str | int | None

_PART = re.compile(
    r'\s*(?:"((?:[^"]|"")*)"|([^."\[\]]*[^."\[\]\s]))\s*((?:\[(?:[1-9][0-9]{0,3})?\]\s*)*)(\.|$)'
)


def split(key: str) -> tuple[Part, ...] | None:
    """Return the parts of a key such as `funds."a.b".lapses.references[2].weight`, or None if it is not one."""
    parts: list[Part] = []
    position = 0
    while found := _PART.match(key, position):
        parts.append(found[2] or found[1].replace('""', '"'))
        parts += [int(place) if place else None for place in re.findall(r"\[(\d*)\]", found[3])]
        if not found[4]:
            return tuple(parts)
        position = found.end()
    return None


def joined(parts: Iterable[Part]) -> str:
    """Write the parts as a key that `split` reads."""
    key = ""
    for part in parts:
        if not isinstance(part, str):
            key += f"[{part or ''}]"
        elif part and part == part.strip() and not re.search(r'[."\[\]]', part):
            key += f".{part}"
        else:
            key += '."' + part.replace('"', '""') + '"'
    return key.removeprefix(".")


def forms(annotation: Any) -> Iterator[Any]:
    """Yield each type that a key admits."""
    origin = get_origin(annotation)
    if origin is Annotated:
        yield from forms(get_args(annotation)[0])
    elif origin in (Union, UnionType):
        for argument in get_args(annotation):
            yield from forms(argument)
    elif annotation is not NoneType:
        yield annotation


@cache
def sections() -> dict[type[BaseModel], str]:
    """Return every table of keys of the schema, with the shortest dotted key that leads to it."""
    found: dict[type[BaseModel], str] = {Settings: ""}
    waiting: list[type[BaseModel]] = [Settings]
    for model in waiting:
        for name, field in model.model_fields.items():
            for inner in models_in(field.annotation):
                if inner not in found:
                    found[inner] = f"{found[model]}.{name}".lstrip(".")
                    waiting.append(inner)
    return found


class Step(NamedTuple):
    """One part of a key. `entry` is its name in the schema, or None for the user's own names and for places."""

    part: Part
    entry: str | None
    takes: tuple[Any, ...]


def steps(parts: Sequence[Part]) -> list[Step]:
    """Follow the parts through the schema. Under an unknown or an open key, nothing is known of them."""
    found: list[Step] = []
    takes: tuple[Any, ...] = (Settings,)
    for part in parts:
        entry, inner = None, list[Any]()
        for form in takes:
            if form is Settings and part == "funds":
                entry, inner = "funds", [dict[str, Settings]]
            elif get_origin(form) is (dict if isinstance(part, str) else list):
                inner.append(get_args(form)[-1])
            elif form in sections() and part in form.model_fields:
                entry = entry or f"{sections()[form]}.{part}".lstrip(".")
                inner.append(form.model_fields[part].annotation)
        if found and found[-1].entry == "sensitivities.own":
            inner = [Settings]  # a sensitivity overrides the study's own keys
        takes = tuple(form for annotation in inner for form in forms(annotation))
        found.append(Step(part, entry, takes))
    return found
