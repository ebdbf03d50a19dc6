"""A table whose header has been found, read field by field."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pyarrow as pa

from alm.errors import Problem
from alm.inputs.reading import ColumnReport, Reading, TableReport
from alm.inputs.tables import dates, rows
from alm.inputs.tables.columns import Column, Dates
from alm.inputs.tables.faults import Faults
from alm.inputs.tables.fields import Field
from alm.inputs.tables.grid import Cells, Grid, Mask, cell_text
from alm.inputs.tables.header import Vocabulary, split_header
from alm.inputs.tables.names import listing, nearest, split_unit, suggestion
from alm.inputs.tables.numbers import Mark, NumberText
from alm.inputs.tables.options import TableOptions
from esg.arrays import Floats, Integers

_EVIDENCE_ROWS = 5000


class Table:
    """Faults are gathered as fields are read, and raised together by `finish`.

    `key` is the study's section for this table, which messages name. If the first field is a required
    number, it is the table's key, as age is in a mortality table.
    """

    def __init__(
        self, grid: Grid, fields: Sequence[Field], options: TableOptions, key: str, reading: Reading
    ) -> None:
        self.key, self.options, self.label = key, options, grid.label
        self.fields = {field.name: field for field in fields}
        self.report = TableReport(key, grid.label, grid.form)
        self._reading = reading
        self.header, self._grid = split_header(grid, Vocabulary(fields, options), options.header_row)
        self.faults = Faults(grid.label, self._grid.rows)
        self._used: set[int] = set()
        self._unresolved: set[str] = set()
        self.positions: dict[str, int] = {}
        self._check_option_names()
        for field in fields:
            self._locate(field)
        self._keep_data_rows()

    def __len__(self) -> int:
        return self._grid.rows.size

    # Which column is which

    def _check_option_names(self) -> None:
        for option in ("columns", "constants", "units", "values"):
            for name in getattr(self.options, option):
                if name not in self.fields:
                    self.fault_in_key(f"{option}.{name}", f"no such column; {suggestion(name, self.fields)}")

    def fault_in_key(self, key: str, message: str, value: object = None) -> None:
        self.faults.problems.append(self._reading.about(f"{self.key}.{key}", message, value))

    def named(self, name: str, key: str) -> int | None:
        """The column that the study's `key` names."""
        found = self.header.matching(name)
        if len(found) == 1:
            return found[0]
        reason = f"has {len(found)} columns of that name; expected one"
        absent = f"has no such column; {suggestion(name, self.header.names)}"
        self.fault_in_key(key, f"{self.label} {reason if found else absent}", name)
        return None

    def _locate(self, field: Field) -> None:
        name, options = field.name, self.options
        if name in options.columns and name in options.constants:
            self.fault_in_key(f"constants.{name}", "it is in columns too; expected one or the other")
        if name in options.constants:
            return
        if name in options.columns:
            found = [at] if (at := self.named(options.columns[name], f"columns.{name}")) is not None else []
        else:
            taken = {i for own in options.columns.values() for i in self.header.matching(own)}
            exact, *others = ([i for i in self.header.matching(h) if i not in taken] for h in field.headers)
            found = sorted(
                set(exact or [i for matches in others for i in matches]) - {*self.positions.values()}
            )
        if len(found) == 1:
            self.positions[name] = found[0]
        elif found or name in options.columns:
            self._unresolved.add(name)

    def set_column(self, name: str, position: int) -> None:
        self.positions[name] = position

    def has(self, name: str) -> bool:
        return name in self.positions or name in self.options.constants or name in self._unresolved

    def one_of(self, *names: str) -> str:
        """The alternative that the study names, or else the first that the table has."""
        chosen = [name for name in names if name in self.options.columns or name in self.options.constants]
        if len(chosen) > 1:
            self.faults.add(f"the study gives both {' and '.join(chosen)}; expected one of them")
        present = chosen or [name for name in names if self.has(name)]
        if not present:
            self._missing(names[0], " or ".join(names))
        return (present or names)[0]

    def free_columns(self) -> list[int]:
        """Named columns with some content, that no field or filter has taken."""
        taken = {*self.positions.values(), *self._used}
        named = (i for i, name in enumerate(self.header.names) if name and i not in taken)
        return [i for i in named if not self._grid.columns[i].empty.all()]

    def _missing(self, name: str, wanted: str) -> None:
        self._unresolved.add(name)
        others = [self.header.names[i] for i in self.free_columns()]
        close = nearest(name, others, 0.7)
        hint = f'is it "{close}"? ' if close else f"unused columns are {listing(others)}. " if others else ""
        remedy = f"Name it in {self.key}.columns, or give one value in {self.key}.constants"
        self.faults.problems.append(
            Problem(self.label, f"no column {wanted}; {hint}{remedy}", self.header.row)
        )

    # Which rows are data

    def keep(self, wanted: Mask) -> None:
        if wanted.all():
            return
        kept = np.flatnonzero(wanted)
        is_run = kept.size and kept[-1] - kept[0] + 1 == kept.size
        self._grid = self._grid.take(slice(kept[0], kept[-1] + 1) if is_run else kept)
        self.faults.rows = self._grid.rows

    def _skip(self, skipped: Mask, what: str) -> None:
        if skipped.any():
            self.report.notes.append(f"Skipped as {what}: row {listing(self._grid.rows[skipped])}")
            self.keep(~skipped)

    def _keep_data_rows(self) -> None:
        self.keep(rows.filled_cells(self._grid) > 0)
        first = next(iter(self.fields.values()))
        keyed = first.required and first.kind.endswith("years") and first.name in self.positions
        key_column = self.cells(self.positions[first.name]) if keyed else None
        self._skip(rows.footnotes(self._grid, rows.filled_cells(self._grid), key_column), "notes")
        self._check_row_lengths()
        for name, wanted in self.options.where.items():
            self._filter(name, wanted)
        if len(self):
            required = [self.cells(i) for name, i in self.positions.items() if self.fields[name].required]
            self._skip(
                rows.totals_rows(self._grid, required, self._amounts, self.faults, self.warn), "totals"
            )
        if not len(self):
            if not self.faults.problems:
                self.faults.add("it has a header but no rows; expected at least one")
            self.faults.raise_any()

    def _check_row_lengths(self) -> None:
        """In a text file, a cell beyond the header means that a separator has shifted the row."""
        width = max((i + 1 for i, name in enumerate(self.header.names) if name), default=0)
        if self._grid.separator and width < len(self._grid.columns):
            extra = self._grid.columns[width:]
            expected = f"expected {width} cells, as in the header; quote any cell that holds the separator"
            wrong = np.any([~cells.empty for cells in extra], axis=0)
            self.faults.flag(wrong, str(width + 1), lambda i: " ".join(c[i] for c in extra).strip(), expected)
            self.keep(~wrong)

    def _filter(self, name: str, wanted: list[str | float]) -> None:
        at = self.positions.get(name) if name in self.positions else self.named(name, f"where.{name}")
        if at is None:
            self.faults.raise_any()
            return
        self._used.add(at)
        for value in wanted:
            if not rows.among(self.cells(at), [value]).any():
                present = listing(self.cells(at).distinct()[0])
                self.fault_in_key(
                    f"where.{name}", f"no row of {self.label} has it; expected one of {present}", value
                )
        kept = rows.among(self.cells(at), wanted)
        self.report.notes.append(f"Left out by where.{name}: {int((~kept).sum()):,} rows")
        self.keep(kept)

    def _amounts(self) -> dict[str, tuple[Cells, Floats]]:
        mark = self.options.decimal or self.decimal_mark()
        additive = [i for name, i in self.positions.items() if self.fields[name].additive]
        return {
            self.header.names[i]: (self.cells(i), rows.rough_numbers(self.cells(i), mark)) for i in additive
        }

    # What the file as a whole settles

    def decimal_mark(self) -> Mark | None:
        samples = (NumberText(cells.take(slice(_EVIDENCE_ROWS))) for cells in self._grid.columns)
        marks: set[Mark] = {text.mark for text in samples if text.is_numeric and text.mark}
        if not marks and self._grid.separator == ",":
            texts = (cells.take(slice(_EVIDENCE_ROWS)).distinct()[0] for cells in self._grid.columns)
            return None if any("," in text for column in texts for text in column) else "."
        return marks.pop() if len(marks) == 1 else None

    def date_order(self) -> dates.Order | None:
        samples = (
            cells.take(slice(_EVIDENCE_ROWS)) for cells in self._grid.columns if not cells.only_numbers
        )
        orders: set[dates.Order] = {o for cells in samples if (o := dates.order_shown(cells.distinct()[0]))}
        return orders.pop() if len(orders) == 1 else None

    # Reading fields

    def cells(self, position: int) -> Cells:
        return self._grid.columns[position]

    def title(self, name: str) -> str:
        """The field's header in the file."""
        return (self.header.names[self.positions[name]] or name) if name in self.positions else name

    def flag(self, wrong: Mask, name: str, expected: str) -> None:
        """Report the rows in which field `name` is `wrong`."""
        if name in self.positions:
            self.faults.flag(wrong, self.title(name), self.cells(self.positions[name]).__getitem__, expected)
        elif wrong.any():
            self.fault_in_key(f"constants.{name}", expected, self.options.constants.get(name))

    def warn(self, message: str) -> None:
        self._reading.warnings.append(f"{self.label}: {message}")

    def _column(self, name: str) -> Column | None:
        field, options = self.fields[name], self.options

        def flag(wrong: Mask, expected: str) -> None:
            self.flag(wrong, name, expected)

        if name in options.constants:
            cells = Cells.from_values([options.constants[name]]).take(np.zeros(len(self), dtype=np.int64))
            return Column(field, cells, None, options, self.key, self, flag)
        if name not in self.positions:
            if not self.has(name):
                self._missing(name, name)
            elif name not in options.columns and (
                found := [i for h in field.headers for i in self.header.matching(h)]
            ):
                rivals = " and ".join(f'"{self.header.names[i]}"' for i in sorted(set(found)))
                self.faults.add(f"{rivals} could each be {name}; choose in {self.key}.columns.{name}")
            return None
        self._used.add(self.positions[name])
        cells = _translated(self.cells(self.positions[name]), options.values.get(name, {}))
        return Column(field, cells, split_unit(self.title(name))[1], options, self.key, self, flag)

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
        self._used.add(position)
        cells, title = self.cells(position), self.header.names[position]

        def flag(wrong: Mask, expected: str) -> None:
            self.faults.flag(wrong, title, cells.__getitem__, expected)

        return Column(field, cells, split_unit(title)[1], self.options, self.key, self, flag).numbers(blank)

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

    def carry(self, name: str, use: Literal["label only", "not modelled"] = "label only") -> None:
        """Acknowledge a column that has no effect on the figures."""
        if name in self.positions:
            self._used.add(self.positions[name])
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
        self.report.unused = [
            name for i, name in enumerate(self.header.names) if name and i not in self._used
        ]
        self._reading.tables.append(self.report)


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
    shown = (f"{end * 100:.4g}%" if field.kind == "rate" else cell_text(round(end, 2)) for end in ends)
    return " to ".join(shown) + (f", {values.size - known.size:,} empty" if known.size < values.size else "")
