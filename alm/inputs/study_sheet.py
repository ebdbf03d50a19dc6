"""A study's keys are read from a workbook into the same plain data that study.toml gives (see docs/excel.md)."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from alm.errors import InputError, Problem
from alm.schema.key_paths import Part, joined, split, steps
from alm.tables.dates import parse_in_either_order
from alm.tables.names import squash
from alm.tables.workbooks import Workbook, is_workbook

STUDY_WORKBOOK = "study.xlsx"
LAYOUT_KEY, LAYOUT = "workbook_format", 1
SHEET = {"en": "Study", "fr": "Étude"}
HEADERS = {"en": ("Key", "Value"), "fr": ("Clé", "Valeur")}
EMPTY_LIST, EMPTY_TABLE = "[]", "{}"

Cell = tuple[int, int]  # row and column, from 0

_SWITCHES = {"true": True, "vrai": True, "false": False, "faux": False}
_NUMBER = re.compile(r"[+-]?\d[\d\s.,]*(?:[eE][+-]?\d+)?\s*€?")


@dataclass
class StudySheet:
    """The keys of a workbook, and the cells that each one came from."""

    label: str
    data: dict[str, Any] = field(default_factory=dict)
    value_cells: dict[tuple[Part, ...], Cell] = field(default_factory=dict)
    key_cells: dict[tuple[Part, ...], Cell] = field(default_factory=dict)

    def problem(self, cell: Cell, message: str, key: str | None = None, value: object = None) -> Problem:
        shown = None if value is None else str(value)
        return Problem(self.label, message, cell[0] + 1, column_name(cell[1]), key, shown)


def column_name(column: int) -> str:
    return (column_name(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def holds_study_sheet(path: Path) -> bool:
    """Tell a study from a table of the same name, by the row that gives the layout's version."""
    try:
        book = Workbook(path.read_bytes(), path.name)
        sheets = [book.rows(found) for usual in SHEET.values() if (found := book.find(usual))]
    except (InputError, OSError):
        return False
    return any(str(cell).strip() == LAYOUT_KEY for rows in sheets for row in rows for cell in row)


def read_study_sheet(content: bytes, name: str) -> StudySheet:
    if not is_workbook(content):
        raise InputError(Problem(name, "expected a workbook, such as `alm init --excel` writes"))
    book = Workbook(content, name)
    names = [found for usual in SHEET.values() if (found := book.find(usual))]
    if len(names) != 1:
        message = "expected one sheet named Study or Étude, such as `alm init --excel` writes"
        raise InputError(Problem(name, message, value=", ".join(book.sheets)))
    sheet, rows = StudySheet(f"{name}, sheet {names[0]}"), book.rows(names[0])
    header, column = _header(rows, sheet)
    errors = book.error_places(names[0])
    problems: list[Problem] = []
    for row in range(header + 1, len(rows)):
        cells = {(row, n): cell for n, cell in enumerate(rows[row]) if n >= column and str(cell).strip()}
        try:
            _read_row(sheet, (row, column), cells, errors)
        except InputError as error:
            problems += error.problems
    _check_layout(sheet, problems)
    if not problems:
        sheet.data = _with_lists(sheet.data, (), sheet, problems)
    if problems:
        raise InputError(problems)
    return sheet


def _header(rows: list[list[Any]], sheet: StudySheet) -> Cell:
    """Find the heading of the keys' column, so that rows and columns may be inserted before it."""
    headers = [[squash(word) for word in pair] for pair in HEADERS.values()]
    for row, cells in enumerate(rows):
        words = [squash(str(cell)) for cell in cells]
        for column in range(len(words)):
            if words[column : column + 2] in headers:
                return row, column
    message = "expected the headings Key and Value, or Clé and Valeur, side by side above the keys"
    raise InputError(Problem(sheet.label, message))


def _check_layout(sheet: StudySheet, problems: list[Problem]) -> None:
    """A later layout may mean something else by its rows, so nothing more is said of it."""
    version = sheet.data.pop(LAYOUT_KEY, None)
    if version is None and not any(problem.key == LAYOUT_KEY for problem in problems):
        message = f"it is missing; expected a row with this key and the value {LAYOUT}"
        problems.append(Problem(sheet.label, message, key=LAYOUT_KEY))
    elif version not in (None, LAYOUT):
        message = f"expected {LAYOUT}; a workbook of a later format needs a later version of the program"
        raise InputError(sheet.problem(sheet.key_cells[LAYOUT_KEY,], message, LAYOUT_KEY, version))


def _read_row(sheet: StudySheet, key_cell: Cell, cells: dict[Cell, Any], errors: set[Cell]) -> None:
    key = str(cells.get(key_cell, "")).strip()
    if not cells or (key.startswith("#") and key_cell not in errors):
        return
    if failed := [cell for cell in cells if cell in errors or cells[cell] == "#merged cell"]:
        message = (
            "expected a value; mend the cell, let the spreadsheet calculate, and save the workbook again"
        )
        raise InputError(sheet.problem(cell, message, key or None, cells[cell]) for cell in failed)
    values = {cell: value for cell, value in cells.items() if cell != key_cell}
    if not key:
        message = "this value has no key on its row; notes and workings go on another sheet"
        raise InputError(sheet.problem(min(values), message, value=values[min(values)]))
    parts = split(key)
    if parts is None or parts.count(None) > 1:
        message = "expected a key such as valuation.date, lapses.structural[] or strategy.reinvestment[].term"
        raise InputError(sheet.problem(key_cell, message, value=key))
    for path, cell in _places(sheet, parts, key_cell, values):
        takes = steps(path)[-1].takes
        try:
            value = _value(values[cell], takes)
        except ValueError as error:
            raise InputError(sheet.problem(cell, str(error), key, values[cell])) from None
        _store(sheet, path, value, key_cell)
        sheet.value_cells[path] = cell


def _places(
    sheet: StudySheet, parts: tuple[Part, ...], key_cell: Cell, values: dict[Cell, Any]
) -> Iterator[tuple[tuple[Part, ...], Cell]]:
    """Yield the full key of each value of a row, with its cell."""
    key, first = joined(parts), (key_cell[0], key_cell[1] + 1)
    if not values:
        # A cell that was cleared by mistake must not become a default.
        message = "expected a value; to leave the key out, delete its row or put # before the key"
        raise InputError(sheet.problem(first, message, key, ""))
    if parts[-1] is None and values == {first: EMPTY_LIST}:
        yield parts[:-1], first
        return
    takes = steps(parts)[-1].takes
    if None not in parts and takes and all(get_origin(form) is list for form in takes):
        parts += () if values == {first: EMPTY_LIST} else (None,)
    if None not in parts:
        if beside := [cell for cell in values if cell != first]:
            message = "expected one value, next to the key; a key that takes a list ends with []"
            raise InputError(sheet.problem(beside[0], message, key, values[beside[0]]))
        yield parts, first
        return
    for cell in values:
        yield tuple(cell[1] - key_cell[1] if part is None else part for part in parts), cell


def _value(cell: Any, takes: tuple[Any, ...]) -> Any:
    """Return what TOML would give. A spreadsheet has one kind of number, and makes a number of a typed 2027."""
    choices = [choice for form in takes if get_origin(form) is Literal for choice in get_args(form)]
    if isinstance(cell, bool):
        return cell
    if isinstance(cell, int | float):
        number = int(cell) if float(cell).is_integer() and abs(cell) < 2**53 else cell
        return str(number) if str(number) in choices or takes == (str,) else number
    if isinstance(cell, datetime.date):
        return cell.date() if isinstance(cell, datetime.datetime) else cell
    if not isinstance(cell, str):
        raise ValueError("expected a number, a date or text, and the cell holds a time")
    text = cell.strip()
    if text in (EMPTY_LIST, EMPTY_TABLE) and takes != (str,):
        return [] if text == EMPTY_LIST else {}
    if text.lower() in _SWITCHES and bool in takes:
        return _SWITCHES[text.lower()]
    if datetime.date in takes and re.fullmatch(r"\d{1,2}/\d{1,2}/\d{4}", text):
        day, month, _ = map(int, text.split("/"))
        if day != month and max(day, month) <= 12:
            raise ValueError("this text may be read day first or month first; write it as 2025-12-31")
        return parse_in_either_order(text) or text
    takes_number = any(form in (int, float) for form in takes) or any(type(c) is int for c in choices)
    if takes_number and str not in takes and _NUMBER.fullmatch(text):
        raise ValueError("the cell holds text; give it a number format, and type the number again")
    return text if text in choices else cell


def _store(sheet: StudySheet, path: tuple[Part, ...], value: Any, key_cell: Cell) -> None:
    """Put a value in its place. Until all the rows are read, a list is a dictionary by place."""
    table: dict[Any, Any] = sheet.data
    for depth, part in enumerate(path, 1):
        here = path[:depth]
        mixed = bool(table) and type(next(iter(table))) is not type(part)
        if mixed or here in sheet.value_cells or (depth == len(path) and part in table):
            earlier = sheet.key_cells[here[:-1] if mixed else here][0] + 1
            message = f"row {earlier} already gives this key, or another form of it; keep only one"
            raise InputError(sheet.problem(key_cell, message, joined(path)))
        sheet.key_cells.setdefault(here, key_cell)
        table = table.setdefault(part, value if depth == len(path) else {})


def _with_lists(value: Any, path: tuple[Part, ...], sheet: StudySheet, problems: list[Problem]) -> Any:
    if not isinstance(value, dict):
        return value
    items = {part: _with_lists(item, (*path, part), sheet, problems) for part, item in value.items()}
    if not items or isinstance(next(iter(items)), str):
        return items
    if gaps := set(range(1, max(items))) - items.keys():
        row, column = sheet.key_cells[*path, min(place for place in items if place > min(gaps))]
        message = "expected a value, since the list goes on after it; a list has no gaps"
        problems.append(sheet.problem((row, column + min(gaps)), message, joined((*path, min(gaps))), ""))
    return [items[place] for place in sorted(items)]
