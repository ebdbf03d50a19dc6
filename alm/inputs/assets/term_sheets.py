"""Term sheets are read from a TOML file, or from a table with a row for each structured note."""

import datetime
import re
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.assets.bonds import BOOK_VALUE, MARKET_VALUE, with_blanks
from alm.inputs.study_file import parse_toml
from alm.limits import MAX_NOTES, MAX_STUDY_BYTES
from alm.schema.notes import TermSheet
from alm.schema.validation import checked
from alm.tables import Field, Table, TableOptions, TableSource, open_table
from alm.tables.fields import Clue
from alm.tables.idle_keys import refuse_keys
from alm.tables.reading import Reading
from alm.tables.reuse import read_once

_BLANK = "(none)"
_optional = partial(Field, required=False)
_LISTS = ("fixing_dates", "past_fixings", "call_dates", "fee_dates", "fee_schedule")
_FIELDS = (
    Field("id", "text", aliases="isin,code isin,identifiant,name,nom"),
    Field(
        "kind",
        "choice",
        aliases="type",
        choices={"protected": "cop,protégé,capital protégé", "twin-win": "dop", "autocall": "athena,athéna"},
    ),
    _optional("issuer", "text", aliases="émetteur"),
    _optional("rating", "text", aliases="notation"),
    _optional("underlying", "text", aliases="sous-jacent"),
    _optional("nominal", "amount", 0, 1e13, additive=True),
    Field("issue_date", "date", aliases="date d'émission"),
    Field("maturity_date", "date", aliases="maturity,échéance,date d'échéance"),
    Field("initial_level", "number", 0, aliases="niveau initial", positive=True),
    Field("spot", "number", 0, aliases="niveau actuel", positive=True),
    _optional("dividend_yield", "rate", -0.05, 0.2, "taux de dividende"),
    _optional("protection", "rate", 0, 1.5),
    _optional("participation", "rate", 0, 10),
    _optional(
        "cap",
        "rate",
        0,
        5,
        "plafond",
        clue=Clue(words=r"\b(?:cap\w?|plafon\w*|max\w*)\b", without="no gain is capped"),
    ),
    _optional("barrier", "rate", -0.99, 0, "barrière", clue=Clue(words=r"\b(?:barri\w*|pdi|knock in)\b")),
    _optional("minimum_gain", "rate", 0, 5, "gain minimum"),
    _optional("slope", "number", aliases="pente"),
    _optional("trigger", "rate", 0, 3, "seuil de rappel"),
    _optional("first_call_date", "date", aliases="première date de rappel"),
    _optional("calls_per_year", "whole"),
    _optional("call_coupon", "rate", 0, 0.5, "coupon"),
    _optional("fee", "rate", 0, 0.1, "commission"),
    Field("spread", "rate", -0.02, 0.2),
    _optional("issue_spread", "rate", -0.02, 0.2, "spread à l'émission"),
    _optional("quote", "rate", 0, 5, "cotation,cours"),
    *(replace(field, required=False) for field in (MARKET_VALUE, BOOK_VALUE)),
    _optional("impairment", "amount", 0, 1e13, "pdd"),
    _optional("beta", "rate", -2, 3, "bêta"),
    _optional("duration", "number"),
    *(_optional(name, "text") for name in _LISTS),
)


class Sheet(NamedTuple):
    """This is a term sheet, with where it stands in its file."""

    term_sheet: TermSheet
    file: str
    row: int | None
    prefix: str

    def blame(self, key: str, message: str, value: object = None) -> Problem:
        shown = None if value is None else str(value)
        if self.row is None:
            return Problem(self.file, message, key=self.prefix + key, value=shown)
        return Problem(self.file, message, self.row, key, value=shown)


# The keys of a term sheet, its row in a table, and what comes before a key's name in a message.
Entry = tuple[dict[str, Any], int | None, str]


def _toml(name: str, key: str, reading: Reading) -> list[Entry]:
    data = parse_toml(reading.read_bytes(f"{key}.file", name, MAX_STUDY_BYTES), name)
    if data.pop("format", 1) != 1:
        raise InputError(
            Problem(name, "expected 1; a later format needs a later version of alm", key="format")
        )
    if "notes" not in data:
        return [(data, None, "")]
    notes = data.pop("notes")
    if not (notes and isinstance(notes, list) and all(isinstance(note, dict) for note in notes)):
        raise InputError(Problem(name, "expected sections written [[notes]]", key="notes"))
    return [(data | note, None, f"notes[{number}].") for number, note in enumerate(notes, 1)]


def _listed(name: str, text: str) -> list[Any]:
    items = re.split(r"[\s|]+", text)
    return [
        float(item)
        if name in ("past_fixings", "fee_schedule") and re.fullmatch(r"\d+(\.\d+)?", item)
        else item
        for item in items
    ]


def _column(table: Table, field: Field) -> list[Any]:
    """Read one field of the table, with None for an empty cell."""
    if field.kind == "choice":
        return [list(field.choices)[code] for code in table.choices(field.name)]
    if field.kind == "date":
        return list(table.dates(field.name, blank=not field.required).astype(object))
    if field.kind == "text":
        labels, index = table.labels(field.name)
        texts = [None if labels[at] == _BLANK else labels[at] for at in index]
        return [_listed(field.name, text) if text and field.name in _LISTS else text for text in texts]
    kind = int if field.kind == "whole" else float
    return [
        None if np.isnan(value) else kind(value)
        for value in table.numbers(field.name, blank=not field.required)
    ]


def _table(
    source: TableSource, key: str, reading: Reading, date: datetime.date | None
) -> tuple[str, list[Entry]]:
    blanks = dict.fromkeys((*_LISTS, "issuer", "rating", "underlying"), _BLANK)
    table = open_table(source.file, with_blanks(source, **blanks), _FIELDS, key, reading, date=date)
    columns = {
        field.name: _column(table, field) for field in _FIELDS if field.required or table.has(field.name)
    }
    if schedules := columns.pop("fee_schedule", None):
        fees = columns.get("fee", [None] * len(table))
        both = [fee is not None and bool(listed) for fee, listed in zip(fees, schedules, strict=True)]
        table.flag(np.array(both), "fee_schedule", "expected it or fee, not both")
        columns["fee"] = [listed or fee for fee, listed in zip(fees, schedules, strict=True)]
    table.finish()
    return table.label, [
        ({name: cells[at] for name, cells in columns.items() if cells[at] is not None}, int(row), "")
        for at, row in enumerate(table.faults.rows)
    ]


@read_once
def read_sheets(
    source: TableSource, key: str, reading: Reading, date: datetime.date | None = None
) -> list[Sheet]:
    """Read the term sheets. In a TOML file, the keys above the [[notes]] are shared by all of them."""
    if isinstance(source.file, str) and source.file.lower().endswith(".toml"):
        refuse_keys(
            source, TableOptions.model_fields, key, "it is for a table, and this file is TOML", reading
        )
        label, entries = source.file, _toml(source.file, key, reading)
    else:
        label, entries = _table(source, key, reading, date)
    if len(entries) > MAX_NOTES:
        raise InputError(Problem(label, f"it has {len(entries):,} notes; the limit is {MAX_NOTES:,}"))
    sheets: list[Sheet] = []
    problems, aside = [], Reading(reading.study_file)
    for keys, row, prefix in entries:
        blank = Sheet(TermSheet.model_construct(**{}), label, row, prefix)
        aside.problems = []
        if term_sheet := aside.attempt(checked, TermSheet, keys, "", aside):
            if any(term_sheet.id == earlier.term_sheet.id for earlier in sheets):
                problems.append(blank.blame("id", "an earlier note has this name", term_sheet.id))
            sheets.append(blank._replace(term_sheet=term_sheet))
        problems += [
            blank.blame(str(problem.key).lstrip("."), problem.message, problem.value)
            for problem in aside.problems
        ]
    if problems:
        raise InputError(problems)
    return sheets
