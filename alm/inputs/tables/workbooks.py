"""Workbooks: xlsx, xlsm, xlsb, xls and ods."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum

from alm.errors import InputError, Problem
from alm.inputs.limits import MAX_COLUMNS
from alm.inputs.tables.grid import Grid, grid_from_rows
from alm.inputs.tables.names import squash

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(content: bytes) -> bool:
    return content.startswith(_SIGNATURES)


class Workbook:
    def __init__(self, content: bytes, label: str) -> None:
        self.label = label
        with self._opening():
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.sheets = [s.name for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, MemoryError):
            raise
        except BaseException as error:  # calamine's panics are no Exception
            message = f"expected a whole workbook with no password; it cannot be opened ({error})"
            raise InputError(Problem(self.label, message)) from error

    def find(self, sheet: str) -> str | None:
        """The sheet of that name, whatever its case and spacing."""
        if sheet in self.sheets:
            return sheet
        return next((name for name in self.sheets if squash(name) == squash(sheet)), None)

    def rows(self, sheet: str, count: int | None = None) -> list[list[Any]]:
        with self._opening():
            return self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False, nrows=count)

    def grid(self, sheet: str) -> Grid:
        label = f"{self.label}, sheet {sheet}" if len(self.sheets) > 1 else self.label
        rows = self.rows(sheet)
        if rows and len(rows[0]) > MAX_COLUMNS:
            raise InputError(Problem(label, f"it has {len(rows[0]):,} columns; the limit is {MAX_COLUMNS:,}"))
        return grid_from_rows(label, "workbook", rows)
