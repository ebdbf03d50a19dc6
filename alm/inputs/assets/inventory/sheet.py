"""One table of an inventory is read, and its cells are checked, before it is joined with the others."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm.inputs.assets.inventory import labels
from alm.inputs.assets.inventory.cic import by_distinct, short_codes
from alm.inputs.assets.inventory.fields import FIELDS, PRICES, S0602_CODES, TPT_NUMBERS
from alm.tables import Field, Table, TableOptions
from alm.tables.grid import ERROR_CELL, Grid
from alm.tables.header import SEARCHED_ROWS, Vocabulary, split_header
from alm.tables.names import squash
from alm.tables.opening import Source
from alm.tables.reading import Reading

_CODE = re.compile(r"(?<![A-Z0-9])C\d{4}(?![A-Z0-9])", re.IGNORECASE)
_TPT_NUMBER = re.compile(r"0*(\d+)[_ ]+[A-Za-z]")
_PERPETUAL_WORDS = ("perpetual", "perp", "perpétuelle", "undated")
_MOST_AS_SHARE_OF_PAR = 5  # a greater price is in per cent


def _code_in(title: str) -> str | int | None:
    """Return the S.06.02 code or the TPT number that a header holds."""
    if code := _CODE.search(title):
        return code[0].upper()
    return int(number[1]) if (number := _TPT_NUMBER.match(title)) else None


class _CodedVocabulary(Vocabulary):
    def score(self, row: Sequence[str]) -> int:
        # A row of codes wins over the row of labels that stands beside it.
        return super().score(row) + 2 * sum(bool(_CODE.search(cell)) for cell in row)


class _CodedSource(Source):
    def coded_table(self, date: datetime.date | None) -> tuple["_InventoryTable", Grid]:
        """Return the table, in which a header is also known by its code, and the rows before any was left out."""
        vocabulary = _CodedVocabulary(FIELDS, self.options)
        grid = self._grid(vocabulary, None)
        header, body = split_header(grid, vocabulary, self.options.header_row)
        titles: dict[str | int | None, str] = {}
        for title in header.names:
            titles.setdefault(_code_in(title), title)
        titles.pop(None, None)

        def with_code(field: Field) -> Field:
            title = titles.get(S0602_CODES.get(field.name)) or titles.get(TPT_NUMBERS.get(field.name))
            return replace(field, aliases=squash(title)) if title else field

        options = self.options
        in_per_cent = [name for name in ("coupon", "margin") if TPT_NUMBERS[name] in titles]
        perpetuals = dict.fromkeys(_PERPETUAL_WORDS, "9999-12-31") | options.values.get("maturity_date", {})
        changes: dict[str, object] = {
            "columns": {name: titles.get(title.upper(), title) for name, title in options.columns.items()},
            "where": {titles.get(title.upper(), title): kept for title, kept in options.where.items()},
            "units": dict.fromkeys(in_per_cent, "percent") | options.units,
            "values": options.values | {"maturity_date": perpetuals},
        }
        if titles and header.row and header.row <= SEARCHED_ROWS:
            changes["header_row"] = len(header.above) + 1
        fields = [with_code(field) for field in FIELDS]
        return _InventoryTable(
            grid, fields, options.model_copy(update=changes), self.key, self.reading, date
        ), body


class _InventoryTable(Table):
    def texts(self, name: str) -> np.ndarray:
        """Read a field's texts, of which any may be empty."""
        if (column := self._column(name)) is None:
            return np.full(len(self), "")
        texts, index = column.cells.distinct()
        self.flag(column.cells.where(ERROR_CELL.fullmatch), name, column.field.expected)
        filled = [text for text in texts if text]
        self._describe(column, ", ".join(filled) if len(filled) <= 4 else f"{len(filled):,} different values")
        return np.array(texts, dtype=object)[index]

    def values(self, name: str) -> np.ndarray:
        """Read any field. An empty cell gives an empty text, NaN or NaT."""
        field = self.fields[name]
        if field.kind == "text":
            return self.texts(name)
        if field.kind == "date":
            return self.dates(name, blank=True)
        if field.kind == "choice":
            self._number_labels(name)
            return np.array([*field.choices, ""], dtype=object)[self.choices(name, blank=True)]
        values = self.numbers(name, blank=True)
        return np.where(values > _MOST_AS_SHARE_OF_PAR, values / 100, values) if name in PRICES else values

    def _number_labels(self, name: str) -> None:
        """A template's choice may be written with its number in front, as in "2 - Neither..."."""
        if name in self.positions:
            texts = self.cells(self.positions[name]).distinct()[0]
            numbered = {text: text[0] for text in texts if re.match(r"\d ?[-–] ?[^\W\d]", text)}
            values = self.options.values | {name: numbered | self.options.values.get(name, {})}
            self.options = self.options.model_copy(update={"values": values})


@dataclass(frozen=True, eq=False)
class Sheet:
    """This is one table of an inventory. `left_out` holds the ids of the rows that `where` drops."""

    table: Table
    columns: dict[str, np.ndarray]
    left_out: frozenset[str]

    @property
    def keys(self) -> np.ndarray:
        """The ids as they are compared between tables."""
        return _keys(self.columns["id"])

    @property
    def includes_accrued_interest(self) -> bool:
        """Say whether the market value is S.06.02's amount, which unlike the bond table's includes the interest."""
        title = self.table.title("market_value")
        return _code_in(title) == S0602_CODES["market_value"] or "solvencyii" in squash(title)


def _keys(ids: Sequence[str] | np.ndarray) -> np.ndarray:
    return np.array([labels.bare_id(text.upper()) for text in ids], dtype=object)


def read_sheet(
    file: object, options: TableOptions, key: str, date: datetime.date | None, reading: Reading
) -> Sheet:
    """Read a table, and leave the faults of its cells in `table.faults`."""
    table, body = _CodedSource(file, options, key, reading).coded_table(date)
    if not table.has("id"):
        table.report_absence("id")
        table.faults.raise_any()
    columns = {field.name: table.values(field.name) for field in FIELDS if table.has(field.name)}
    table.flag(columns["id"] == "", "id", "expected the asset's id")
    columns["id"] = np.array([labels.bare_id(text) for text in columns["id"]], dtype=object)
    cleaners = {
        "country": labels.country_code,
        "currency": labels.currency_code,
        "credit_quality_step": labels.step_digit,
    }
    for name in cleaners.keys() & columns.keys():
        columns[name] = by_distinct(cleaners[name], columns[name]).astype(object)
    _check(table, columns)
    left_out: frozenset[str] = frozenset()
    if options.where and "id" in table.positions:
        dropped = body.columns[table.positions["id"]].take(
            np.flatnonzero(~np.isin(body.rows, table.grid.rows))
        )
        left_out = frozenset(_keys(dropped.distinct()[0]))
    return Sheet(table, columns, left_out)


def _check(table: Table, columns: dict[str, np.ndarray]) -> None:
    if (cic := columns.get("cic")) is not None:
        expected = (
            "expected a CIC code, such as FR11 or 11: a place of listing, a category and a sub-category"
        )
        table.flag((cic != "") & (short_codes(cic) == ""), "cic", expected)
    if (step := columns.get("credit_quality_step")) is not None:
        table.flag(
            step == "?", "credit_quality_step", "expected a step from 0 to 6, or 9 for an unrated asset"
        )
    if (currency := columns.get("currency")) is not None:
        wrong = by_distinct(lambda code: not re.fullmatch("[A-Z]{3}|", code), currency)
        table.flag(wrong, "currency", "expected a currency's ISO code, such as EUR")
    if "accrued_interest" in columns and "market_value" in columns:
        wrong = (columns["market_value"] > 0) & (
            np.abs(columns["accrued_interest"]) > columns["market_value"]
        )
        if "cic" in columns:  # a swap may be worth less than its interest
            wrong &= by_distinct(lambda code: not code[:1].isalpha(), short_codes(columns["cic"]))
        expected = f"the accrued interest exceeds the line's value in {table.title('market_value')}"
        table.flag(wrong, "accrued_interest", f"{expected}; expected a small part of it")
