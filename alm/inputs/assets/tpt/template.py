"""A TPT file is read by the numbers of its fields, since their spelling and their order vary.

A study may name hundreds of these files, each of about 140 columns. So only the fields that the engine uses are
kept, and the file is not put through the general table reader, which examines every column.
"""

import csv
import datetime
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import islice
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow as pa

from alm.errors import InputError, Problem
from alm.tables.dates import order_shown, parse_date
from alm.tables.delimited import SEPARATORS
from alm.tables.encodings import to_utf8
from alm.tables.faults import Faults
from alm.tables.grid import Cells, Mask, cell_text
from alm.tables.numbers import Mark, NumberText
from alm.tables.workbooks import Workbook, is_workbook
from esg.arrays import Floats

FIELDS = {
    "1": "portfolio id",
    "3": "portfolio name",
    "4": "portfolio currency",
    "5": "net asset value",
    "6": "valuation date",
    "12": "CIC code",
    "13": "zone of listing",
    "14": "line id",
    "17b": "asset or liability",
    "19": "nominal",
    "21": "line currency",
    "22": "market value in the line's currency",
    "24": "market value in the portfolio's currency",
    "28": "exposure",
    "30": "exposure as a weight",
    "32": "rate type",
    "33": "coupon",
    "38": "coupons a year",
    "39": "maturity",
    "40": "redemption type",
    "46": "issuer",
    "49": "issuer's group",
    "50": "code of the issuer's group",
    "52": "issuer's country",
    "55": "covered or not",
    "57": "guarantee of the issuer's state",
    "59": "credit quality step",
    "67": "CIC code of the underlying",
    "90": "modified duration",
    "91": "modified duration to the next option",
    "92": "spread duration",
    "93": "delta",
    "131": "asset category",
    "132": "infrastructure investment",
}
_REQUIRED = ("1", "5", "6", "24")
_NUMERIC = ("5", "19", "22", "24", "28", "30", "33", "38", "90", "91", "92", "93")
_NUMBERED = re.compile(r"[\s\ufeff]*(?:tpt[ _-]?)?0*(\d+[a-z]?)(?:$|[\s_:)-]|\.(?!\d))", re.IGNORECASE)
_WHOLE = re.compile(r"(\d+)[.,]0+")
_EMPTY = frozenset(("", "-", "N/A", "NAN", "NULL", "NONE"))
_PADDING = " \t\r\n\xa0\u202f\u200b\ufeff"
_SEARCHED_ROWS = 30
_LEAST_FIELDS = 3  # in a row that is taken for the header

Rows = Iterable[Sequence[Any]]


class NotATemplateError(InputError):
    """The file has no header of numbered fields, so it is some other document."""


class Template:
    """These are the rows of one TPT file. Faults gather in `faults` as the fields are read."""

    def __init__(self, label: str, form: str, rows: Rows, header_row: int, from_1904: bool = False) -> None:
        """`rows` starts at the header, whose number in the file is `header_row`."""
        self.label, self.form, self._from_1904 = label, form, from_1904
        body = iter(rows)
        header = next(body)
        positions = _positions(header, label, header_row)
        self._titles = {field: cell_text(header[at]).strip() for field, at in positions.items()}
        numbers, cells = _data_rows(body, header, positions, label, header_row, form != "workbook")
        self._cells = dict(zip(positions, zip(*cells, strict=True), strict=True))
        self._texts: dict[str, np.ndarray] = {}
        self.faults = Faults(label, np.array(numbers))

    def __len__(self) -> int:
        return self.faults.rows.size

    def flag(self, wrong: Mask, field: str, expected: str) -> None:
        if wrong.any():
            title = self._titles.get(field, f"{field} ({FIELDS[field]})")
            self.faults.flag(wrong, title, lambda row: self.cell(field, row), expected)

    def cell(self, field: str, row: int) -> str:
        return cell_text(self._cells[field][row]).strip(_PADDING) if field in self._cells else ""

    def texts(self, field: str) -> np.ndarray:
        """Read a field's texts in capitals. They are empty if the file does not have the field."""
        if field not in self._texts:
            cells = self._cells.get(field, ("",) * len(self))
            plain = {cell: _plain(cell) for cell in set(cells)}
            self._texts[field] = np.array([plain[cell] for cell in cells])
        return self._texts[field]

    def numbers(self, field: str, used: Mask | None = None) -> Floats:
        """Read a field's numbers, with NaN for an empty cell. Only the `used` rows can be at fault."""
        if field not in self._cells:
            return np.full(len(self), np.nan)
        values, unreadable = self._numbers[field]
        self.flag(unreadable if used is None else unreadable & used, field, "expected a number")
        return np.where(unreadable, np.nan, values)

    @cached_property
    def _numbers(self) -> dict[str, tuple[Floats, Mask]]:
        """Read all the numeric fields together, so that one can settle the decimal mark of another."""
        fields = [field for field in _NUMERIC if field in self._cells]
        cells = [cell for field in fields for cell in self._cells[field]]
        with suppress(ValueError, TypeError):
            values = np.array([float(cell) if cell != "" else np.nan for cell in cells]).reshape(
                len(fields), -1
            )
            return {field: (row, np.isinf(row)) for field, row in zip(fields, values, strict=True)}
        is_text = self.form != "workbook"
        text = NumberText(
            Cells.from_text(pa.array(cells, pa.string())) if is_text else Cells.from_values(cells)
        )
        columns = {
            field: text.take(slice(at * len(self), (at + 1) * len(self))) for at, field in enumerate(fields)
        }
        own = {field: column.mark for field, column in columns.items()}
        shown = {mark for mark in own.values() if mark}
        shared = shown.pop() if len(shown) == 1 else None
        return {field: self._parsed(field, columns[field], own[field] or shared) for field in fields}

    def _parsed(self, field: str, column: NumberText, mark: Mark | None) -> tuple[Floats, Mask]:
        """Return a field's values, and the cells that are not numbers."""
        if mark is None:
            message = "the decimal mark could be a point or a comma; expected one mark in the whole file"
            self.flag(column.ambiguous, field, message)
        found = column.parse(mark or ".")
        # The template gives coupons in per cent, and other ratios with 1 for 100%.
        values = np.where(found.percent & (field != "33"), found.values / 100, found.values)
        unreadable = (~np.isfinite(values) & ~found.missing) | found.basis_points
        return values, unreadable & (self.texts(field) != "") if unreadable.any() else unreadable

    def dates(self, field: str, used: Mask | None = None) -> np.ndarray:
        """Read a field's dates, with NaT for an empty cell. Only the `used` rows can be at fault."""
        distinct, index = np.unique(self.texts(field), return_inverse=True)
        order = order_shown([*set(self.texts("6").tolist()), *set(self.texts("39").tolist())])
        days, is_ambiguous = zip(
            *(_day(text, order, self._from_1904) for text in distinct.tolist()), strict=True
        )
        dates = np.array(days).astype("datetime64[D]")[index]
        checked = self.texts(field) != "" if used is None else used & (self.texts(field) != "")
        self.flag(checked & np.isnat(dates), field, "expected a date, such as 2030-12-31")
        message = "the day and the month could be either way round; expected a date such as 2030-12-31"
        self.flag(checked & np.array(is_ambiguous)[index], field, message)
        return dates


def _plain(cell: Any) -> str:
    text = (cell if type(cell) is str else cell_text(cell)).strip(_PADDING).upper()
    if text.endswith("0") and (whole := _WHOLE.fullmatch(text)):
        return whole[1]  # a code that was exported as a number
    return "" if text in _EMPTY else text


@lru_cache(maxsize=2**16)
def _day(text: str, order: Any, from_1904: bool) -> tuple[int, bool]:
    """Return a date as days from 1970, and whether it depends on an order of day and month that is not known."""
    text = "9999-12-31" if text == "2958465" else text  # a perpetual's maturity, as Excel counts it
    date = parse_date(text, order or "day-first", from_1904)
    if date is None:
        return np.iinfo(np.int64).min, False  # NaT
    is_ambiguous = order is None and parse_date(text, "month-first", from_1904) != date
    return (date - datetime.date(1970, 1, 1)).days, is_ambiguous


@lru_cache(maxsize=2**12)
def _field(title: Any) -> str | None:
    found = _NUMBERED.match(cell_text(title))
    return found[1].lower() if found and found[1].lower() in FIELDS else None


def _is_header(row: Sequence[Any]) -> bool:
    """A header has numbered titles. A row of bare numbers is one only if it has every field that is required."""
    titles = {field: title for title in row if (field := _field(title))}
    worded = [title for title in titles.values() if re.search(r"[A-Za-z]{3}", cell_text(title))]
    return len(worded) >= _LEAST_FIELDS or titles.keys() >= set(_REQUIRED)


def _header_index(rows: Rows) -> int | None:
    """Find the header. Where a row of numbers stands over a row of numbered titles, it is the second."""
    found = None
    for at, row in enumerate(islice(rows, _SEARCHED_ROWS)):
        if _is_header(row) and (
            found is None or re.search("[A-Za-z]", "".join(filter(_field, map(str, row))))
        ):
            found = at
        elif found is not None:
            break
    return found


def _positions(header: Sequence[Any], label: str, row: int) -> dict[str, int]:
    positions: dict[str, int] = {}
    for at, title in enumerate(header):
        if (field := _field(title)) and positions.setdefault(field, at) != at:
            message = f"field {field} ({FIELDS[field]}) has two columns; expected one"
            raise InputError(Problem(label, message, row, value=cell_text(title)))
    missing = [field for field in _REQUIRED if field not in positions]
    missing += [] if positions.keys() & {"12", "131"} else ["12"]
    if missing:
        named = ", ".join(f"{field} ({FIELDS[field]})" for field in missing)
        message = f"expected a column whose name starts with the number of each of these TPT fields: {named}"
        raise InputError(Problem(label, message, row))
    return positions


def _data_rows(
    body: Iterator[Sequence[Any]],
    header: Sequence[Any],
    positions: dict[str, int],
    label: str,
    header_row: int,
    is_text: bool,
) -> tuple[list[int], list[tuple[Any, ...]]]:
    """Return the number and the wanted cells of each row, leaving out notes, totals and repeated headers."""
    wanted, width = itemgetter(*positions.values()), len(header)
    titles, numbers, kept = wanted(header), [], []
    id_at, date_at = (list(positions).index(field) for field in ("1", "6"))
    for number, row in enumerate(body, header_row + 1):
        if is_text and len(row) > width and any(cell.strip() for cell in row[width:]):
            message = (
                f"the row has {len(row)} cells and the header {width}; "
                "expected quotes round any text that holds the separator"
            )
            raise InputError(Problem(label, message, number))
        cells = wanted(row if len(row) >= width else [*row, *[""] * (width - len(row))])
        # If such a row is a holding after all, the others will miss the net asset value.
        is_total = cells[date_at] == "" and _plain(cells[id_at]).startswith("TOTAL")
        if cells.count("") < len(cells) - 1 and cells != titles and not is_total:
            numbers.append(number)
            kept.append(cells)
    if not kept:
        raise InputError(Problem(label, "there is no row under the header; expected one for each holding"))
    return numbers, kept


def read_templates(content: bytes, label: str) -> list[Template]:
    """Read a text file, or each visible sheet of a workbook that has the template's header."""
    templates = list(_in_workbook(content, label) if is_workbook(content) else _in_text(content, label))
    if not templates:
        message = (
            "expected a TPT file in CSV or a workbook, with a header of numbered fields such as "
            "1_Portfolio_identifying_data and 24_Market_valuation_in_portfolio_currency"
        )
        raise NotATemplateError(Problem(label, message))
    return templates


def _in_workbook(content: bytes, label: str) -> Iterator[Template]:
    book = Workbook(content, label)
    for sheet in book.visible or book.sheets:
        rows = book.rows(sheet)
        if (start := _header_index(rows)) is not None:
            name = f"{label}, sheet {sheet}" if len(book.sheets) > 1 else label
            yield Template(name, "workbook", rows[start:], start + 1, book.from_1904)


def _in_text(content: bytes, label: str) -> Iterator[Template]:
    utf8, encoding = to_utf8(content, label, None, None)
    text = utf8.decode(errors="replace")
    head = text[: 2**16].splitlines()[:_SEARCHED_ROWS]
    for separator in sorted(
        SEPARATORS, key=lambda mark: -max((line.count(mark) for line in head), default=0)
    ):
        if (start := _header_index(line.replace('"', "").split(separator) for line in head)) is None:
            continue
        lines = islice(io.StringIO(text, newline=""), start, None)
        rows = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            yield Template(label, f"text, {encoding}, {SEPARATORS[separator]}-separated", rows, start + 1)
        except csv.Error as error:
            message = "the file cannot be split into rows; expected a table in which every quote is closed"
            raise InputError(Problem(label, message, start + rows.line_num)) from error
        return
