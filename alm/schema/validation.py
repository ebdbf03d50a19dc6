"""The study file is checked section by section, and what is wrong is said in the user's words."""

import json
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from alm.errors import InputError, Problem
from alm.schema.keys import LineKeys
from alm.schema.settings import STUDY_SECTIONS, Settings
from alm.schema.typing_slips import text_hint
from alm.tables.labels import colliding_keys
from alm.tables.names import nearest, suggestion
from alm.tables.options import TableOptions
from alm.tables.reading import Reading

Model = TypeVar("Model", bound=BaseModel)

NO_LAPSES: dict[str, Any] = {
    "structural": 0.0,
    "dynamic": "none",
}  # stands for [lapses] in a fund without savings

_MISSING = "it is missing, and has no default"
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
    "less_than": "a number below {lt:g}",
    "multiple_of": "an even number",
    "less_than_equal": "at most {le:g}",
    "literal_error": "{expected}",
}


def validate(data: Mapping[str, Any], reading: Reading, optional: Collection[str] = ()) -> Settings:
    """Return the settings as far as they are right. A wrong key is marked faulty in `reading`, and is None or
    its default, so that the rest of its section can still be checked."""
    sections: dict[str, Any] = {}
    has_savings = not holds_no_savings(data)
    if not has_savings and isinstance(lapses := data.get("lapses", {}), dict):
        data = {"liabilities": {}, **data, "lapses": NO_LAPSES | lapses}
    if "inventory" in data and isinstance(sheet := data.get("balance_sheet", {}), dict):
        data = {**data, "balance_sheet": {"cash": 0.0} | sheet}  # the inventory gives the cash
    for key, message in colliding_keys(data):
        reading.problems.append(reading.about(key, message))
        reading.faulty.add(key)
    for name in data:
        if name not in Settings.model_fields:
            reading.problems.append(reading.about(name, _unknown((name,))))
            reading.faulty.add(nearest(name, Settings.model_fields) or name)
    for name, field in Settings.model_fields.items():
        if name not in data and (name in optional or not field.is_required()):
            sections |= {name: None} if name in optional else {}
            continue
        if name == "liabilities" and has_savings:
            _require_savings_keys(data.get(name, {}), reading)
        try:
            sections[name] = _adapter(Settings, name).validate_python(data.get(name, {}), strict=True)
        except ValidationError as error:
            if name in data or reading.sound(name):
                reading.problems += [_problem(name, details, reading) for details in error.errors()]
            sections[name] = _right_keys_of(name, data.get(name), error, reading)
    return Settings.model_construct({name for name in sections if name in data}, **sections)


def holds_no_savings(fund: Mapping[str, Any]) -> bool:
    """Say whether a fund's keys give another line of business, and no policy table."""
    savings = fund.get("liabilities", {})
    has_other_line = not fund.keys().isdisjoint(LineKeys.sections_of(Settings))
    return has_other_line and isinstance(savings, dict) and "model_points" not in savings


def _require_savings_keys(given: Any, reading: Reading) -> None:
    """The schema leaves these keys optional, for the funds that hold no savings."""
    if isinstance(given, dict):
        for key in (f"liabilities.{name}" for name in ("model_points", "mortality") if name not in given):
            if reading.sound(key):
                reading.problems.append(reading.about(key, _MISSING))
                reading.faulty.add(key)


def checked(model: type[Model], given: Any, key: str, reading: Reading) -> Model:
    """Check a table of keys that the schema leaves open because only one command reads it."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise InputError(_problem(key, details, reading, model) for details in error.errors()) from error


@cache
def _adapter(model: type[BaseModel], key: str) -> TypeAdapter[Any]:
    return TypeAdapter(model.model_fields[key].rebuild_annotation())


def _right_keys_of(section: str, given: Any, error: ValidationError, reading: Reading) -> Any:
    """Keep the right keys of a faulty section, or return None if none of it can be used."""
    annotation, places = (
        Settings.model_fields[section].annotation,
        [details["loc"] for details in error.errors()],
    )
    if isinstance(given, dict) and all(places) and get_origin(annotation) is not dict:
        model = next(models_in(annotation))
        fields = model.model_fields
        wrong = {str(key) if key in fields else nearest(str(key), fields) or str(key) for key, *_ in places}
        # Without one of its table keys, a file would show faults that it does not have.
        if not (issubclass(model, TableOptions) and wrong & {"file", *TableOptions.model_fields}):
            reading.faulty.update(f"{section}.{key}" for key in wrong)
            right = {
                key: _adapter(model, key).validate_python(given[key])
                for key in given.keys() & fields.keys() - wrong
            }
            absent = dict.fromkeys(key for key, field in fields.items() if field.is_required())
            return model.model_construct(set(right), **(absent | right))
    reading.faulty.add(section)
    return None


def _problem(
    section: str, details: ErrorDetails, reading: Reading, model: type[BaseModel] | None = None
) -> Problem:
    path = (section, *(part for part in details["loc"] if not str(part).startswith(("<", "["))))
    key = section + "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path[1:])
    kind, given, context = details["type"], details["input"], details.get("ctx", {})
    if kind == "missing":
        return reading.about(key, _MISSING)
    if kind == "extra_forbidden":
        return reading.about(key, _unknown(path[1:], model) if model else _unknown(path))
    if kind == "value_error":
        return reading.about(key, str(context["error"]), None if isinstance(given, dict) else _toml(given))
    message = (
        "expected " + _EXPECTED[kind].format(**context).replace("'", '"')
        if kind in _EXPECTED
        else details["msg"]
    )
    if kind == "less_than_equal" and context["le"] <= 1 and given <= 100 * context["le"]:
        message += f'; for {given:g}%, write {given / 100:g} or "{given:g}%"'
    if kind in ("float_type", "int_type", "bool_type", "list_type", "literal_error"):
        message += text_hint(given)
    return reading.about(key, message, _toml(given))


def with_cause(problem: Problem) -> Problem:
    """Add a hint where a number in quotes was taken for a file name, under a key that takes either."""
    if problem.key and problem.message.startswith("expected a file, "):
        return replace(problem, message=problem.message + text_hint(problem.value))
    return problem


def _toml(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False).strip('"')


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """Yield the sections that a key's type admits."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)


def _unknown(path: tuple[str | int, ...], root: type[BaseModel] = Settings) -> str:
    models = [root]
    for part in path[:-1]:
        fields = [model.model_fields[part] for model in models if part in model.model_fields]
        models = [inner for field in fields for inner in models_in(field.annotation)] or models
    name, known = str(path[-1]), [key for model in models for key in model.model_fields]
    if root is Settings and nearest(name, known, 0.8) is None:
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
    """Return the keys that the study leaves to a default value."""
    taken = {}
    for name in Settings.model_fields:
        section = getattr(settings, name)
        # The keys of an analysis are not assumptions of the closing.
        if isinstance(section, BaseModel) and name not in (
            "rates",
            *STUDY_SECTIONS,
            *["pricing"] * (not settings.notes),
            *["liabilities", "lapses"]
            * (not (settings.liabilities and settings.liabilities.model_points is not None)),
        ):
            for key, value in section:
                if (
                    key not in section.model_fields_set
                    and value not in (None, {})
                    and not isinstance(value, BaseModel)
                ):
                    taken[f"{name}.{key}"] = value
    return taken
