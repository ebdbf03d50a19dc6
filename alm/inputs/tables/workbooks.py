"""Workbooks: xlsx, xlsm, xls and ods."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum

from alm.errors import InputError, Problem
from alm.inputs.limits import MAX_COLUMNS, MAX_WORKBOOK_CELLS
from alm.inputs.tables import error_cells
from alm.inputs.tables.archives import checked_archive
from alm.inputs.tables.grid import Grid, grid_from_rows
from alm.inputs.tables.names import squash

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


class Workbook:
    def __init__(self, content: bytes, label: str) -> None:
        self.label, self._content = label, content
        self._archive = checked_archive(content, label) if content.startswith(_ZIP) else None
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
        """From cell A1, with error cells as the text that they show."""
        with self._opening():
            errors = self._inspect(sheet)
            cells = self._book.get_sheet_by_name(sheet)
            self._check_extent(sheet, *(index + 1 for index in cells.end or (0, 0)))
            rows: list[list[Any]] = cells.to_python(skip_empty_area=False, nrows=count)
            for row, column, shown in errors if count is None else ():
                if row < len(rows) and column < len(rows[row]):
                    rows[row][column] = shown
        return rows

    def _inspect(self, sheet: str) -> Iterator[error_cells.ErrorCell]:
        if self._archive is None:
            return error_cells.in_xls(self._content, sheet)
        if "content.xml" in self._archive.namelist():
            return error_cells.in_ods(self._archive.read("content.xml"), sheet)
        xml = error_cells.xlsx_sheet(self._archive, sheet)
        # calamine lays a sheet out as a rectangle, so one stray cell far away could take all the memory.
        if re.search(rb' r="[A-Z]{2}', xml):
            places = _FILLED_CELL.findall(xml)
            height = max((int(number) for _, number in places), default=0)
            self._check_extent(
                sheet, height, max(map(error_cells.column_index, {p[0] for p in places}), default=0) + 1
            )
        return error_cells.in_xlsx(xml)

    def _check_extent(self, sheet: str, height: int, width: int) -> None:
        if height * width > MAX_WORKBOOK_CELLS or width > MAX_COLUMNS:
            limits = f"the limits are {MAX_WORKBOOK_CELLS:,} cells and {MAX_COLUMNS:,} columns"
            raise InputError(
                Problem(self.label, f"sheet {sheet} spans {height:,} rows and {width:,} columns; {limits}")
            )

    def grid(self, sheet: str) -> Grid:
        label = f"{self.label}, sheet {sheet}" if len(self.sheets) > 1 else self.label
        return grid_from_rows(label, "workbook", self.rows(sheet))
