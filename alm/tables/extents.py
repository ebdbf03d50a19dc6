"""A table is laid out as a rectangle, so one stray cell far away could take all the memory."""

import re

from alm.errors import InputError, Problem
from alm.limits import MAX_COLUMNS, MAX_EMPTY_CELLS, MAX_WORKBOOK_CELLS

_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_FAR_CELL = re.compile(rb"""r=["'](?:[A-Za-z]{3,}+\d|[A-Za-z]++\d{4})""")
_EMPTY_PER_FILLED = 20


def column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters.upper()))) - 1


def check_filling(label: str, what: str, height: int, width: int, filled: int) -> None:
    if height * width - filled > max(MAX_EMPTY_CELLS, _EMPTY_PER_FILLED * filled):
        message = (
            f"{what} spans {height:,} rows and {width:,} columns, nearly all empty; the limit is "
            f"{MAX_EMPTY_CELLS:,} empty cells. Delete what lies outside the table"
        )
        raise InputError(Problem(label, message))


def check_sheet(label: str, sheet: str, height: int, width: int, filled: int) -> None:
    check_filling(label, f"sheet {sheet}", height, width, filled)
    if height * width > MAX_WORKBOOK_CELLS or width > MAX_COLUMNS:
        limits = f"the limits are {MAX_WORKBOOK_CELLS:,} cells and {MAX_COLUMNS:,} columns"
        raise InputError(
            Problem(label, f"sheet {sheet} spans {height:,} rows and {width:,} columns; {limits}")
        )


def is_small_sheet(xml: bytes) -> bool:
    """Say whether every cell lies within A1:ZZ999, where no limit can be reached. That is quicker than counting."""
    return _FAR_CELL.search(xml) is None


def xlsx_extent(xml: bytes) -> tuple[int, int, int]:
    """Count a sheet's rows, columns and filled cells. The size that a sheet declares is often wrong."""
    height, filled, columns = 0, 0, set()
    for cell in _FILLED_CELL.finditer(xml):
        height, filled = max(height, int(cell[2])), filled + 1
        columns.add(cell[1])
    return height, max(map(column_index, columns), default=0) + 1, filled
