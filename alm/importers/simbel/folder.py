"""SimBEL's files are read through the table reader. A column that nothing reads is listed as dropped."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from alm.errors import InputError, Problem
from alm.importers.draft import Draft, Status
from alm.tables import Field, Table, TableOptions, open_table
from alm.tables.names import suggestion
from alm.tables.reading import Reading

_OPTIONS = TableOptions(separator=";", decimal=",", header_row=1)
_TRUTH = {"TRUE": True, "T": True, "FALSE": False, "F": False}
_VALUES_SHOWN = 16
NO_EFFECT = "a label or a record, with no effect"


def number(name: str, low: float = 0, high: float = 1e13) -> Field:
    return Field(name, "number", low, high)


def whole(name: str, low: float, high: float) -> Field:
    return Field(name, "whole", low, high)


def boolean(name: str) -> Field:
    return Field(name, "choice", wording="TRUE or FALSE")


def text(name: str, among: Iterable[str] | None = None) -> Field:
    return Field(name, "text", choices=dict.fromkeys(among or (), ""))


@dataclass
class Sheet:
    """This is one of SimBEL's files. `data` holds the fields that were asked for, indexed by file and row."""

    name: str
    table: Table
    data: pd.DataFrame
    draft: Draft
    listed: set[int] = field(default_factory=set)

    def first(self, column: str) -> Any:
        return self.data[column].iloc[:1].item()

    def _values(self, position: int) -> str:
        """Return a column's values as the file spells them, or only the distinct ones if there are many rows."""
        cells = self.table.cells(position)
        texts, index = cells.distinct()
        if len(texts) == 1 or len(cells) > _VALUES_SHOWN:
            index = pd.unique(index)
        rest = f" and {index.size - _VALUES_SHOWN:,} more" if index.size > _VALUES_SHOWN else ""
        return "; ".join(filter(None, (texts[i] for i in index[:_VALUES_SHOWN]))) + rest

    def _list(self, status: Status, reason: str, positions: Iterable[int]) -> None:
        for at in positions:
            self.listed.add(at)
            title = self.table.header.names[at]
            self.draft.omit(status, self.name, title, self._values(at), reason)

    def _positions(self, columns: str) -> list[int]:
        return [at for column in columns.split() for at in self.table.header.matching(column)]

    def drop(self, columns: str, reason: str) -> None:
        self._list("dropped", reason, self._positions(columns))

    def approximate(self, columns: str, reason: str) -> None:
        self._list("approximated", reason, self._positions(columns))

    def drop_rest(self) -> None:
        rest = [at for at in self.table.free_columns() if at not in self.listed]
        self._list("dropped", "the engine has no such input", rest)

    def drop_whole(self, reason: str) -> None:
        titles = {at: title for at, title in enumerate(self.table.header.names) if title}
        self.listed.update(titles)
        values = " | ".join(f"{title} = {self._values(at)}" for at, title in titles.items())
        self.draft.omit("dropped", self.name, "every column", values, reason)


class Folder:
    """This reads SimBEL's files. A faulty one gives None and its problems are kept, so that all are reported at
    once."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.root = draft, draft.source
        # Reading finds files beside a study file, which need not exist.
        self.reading = Reading(self.root / "study.toml")
        self.sheets: list[Sheet] = []

    def refuse(self, sheet: Sheet, column: str, expected: str, wrong: Any = True) -> None:
        sheet.table.flag(np.broadcast_to(wrong, len(sheet.data)), column, expected)
        self.reading.problems += sheet.table.faults.hand_over()

    def refuse_file(self, sheet: Sheet, message: str, column: str | None = None) -> None:
        self.reading.problems.append(Problem(sheet.table.label, message, column=column))

    def open(self, name: str, fields: Sequence[Field]) -> Table:
        # The reader wants a field, even for a file that is only listed.
        return open_table(name, _OPTIONS, fields or (text("unread"),), "simbel", self.reading)

    def sheet(
        self, name: str | None, *fields: Field, rows: int | None = None, may_be_empty: bool = False
    ) -> Sheet | None:
        """Read a file. Return None if it is faulty, if it is empty and may be, or if its name is not known."""
        if name is None:
            return None
        try:
            table = self.open(name, fields)
        except InputError as error:
            if not (may_be_empty and "a header but no rows" in error.problems[0].message):
                self.reading.problems += error.problems
            return None
        columns = {field.name: _read(table, field) for field in fields}
        if rows is not None and len(table) != rows:
            table.faults.add(f"it has {len(table)} rows; expected {rows}")
        if table.faults.problems:
            self.reading.problems += table.faults.hand_over()
            return None
        index = pd.MultiIndex.from_product([[name], table.faults.rows])
        self.sheets.append(Sheet(name, table, pd.DataFrame(columns, index), self.draft))
        return self.sheets[-1]

    def named_files(self, index: Sheet, column: str) -> list[str | None]:
        """Return the files that an index names in its folder, with None for one that is not there."""
        cells, place = index.table.cells(index.table.positions[column]), Path(index.name).parent.as_posix()
        names = [f"{place}/{cells[row]}" for row in range(len(cells))]
        absent = np.array([not self._is_file(name) for name in names])
        self.refuse(index, column, f"expected the name of a file in {place}", absent)
        return [None if lacking else name for name, lacking in zip(names, absent, strict=True)]

    def _is_file(self, name: str) -> bool:
        try:
            return self.reading.locate(name).is_file()
        except (OSError, ValueError):
            return False

    def files_by_name(self, index: Sheet | None) -> dict[str, str | None]:
        """Return the file of each table, from an index with the columns `nom_table_R` and `nom_table_csv`."""
        if index is None:
            return {}
        names = index.data["nom_table_R"]
        self.refuse(index, "nom_table_R", "expected each name once", names.duplicated().to_numpy())
        return dict(zip(names, self.named_files(index, "nom_table_csv"), strict=True))

    def raise_any(self) -> None:
        if self.reading.problems:
            raise InputError(map(self._reworded, self.reading.problems))

    def _reworded(self, problem: Problem) -> Problem:
        # The reader blames an absent file on a study's key, and there is no study yet.
        if problem.key and problem.key.endswith(".file") and problem.value:
            return Problem(problem.value, f"expected this file in {self.root}")
        return problem


INDEX = (text("nom_table_R"), text("nom_table_csv"))


def _read(table: Table, field: Field) -> Any:
    name = field.name
    if name not in table.positions:
        found = len(table.header.matching(name))
        table.faults.add(f"{found} columns have this name; expected 1", name, row=1)
        return None
    if field.kind not in ("text", "choice"):
        values = table.numbers(name)
        return np.nan_to_num(values).astype(np.int64) if field.kind == "whole" else values
    labels, index = table.labels(name)
    for code, label in enumerate(labels):
        if label and field.kind == "choice" and label.upper() not in _TRUTH:
            table.flag(index == code, name, field.expected)
        elif label and field.choices and label not in field.choices:
            table.flag(index == code, name, f"the name is not defined; {suggestion(label, field.choices)}")
    if field.kind == "choice":
        return np.array([_TRUTH.get(label.upper(), False) for label in labels])[index]
    return np.array(labels, dtype=object)[index]
