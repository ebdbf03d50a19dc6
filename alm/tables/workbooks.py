"""This module reads xlsx, xlsm, xls and ods workbooks."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from alm.errors import InputError, Problem
from alm.tables import error_cells
from alm.tables.archives import checked_archive
from alm.tables.extents import check_sheet, is_small_sheet, xlsx_extent
from alm.tables.grid import Grid, grid_from_rows
from alm.tables.header import is_number
from alm.tables.names import squash
from alm.tables.ods import MergedRange, inspect_ods

_MERGED = "#merged cell"
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


def _merged(value: Any) -> Any:
    """A merged label holds for each of its rows. A merged number may be each row's or their sum, so it is refused."""
    return value if isinstance(value, str) and not is_number(value) else _MERGED


class Workbook:
    def __init__(self, content: bytes, label: str) -> None:
        self.label, self._content = label, content
        self._archive = checked_archive(content, label) if content.startswith(_ZIP) else None
        self._errors: dict[str, list[error_cells.ErrorCell]] = {}
        self._merged: dict[str, list[MergedRange]] = {}
        with self._opening():
            if self._archive and "content.xml" in self._archive.namelist():
                with self._archive.open("content.xml") as xml:
                    self._errors, self._merged = inspect_ods(xml, label)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        self.from_1904 = False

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
        """Return the sheet of that name, whatever its case and spacing."""
        if sheet in self.sheets:
            return sheet
        return next((name for name in self.sheets if squash(name) == squash(sheet)), None)

    def rows(self, sheet: str, count: int | None = None) -> list[list[Any]]:
        """Return the rows from cell A1. Errors and merged cells are filled in, unless only `count` rows are asked."""
        with self._opening():
            if sheet not in self._errors:
                self._errors[sheet] = list(self._inspect(sheet))
            cells = self._book.get_sheet_by_name(sheet)
            rows: list[list[Any]] = cells.to_python(skip_empty_area=False, nrows=count)
        if count is not None:
            return rows
        for row, column, shown in self._errors[sheet]:
            # calamine's range stops short of last rows or columns that it takes for empty.
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = shown
        # Read as empty, the lower cells of a merged range would mean "no value".
        for (top, left), (bottom, right) in self._merged.get(sheet) or cells.merged_cell_ranges or ():
            if top < len(rows) and left < len(rows[top]):
                if is_number(str(rows[top][left])):
                    for line in rows[top : bottom + 1]:
                        line[left + 1 : right + 1] = [_MERGED] * len(line[left + 1 : right + 1])
                for line in rows[top + 1 : bottom + 1]:
                    line[left : left + 1] = [_merged(rows[top][left])] if left < len(line) else []
        return rows

    def error_places(self, sheet: str) -> set[tuple[int, int]]:
        """Return the row and column of each error, such as #N/A, in a sheet whose rows have been read."""
        return {(row, column) for row, column, _ in self._errors[sheet]}

    def _inspect(self, sheet: str) -> Iterator[error_cells.ErrorCell]:
        if self._archive is None:
            import xlrd

            book = xlrd.open_workbook(
                file_contents=self._content, on_demand=True, ragged_rows=True, logfile=io.StringIO()
            )
            cells, self.from_1904 = book.sheet_by_name(sheet), book.datemode == 1
            check_sheet(
                self.label, sheet, cells.nrows, cells.ncols, sum(map(cells.row_len, range(cells.nrows)))
            )
            return error_cells.in_xls(cells)
        xml = error_cells.xlsx_sheet(self._archive, sheet)
        if not is_small_sheet(xml):
            check_sheet(self.label, sheet, *xlsx_extent(xml))
        book = self._archive.read("xl/workbook.xml")
        self.from_1904 = bool(re.search(rb'date1904="(1|true)"', book))
        return error_cells.in_xlsx(xml, stale=bool(re.search(rb'fullCalcOnLoad="(1|true)"', book)))

    def grid(self, sheet: str) -> Grid:
        label = f"{self.label}, sheet {sheet}" if len(self.sheets) > 1 else self.label
        grid = grid_from_rows(label, "workbook", self.rows(sheet))
        return replace(grid, from_1904=self.from_1904)
