"""Checking the study file section by section, and saying what is wrong in the user's words."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, cast, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from alm.errors import Problem
from alm.inputs.reading import Reading
from alm.inputs.settings import Settings
from alm.inputs.tables.names import nearest, suggestion
from alm.inputs.tables.options import TableOptions

_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "list_type": "a list in square brackets",
    "too_short": "at least one value",
    "dict_type": "a table of keys",
    "model_type": "a table of keys",
    "date_type": "a date such as 2025-12-31",
    "greater_than": "a number above {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than_equal": "at most {le:g}",
    "literal_error": "{expected}",
}


@dataclass(frozen=True)
class Draft:
    """Settings that may be incomplete. A section that could not be read is None; a `faulty` one has lost
    its wrong keys, and serves only to find the problems of the files that it names."""

    settings: Settings
    faulty: frozenset[str]

    def sound(self, *sections: str) -> bool:
        return self.faulty.isdisjoint(sections)


def validate(data: Mapping[str, Any], reading: Reading) -> Draft:
    sections: dict[str, Any] = {}
    faulty = set()
    for name in data.keys() - Settings.model_fields.keys():
        faulty.add(nearest(name, Settings.model_fields) or name)
    reading.problems += [
        reading.about(name, _unknown((name,))) for name in data if name not in Settings.model_fields
    ]
    for name, field in Settings.model_fields.items():
        if name not in data and not field.is_required():
            continue
        adapter, given = _adapter(name), data.get(name, {})
        try:
            sections[name] = adapter.validate_python(given, strict=True)
        except ValidationError as error:
            if name in data or name not in faulty:
                reading.problems += [_problem(name, details, reading) for details in error.errors()]
            faulty.add(name)
            sections[name] = _salvage(adapter, given, error)
    settings = Settings.model_construct({name for name in sections if name in data}, **sections)
    return Draft(settings, frozenset(faulty))


@cache
def _adapter(section: str) -> TypeAdapter[Any]:
    return TypeAdapter(cast(Any, Settings.model_fields[section].annotation))


def _salvage(adapter: TypeAdapter[Any], given: Any, error: ValidationError) -> Any:
    wrong = {details["loc"][0] for details in error.errors() if details["loc"]}
    # Without one of its table keys, a file would show faults that it does not have.
    if not isinstance(given, dict) or not wrong.isdisjoint(TableOptions.model_fields):
        return None
    try:
        return adapter.validate_python({key: value for key, value in given.items() if key not in wrong})
    except ValidationError:
        return None


def _problem(section: str, details: ErrorDetails, reading: Reading) -> Problem:
    path = (section, *(part for part in details["loc"] if not str(part).startswith(("<", "["))))
    key = section + "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path[1:])
    kind, given, context = details["type"], details["input"], details.get("ctx", {})
    if kind == "missing":
        return reading.about(key, "it is missing, and has no default")
    if kind == "extra_forbidden":
        return reading.about(key, _unknown(path))
    if kind == "value_error":
        return reading.about(key, str(context["error"]), None if isinstance(given, dict) else _toml(given))
    message = (
        "expected " + _EXPECTED[kind].format(**context).replace("'", '"')
        if kind in _EXPECTED
        else details["msg"]
    )
    if kind == "less_than_equal" and context["le"] <= 1 and given <= 100 * context["le"]:
        message += f'; for {given:g}%, write {given / 100:g} or "{given:g}%"'
    return reading.about(key, message, _toml(given))


def _toml(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False).strip('"')


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The sections that a key's type admits."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)


def _unknown(path: tuple[str | int, ...]) -> str:
    models: list[type[BaseModel]] = [Settings]
    for part in path[:-1]:
        fields = [model.model_fields[part] for model in models if part in model.model_fields]
        models = [inner for field in fields for inner in models_in(field.annotation)] or models
    name, known = str(path[-1]), [key for model in models for key in model.model_fields]
    if nearest(name, known, 0.8) is None:
        for section, field in Settings.model_fields.items():
            for model in models_in(field.annotation):
                if (
                    name in model.model_fields
                    and name not in TableOptions.model_fields
                    and section != path[0]
                ):
                    return f"unknown key; did you mean {section}.{name}?"
    return f"unknown key; {suggestion(name, known)}"


def defaults_taken(settings: Settings) -> dict[str, Any]:
    """The keys that the study leaves to a default value."""
    taken = {}
    for name in Settings.model_fields:
        section = getattr(settings, name)
        if isinstance(section, BaseModel):
            for key, value in section:
                if key not in section.model_fields_set and value is not None and value != {}:
                    taken[f"{name}.{key}"] = value
    return taken
