"""A layout says in which column each field stands, and reports faults in its cells."""

import datetime
from collections.abc import Sequence

import numpy as np

from alm.tables.dialect import Dialect
from alm.tables.faults import Faults
from alm.tables.fields import Field
from alm.tables.grid import Cells, Grid, Mask
from alm.tables.header import Vocabulary, is_number, split_header
from alm.tables.names import bare_name, listing, nearest, split_unit, squash, suggestion, unit_named
from alm.tables.options import TableOptions, Unit
from alm.tables.reading import Reading, TableReport
from alm.tables.stated import split_currency, split_date

_SAMPLE = 500
_NO_VALUE = {"-", "NA", "N/A", "NaN", "NULL"}


class Layout:
    """A layout places the fields in the columns of a file.

    `grid` holds the rows below the header. `key` is the study's section for this table. `date` is the valuation
    date: without it, a header that states a date must be named by the study.
    """

    def __init__(
        self,
        grid: Grid,
        fields: Sequence[Field],
        options: TableOptions,
        key: str,
        reading: Reading,
        date: datetime.date | None = None,
    ) -> None:
        self.key, self.options, self.label, self.reading = key, options, grid.label, reading
        self.fields = {field.name: field for field in fields}
        self.report = TableReport(key, grid.label, grid.form)
        self.header, self.grid = split_header(grid, Vocabulary(fields, options), options.header_row)
        self.faults = Faults(grid.label, self.grid.rows)
        self.positions: dict[str, int] = {}
        self.used: set[int] = set()
        self._unresolved: set[str] = set()
        self.date = date
        self.units_row: dict[int, str] = {}
        self.obeyed: set[str] = set()  # the headers and titles that the table's reader has acted on
        self.counts: dict[str, str] = {}  # for each multiplied field, the field that counts its units
        self.set_aside = {at for name in options.unused or () for at in self._matching(name)}
        self._check_option_names()
        for field in fields:
            self._locate(field)
        self._locate_qualified(fields)
        for name, count in options.multiply.items():
            self._locate_count(name, count)

    def __len__(self) -> int:
        return self.grid.rows.size

    def _check_option_names(self) -> None:
        for option in ("columns", "constants", "units", "values", "multiply"):
            for name in getattr(self.options, option):
                if name not in self.fields:
                    self.fault_in_key(f"{option}.{name}", f"no such column; {suggestion(name, self.fields)}")
        for name in self.options.unused or ():
            if not self._matching(name):
                message = f"{self.label} has no such column; {suggestion(name, self.header.names)}"
                self.fault_in_key("unused", message, name)

    def fault_in_key(self, key: str, message: str, value: object = None) -> None:
        self.faults.problems.append(self.reading.about(f"{self.key}.{key}", message, value))

    def named(self, name: str, key: str) -> int | None:
        """Return the column that the study's `key` names."""
        found = self._matching(name)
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
            taken = self.set_aside.union(*map(self._matching, options.columns.values()))
            exact, *others = ([i for i in self.header.matching(h) if i not in taken] for h in field.headers)
            usual = [i for matches in others for i in matches]
            # A title above a column with no name yields to any column that has one.
            named = ([i for i in found if self.header.names[i]] for found in (exact, usual))
            found = sorted(set(next(filter(None, named), exact or usual)) - {*self.positions.values()})
        if len(found) == 1:
            self.positions[name] = found[0]
        elif found or name in options.columns:
            self._unresolved.add(name)

    def _matching(self, name: str) -> list[int]:
        return self.header.matching(name) or self._qualified([name])

    def _qualified(self, names: Sequence[str]) -> list[int]:
        """Find the columns of these names that also state a date or a currency, preferring the valuation date."""
        wanted = set(map(squash, names))
        found = [
            i for i, title in enumerate(self.header.names) if title and squash(bare_name(title)) in wanted
        ]
        if self.date is None and self.reading.sound("valuation.date"):
            found = [i for i in found if not split_date(self.header.names[i])[1]]
        return [i for i in found if self._is_current(i)] or found

    def _is_current(self, position: int) -> bool:
        title = self.header.names[position]
        stated = split_date(title)[1]
        return not split_currency(title)[1] and (not stated or not self.date or stated.is_at(self.date))

    def _locate_qualified(self, fields: Sequence[Field]) -> None:
        """A column of another date is taken only where it is needed, or with others of that date."""
        for field in fields:
            self.fall_back(field.name, needed=field.required and field.additive)
        for field in fields:
            self.fall_back(field.name, needed=False)

    def fall_back(self, name: str, *, needed: bool = True) -> bool:
        """Give a field that has no column the one whose header adds a date or a currency to its name."""
        if self.has(name):
            return False
        taken = {*self.positions.values(), *self.set_aside}
        found = [i for i in self._qualified(self.fields[name].headers) if i not in taken]
        if len(found) != 1:
            return False
        stated = split_date(self.header.names[found[0]])[1]
        alike = stated and stated in [split_date(self.header.names[i])[1] for i in self.positions.values()]
        # A year alone may be that of a past flow, so it is not enough for a column that can be absent.
        current = self._is_current(found[0]) and not (stated and stated.is_year)
        if needed or alike or current:
            self.positions[name] = found[0]
        return name in self.positions

    def _locate_count(self, name: str, count: str) -> None:
        """Find the column that multiplies the field `name`. If it is not a field yet, it becomes one."""
        key = f"multiply.{name}"
        if name not in self.fields or count == "1":
            return
        if self.fields[name].kind not in ("amount", "rate"):
            self.fault_in_key(key, "only an amount or a rate can be multiplied")
            return
        if count not in self.fields:
            if (at := self.named(count, key)) is None:
                return
            count = next((known for known, i in self.positions.items() if i == at), count)
            if count not in self.fields:
                additive = self.fields[name].additive
                self.fields[count] = Field(count, "number", 0, 1e13, additive=additive, positive=not additive)
                self.positions[count] = at
        if self.fields[count].kind in ("number", "whole"):
            self.counts[name] = count
        else:
            self.fault_in_key(key, "expected a column that counts, such as a quantity", count)

    def has(self, name: str) -> bool:
        return name in self.positions or name in self.options.constants or name in self._unresolved

    def one_of(self, *names: str) -> str:
        """Return the alternative that the study names, or else the first that the table has."""
        chosen = [name for name in names if name in self.options.columns or name in self.options.constants]
        if len(chosen) > 1:
            self.faults.add(f"the study gives both {' and '.join(chosen)}; expected one of them")
        present = chosen or [name for name in names if self.has(name)]
        present = present or next(([name] for name in names if self.fall_back(name)), [])
        if not present:
            self._missing(names[0], " or ".join(names))
        return (present or names)[0]

    def has_both(self, first: str, second: str) -> bool:
        """Say whether the table has both fields, and the study has chosen neither."""
        chosen = [name in self.options.columns or name in self.options.constants for name in (first, second)]
        return self.has(first) and self.has(second) and chosen[0] == chosen[1]

    def first_column(self) -> int:
        return next(i for i, cells in enumerate(self.grid.columns) if not cells.empty.all())

    def is_numeric(self, position: int) -> bool:
        """Say whether most cells are numbers, so that one bad cell is reported and does not hide its column."""
        texts = [text for text in self.cells(position).take(slice(200)).distinct()[0] if text]
        return 2 * sum(is_number("".join(text.split())) for text in texts) > len(texts)

    def free_columns(self) -> list[int]:
        """Return the named columns that have some content, and that no field or filter has taken."""
        taken = {*self.positions.values(), *self.used}
        named = (i for i, name in enumerate(self.header.names) if name and i not in taken)
        return [i for i in named if not self.grid.columns[i].empty.all()]

    def unexplained_columns(self) -> list[int]:
        """Return the free columns that the study does not list as `unused`."""
        return [i for i in self.free_columns() if i not in self.set_aside]

    def _missing(self, name: str, wanted: str) -> None:
        self._unresolved.add(name)
        others = [self.header.names[i] for i in self.free_columns()]
        close = nearest(name, others, 0.7)
        hint = f' Is it "{close}"?' if close else f" Unused columns are {listing(others)}." if others else ""
        remedy = f'Name it in {self.key}.columns, as {{ {name} = "..." }}, or give one value in {self.key}.constants'
        self.faults.add(f"no column {wanted}.{hint} {remedy}", row=self.header.row)

    def report_absence(self, name: str) -> None:
        """Say why a field that is needed has no column."""
        if not self.has(name):
            self._missing(name, name)
        elif name not in self.options.columns:
            found = sorted({i for header in self.fields[name].headers for i in self.header.matching(header)})
            if rivals := " and ".join(f'"{self.header.names[i]}"' for i in found):
                self.faults.add(f"{rivals} could each be {name}; choose in {self.key}.columns.{name}")

    def keep(self, wanted: Mask) -> None:
        if wanted.all():
            return
        kept = np.flatnonzero(wanted)
        is_run = kept.size and kept[-1] - kept[0] + 1 == kept.size
        self.grid = self.grid.take(slice(kept[0], kept[-1] + 1) if is_run else kept)
        self.faults.rows = self.grid.rows

    def cells(self, position: int) -> Cells:
        return self.grid.columns[position]

    def sample(self, position: int) -> list[str]:
        """Return the different values among a few hundred filled cells, taken evenly down the column."""
        filled = np.flatnonzero(~self.cells(position).empty)
        texts = self.cells(position).take(filled[:: filled.size // _SAMPLE + 1]).distinct()[0]
        return [text for text in texts if text not in _NO_VALUE]

    def stated(self, position: int) -> str:
        """Return a column's header, with its cell of the units row if there is one."""
        unit = self.units_row.get(position)
        return self.header.names[position] + (f" ({unit})" if unit else "")

    def unit(self, position: int) -> Unit | None:
        below = unit_named(self.units_row[position]) if position in self.units_row else None
        return below or split_unit(self.header.names[position])[1]

    def dialect(self) -> Dialect:
        return Dialect(
            self.grid, [i for name, i in self.positions.items() if self.fields[name].kind == "text"]
        )

    def title(self, name: str) -> str:
        """Return the field's header in the file."""
        return (self.header.names[self.positions[name]] or name) if name in self.positions else name

    def flag(self, wrong: Mask, name: str, expected: str) -> None:
        """Report the rows in which field `name` is `wrong`."""
        if name in self.positions:
            self.faults.flag(wrong, self.title(name), self.cells(self.positions[name]).__getitem__, expected)
        elif wrong.any():
            self.fault_in_key(f"constants.{name}", expected, self.options.constants.get(name))

    def warn(self, message: str) -> None:
        self.reading.warnings.append(f"{self.label}: {message}")
