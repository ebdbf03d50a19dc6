"""A table is read field by field, once its header has been found."""

import datetime
import re
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
import pyarrow as pa

from alm.tables import rows
from alm.tables.columns import Column, Dates
from alm.tables.fields import Field, Kind
from alm.tables.grid import Cells, Grid, Mask, cell_text
from alm.tables.layout import Layout
from alm.tables.names import listing, squash, words
from alm.tables.numbers import NumberText
from alm.tables.options import TableOptions
from alm.tables.parallel import each
from alm.tables.reading import ColumnReport, Reading
from alm.tables.statements import check_statements, check_titles, read_units_row
from alm.tables.unused import warn_of_unused
from esg.arrays import Floats, Integers


class Table(Layout):
    """A table gathers its faults as its fields are read, and `finish` raises them together."""

    def __init__(
        self,
        grid: Grid,
        fields: Sequence[Field],
        options: TableOptions,
        key: str,
        reading: Reading,
        date: datetime.date | None = None,
    ) -> None:
        super().__init__(grid, fields, options, key, reading, date)
        self._defaulted: set[str] = set()
        self._dismissed: set[str] = set()
        self._counted: dict[str, Floats] = {}
        read_units_row(self)
        check_titles(self)
        self._prepare(NumberText.of, "amount", "number", "rate")
        rows.keep_data_rows(self)
        self._prepare(Cells.distinct, "date", "choice")
        self._dialect = self.dialect()

    def _prepare(self, step: Callable[[Cells], object], *kinds: Kind) -> None:
        """Run a slow step on the columns of these kinds in parallel. The cells keep its result for later."""
        positions = {i for name, i in self.positions.items() if self.fields[name].kind in kinds}
        each(step, [self.cells(i) for i in sorted(positions)], len(self))

    def _column(self, name: str) -> Column | None:
        field, options = self.fields[name], self.options

        def flag(wrong: Mask, expected: str) -> None:
            if self.positions.get(name) in self.units_row:
                expected = expected.replace("the header says", "the units row says")
            self.flag(wrong, name, expected)

        if name in options.constants:
            cells = Cells.from_values([options.constants[name]])
            # The study's own "0.2%" need not follow the file's decimal mark.
            options = options.model_copy(update={"decimal": NumberText.of(cells).mark or options.decimal})
            cells = cells.take(np.zeros(len(self), dtype=np.int64))
            return Column(field, cells, None, options, self.key, self._dialect, flag)
        if name not in self.positions and not self.fall_back(name):
            self.report_absence(name)
            return None
        self.used.add(self.positions[name])
        cells = _translated(self.cells(self.positions[name]), options.values.get(name, {}))
        return Column(field, cells, self.unit(self.positions[name]), options, self.key, self._dialect, flag)

    def _describe(self, column: Column, summary: str, total: float | None = None) -> None:
        name = column.field.name
        source = self.title(name) if name in self.positions else "(constant)"
        self.report.columns.append(ColumnReport(name, source, column.how.strip(", "), summary, total))

    def _absent(self, name: str, default: object) -> bool:
        if default is None or self.has(name):
            return False
        self.report.columns.append(ColumnReport(name, "(default)", "", str(default)))
        self._defaulted.add(name)
        return True

    def numbers(self, name: str, *, absent: str | None = None, blank: bool = False) -> Floats:
        """Read a field's numbers, with NaN for a fault or an empty cell.

        `absent` says what a missing column or cell means, and allows both; `blank` allows empty cells alone.
        """
        if name in self._counted:
            return self._counted[name]
        if self._absent(name, absent) or (column := self._column(name)) is None:
            return np.full(len(self), np.nan)
        values = column.numbers(blank or absent is not None)
        if name in self.counts:
            values = values * self.numbers(self.counts[name])
            column.how += f", times {self.title(self.counts[name])}"
            outside = (values < column.field.low) | (values > column.field.high)
            self.flag(outside, name, f"once multiplied, {column.field.expected}")
        if name in self.counts.values():
            self._counted[name] = values
        self._describe(
            column, _range(values, column.field), float(np.nansum(values)) if column.field.additive else None
        )
        return values

    def numbers_at(self, position: int, field: Field, *, blank: bool = False) -> Floats:
        """Read one of a run of like columns, such as those of a wide table. It is not reported on its own."""
        self.used.add(position)
        cells, title = self.cells(position), self.header.names[position]

        def flag(wrong: Mask, expected: str) -> None:
            self.faults.flag(wrong, title, cells.__getitem__, expected)

        column = Column(field, cells, self.unit(position), self.options, self.key, self._dialect, flag)
        return column.numbers(blank)

    def dates(self, name: str, *, blank: bool = False) -> Dates:
        if (column := self._column(name)) is None:
            return np.full(len(self), "NaT", dtype="datetime64[D]")
        values = column.dates(blank)
        first, last = np.fmin.reduce(values), np.fmax.reduce(values)
        self._describe(column, "empty" if np.isnat(first) else f"{first} to {last}")
        return values

    def labels(self, name: str, *, absent: str | None = None) -> tuple[list[str], Integers]:
        if self._absent(name, absent) or (column := self._column(name)) is None:
            return [absent or ""], np.zeros(len(self), dtype=np.int64)
        labels, index = column.labels()
        self._describe(column, listing(labels, 4))
        return labels, index

    def choices(self, name: str, *, absent: str | None = None, blank: bool = False) -> Integers:
        """Read each row's place among the field's choices. `absent` is the choice of a table without the column."""
        if absent and self._absent(name, absent):
            return np.full(len(self), list(self.fields[name].choices).index(absent))
        if (column := self._column(name)) is None:
            return np.full(len(self), -1)
        values = column.choices(blank)
        if name in self.positions:
            self._check_clashes(name)
        named = (f"with {choice}" if choice.isdigit() else choice for choice in column.field.choices)
        self._describe(column, ", ".join(f"{int((values == i).sum()):,} {c}" for i, c in enumerate(named)))
        return values

    def _check_clashes(self, name: str) -> None:
        """Look for ambiguous codes before they are translated, since translating 0 says nothing of what 1 means."""
        cells, clashes = self.cells(self.positions[name]), self.fields[name].clashes
        texts, index = cells.distinct()
        spelt = [squash(text.removesuffix(".0")) for text in texts]
        settled = {squash(code) for code in self.options.values.get(name, {})}
        for spelling, others in clashes.items():
            code, rivals = squash(spelling), set(map(squash, others.split(",")))
            rival = next((text for text, s in zip(texts, spelt, strict=True) if s in rivals), None)
            if rival and code in spelt and code not in settled:
                first = np.arange(len(self)) == np.argmax(index == spelt.index(code))
                remedy = f"say what each stands for in {self.key}.values.{name}"
                self.flag(first, name, f'the file also holds "{rival}", so it is ambiguous; {remedy}')

    def identifiers(self, name: str) -> None:
        """Check the identifiers. They have no effect, but a repeated one may be a row that was pasted twice."""
        self.carry(name, "label only")
        if name in self.positions:
            cells = self.cells(self.positions[name])
            if (row := cells.first_repeat) is not None:
                self.warn(
                    f'{self.title(name)} "{cells[row]}" comes again in row {self.grid.rows[row]}; every row counts'
                )

    def carry(self, name: str, use: Literal["label only", "for shocks only"]) -> None:
        """Acknowledge a column that has no effect on a closing's figures."""
        if name in self.positions:
            self.used.add(self.positions[name])
            self.report.columns.append(ColumnReport(name, self.title(name), use, ""))
        elif name in self.options.constants and use == "for shocks only":
            self.report.columns.append(ColumnReport(name, "(constant)", use, ""))

    def dismiss(self, name: str) -> None:
        """Declare that the field is of no use here, so that no unused column is suspected of being it."""
        self._dismissed.add(name)

    def warn_of_amounts_per_unit(self, count: str) -> None:
        """Warn of an amount that seems to be for one unit, and offer `count` as the column that counts them."""
        for name, at in self.positions.items():
            pattern = self.fields[name].per_unit
            suspect = pattern and at in self.used and re.search(pattern, words(self.title(name)))
            if suspect and name not in self.options.multiply:
                key = f"{self.key}.multiply.{name}"
                self.warn(
                    f'column "{self.title(name)}" is read as the amount of the whole row, but its name says '
                    f"that it is for one unit. If it is, set {key} to {count}; otherwise set it to 1"
                )

    def finish(self) -> None:
        """Raise the faults found, or record how the table was understood."""
        read = {column.name for column in self.report.columns}
        options = self.options
        stated = {"columns": options.columns, "constants": options.constants, "multiply": self.counts}
        for option, names in stated.items():
            for name in names:
                if name in self.fields and name not in read and not self.faults.problems:
                    self.fault_in_key(
                        f"{option}.{name}", "it would have no effect, given the table's other columns"
                    )
        for name in self.counts:
            if not self.has(name) and name in read:
                self.fault_in_key(f"multiply.{name}", "the table has no such column")
        check_statements(self)
        self.faults.raise_any()
        warn_of_unused(self, self._defaulted, self._dismissed)
        self.report.rows = len(self)
        self.report.unused = [name for i, name in enumerate(self.header.names) if name and i not in self.used]
        self.reading.tables.append(self.report)


def _translated(cells: Cells, codes: dict[str, str | float]) -> Cells:
    """Replace the file's own codes by what the study says they stand for."""
    if not codes:
        return cells
    texts, index = cells.distinct()
    distinct = Cells(pa.array(texts, pa.string()))
    values: list[str | float] = list(texts)
    if cells.numbers is not None:
        stored = np.empty(len(texts))
        stored[index] = cells.numbers
        values = [
            text if np.isnan(number) else float(number) for text, number in zip(texts, stored, strict=True)
        ]
    for code, meaning in codes.items():
        for i in np.flatnonzero(rows.among(distinct, [code])):
            values[i] = meaning
    return Cells.from_values(values).take(index)


def _range(values: Floats, field: Field) -> str:
    known = values[~np.isnan(values)]
    if not known.size:
        return "empty"
    ends = dict.fromkeys((float(known.min()), float(known.max())))
    shown = (
        f"{end * 100:.4g}%" if field.kind == "rate" and not field.wording else cell_text(round(end, 2))
        for end in ends
    )
    return " to ".join(shown) + (f", {values.size - known.size:,} empty" if known.size < values.size else "")
