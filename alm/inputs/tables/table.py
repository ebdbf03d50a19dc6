"""A table whose header has been found, read field by field."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pyarrow as pa

from alm.inputs.reading import ColumnReport, Reading
from alm.inputs.tables import rows
from alm.inputs.tables.columns import Column, Dates
from alm.inputs.tables.dialect import Dialect
from alm.inputs.tables.fields import Field
from alm.inputs.tables.grid import Cells, Grid, Mask, cell_text
from alm.inputs.tables.layout import Layout
from alm.inputs.tables.names import listing, nearest, split_unit
from alm.inputs.tables.options import TableOptions
from esg.arrays import Floats, Integers


class Table(Layout):
    """Faults are gathered as fields are read, and raised together by `finish`."""

    def __init__(
        self, grid: Grid, fields: Sequence[Field], options: TableOptions, key: str, reading: Reading
    ) -> None:
        super().__init__(grid, fields, options, key, reading)
        rows.keep_data_rows(self)
        self._dialect = Dialect(self.grid)

    def _column(self, name: str) -> Column | None:
        field, options = self.fields[name], self.options

        def flag(wrong: Mask, expected: str) -> None:
            self.flag(wrong, name, expected)

        if name in options.constants:
            cells = Cells.from_values([options.constants[name]]).take(np.zeros(len(self), dtype=np.int64))
            return Column(field, cells, None, options, self.key, self._dialect, flag)
        if name not in self.positions:
            self.report_absence(name)
            return None
        self.used.add(self.positions[name])
        cells = _translated(self.cells(self.positions[name]), options.values.get(name, {}))
        field = replace(field, clashes={}) if name in options.values else field
        return Column(field, cells, split_unit(self.title(name))[1], options, self.key, self._dialect, flag)

    def _describe(self, column: Column, summary: str, total: float | None = None) -> None:
        name = column.field.name
        source = self.title(name) if name in self.positions else "(constant)"
        self.report.columns.append(ColumnReport(name, source, column.how.strip(", "), summary, total))

    def _absent(self, name: str, default: object) -> bool:
        if default is None or self.has(name):
            return False
        self.report.columns.append(ColumnReport(name, "(default)", "", str(default)))
        if close := nearest(name, [self.header.names[i] for i in self.free_columns()], 0.75):
            self.warn(f'column "{close}" is not used; if it is {name}, say so in {self.key}.columns')
        return True

    def numbers(self, name: str, *, absent: str | None = None, blank: bool = False) -> Floats:
        """NaN stands for a fault or an empty cell. `absent` says what a missing column or cell means, and
        allows both; `blank` allows empty cells alone."""
        if self._absent(name, absent) or (column := self._column(name)) is None:
            return np.full(len(self), np.nan)
        values = column.numbers(blank or absent is not None)
        self._describe(
            column, _range(values, column.field), float(np.nansum(values)) if column.field.additive else None
        )
        return values

    def numbers_at(self, position: int, field: Field, *, blank: bool = False) -> Floats:
        """One of a run of like columns, such as a wide table's. It is not reported on its own."""
        self.used.add(position)
        cells, title = self.cells(position), self.header.names[position]

        def flag(wrong: Mask, expected: str) -> None:
            self.faults.flag(wrong, title, cells.__getitem__, expected)

        return Column(
            field, cells, split_unit(title)[1], self.options, self.key, self._dialect, flag
        ).numbers(blank)

    def dates(self, name: str, *, blank: bool = False) -> Dates:
        if (column := self._column(name)) is None:
            return np.full(len(self), "NaT", dtype="datetime64[D]")
        values = column.dates(blank)
        known = values[~np.isnat(values)]
        self._describe(column, f"{known.min()} to {known.max()}" if known.size else "empty")
        return values

    def labels(self, name: str, *, absent: str | None = None) -> tuple[list[str], Integers]:
        if self._absent(name, absent) or (column := self._column(name)) is None:
            return [absent or ""], np.zeros(len(self), dtype=np.int64)
        labels, index = column.labels(blank=False)
        self._describe(column, listing(labels, 4))
        return labels, index

    def choices(self, name: str) -> Integers:
        if (column := self._column(name)) is None:
            return np.full(len(self), -1)
        values = column.choices()
        self._describe(
            column, ", ".join(f"{int((values == i).sum()):,} {c}" for i, c in enumerate(column.field.choices))
        )
        return values

    def identifiers(self, name: str) -> None:
        """They have no effect, but a repeated one may be a row that was pasted twice."""
        self.carry(name, "label only")
        if name in self.positions:
            cells = self.cells(self.positions[name])
            if (row := cells.first_repeat()) is not None:
                self.warn(
                    f'{self.title(name)} "{cells[row]}" comes again in row {self.grid.rows[row]}; every row counts'
                )

    def carry(self, name: str, use: Literal["label only", "not modelled"]) -> None:
        """Acknowledge a column that has no effect on the figures."""
        if name in self.positions:
            self.used.add(self.positions[name])
            self.report.columns.append(ColumnReport(name, self.title(name), use, ""))

    def finish(self) -> None:
        """Raise the faults found, or record how the table was understood."""
        read = {column.name for column in self.report.columns}
        for name in (*self.options.columns, *self.options.constants):
            if name in self.fields and name not in read and not self.faults.problems:
                option = "columns" if name in self.options.columns else "constants"
                self.fault_in_key(
                    f"{option}.{name}", "it would have no effect, given the table's other columns"
                )
        self.faults.raise_any()
        self.report.rows = len(self)
        self.report.unused = [name for i, name in enumerate(self.header.names) if name and i not in self.used]
        self.reading.tables.append(self.report)


def _translated(cells: Cells, codes: dict[str, str | float]) -> Cells:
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
