"""Writes keys.md from the study's schema: python docs/generate_keys.py"""

import ast
import inspect
import json
from collections.abc import Container, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from alm.schema.mortality import MortalitySource
from alm.schema.notes import TermSheet
from alm.schema.rates import QuoteSource
from alm.schema.settings import Settings
from alm.schema.validation import models_in
from alm.tables.options import TableOptions, TableSource

INTRODUCTION = """\
# Study keys

This page is generated from the schema. A study is a TOML file, and paths in it are relative to it. Amounts
are euros. A rate is a decimal, or text such as `"2.5%"`. An unknown key is an error. `alm check` lists the keys
that took their default. A section marked optional may be left out whole. The top-level `format = 1` is the
file's version, and may be left out too.

Any command takes `--set section.key=VALUE`, where the value is TOML or a bare word.
"""
NESTED = {
    "Further keys of a mortality table": MortalitySource,
    "Further keys of a table of quotes": QuoteSource,
    "A note's term sheet": TermSheet,
}


def choices(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Literal:
        yield from get_args(annotation)
    else:
        for argument in get_args(annotation):
            if not (isinstance(argument, type) and issubclass(argument, BaseModel)):
                yield from choices(argument)


def code(value: Any) -> str:
    return "`" + json.dumps(value).replace("|", "\\|") + "`"


def meanings(model: type[BaseModel]) -> dict[str, str]:
    """Return the docstring under each key. Pydantic can read them too, but would do so at the start of every run."""
    found = {}
    for parent in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        body = ast.parse(inspect.getsource(parent)).body[0].body
        for key, below in pairwise(body):
            if isinstance(key, ast.AnnAssign) and isinstance(below, ast.Expr):
                found[key.target.id] = below.value.value
    return found


def row(name: str, field: FieldInfo, docstring: str) -> str:
    plain = field.default_factory is None and field.default is not None
    default = "required" if field.is_required() else code(field.default) if plain else ""
    allowed = ", ".join(map(code, dict.fromkeys(choices(field.annotation))))
    meaning = " ".join((field.description or docstring).split())
    return f"| `{name}` | {default} | {meaning}{f' One of {allowed}.' if allowed else ''} |"


def table(model: type[BaseModel], left_out: Container[str] = ()) -> list[str]:
    docstrings = meanings(model)
    rows = [
        row(key, field, docstrings.get(key, ""))
        for key, field in model.model_fields.items()
        if key not in left_out
    ]
    return ["| Key | Default | Meaning |", "|---|---|---|", *rows, ""]


def page() -> str:
    lines = [INTRODUCTION]
    for name, section in Settings.model_fields.items():
        for model in models_in(section.annotation):
            title = f"{name}.NAME" if get_origin(section.annotation) is dict else name
            lines += [f"## [{title}]{'' if section.is_required() else ', optional'}", ""]
            takes_table_keys = issubclass(model, TableOptions)
            shared = TableOptions.model_fields if takes_table_keys else {}
            lines += table(model, shared)
            lines += ["It also takes the [table keys](#table-keys).", ""] * takes_table_keys
    for title, model in NESTED.items():
        lines += [f"## {title}", "", *table(model, TableSource.model_fields)]
    lines += [
        "## Table keys",
        "",
        'A table named by another key takes them as `{ file = "...", sheet = "..." }`.',
        "",
    ]
    return "\n".join(lines + table(TableOptions))


if __name__ == "__main__":
    Path(__file__).with_name("keys.md").write_text(page(), encoding="utf-8", newline="\n")
