"""This module finds which way round a matrix stands, and turns it if need be."""

import re
from dataclasses import replace

from alm.tables.grid import grid_from_rows
from alm.tables.phrases import Meanings, meanings_in
from alm.tables.table import Table

_DIVIDER = re.compile(r"[\\/|]|\s(?:x|×|vs\.?|by)\s", re.IGNORECASE)
_DOWN = re.compile(r"↓|\b(?:rows?|lignes?|down)\b", re.IGNORECASE)
_ACROSS = re.compile(r"→|\b(?:columns?|colonnes?|across)\b", re.IGNORECASE)


def axis_of_rows(table: Table, corner: int, axes: Meanings) -> str | None:
    """Return which of two `axes` runs down the rows, if the matrix says so.

    It may say so by arrows, by words such as "in rows", by a corner cell that names both axes, or by a label above
    the columns.
    """

    def named(text: str) -> str | None:
        found = meanings_in([text], axes)
        return next(iter(found)) if len(found) == 1 else None

    def other(axis: str) -> str:
        return next(name for name in axes if name != axis)

    header = table.header
    for text in (header.names[corner], *(title for _, title in header.titles)):
        for part in re.split(r"[\\/|,;\n]| and | et ", text):
            down, across = bool(_DOWN.search(part)), bool(_ACROSS.search(part))
            if down != across and (axis := named(part)):
                return axis if down else other(axis)
    sides = [named(side) for side in _DIVIDER.split(header.names[corner])]
    if len(sides) == 2 and set(sides) == set(axes):
        return sides[0]
    above = [cell for row in header.above[-1:] for cell in row[corner + 1 :] if cell]
    return other(axis) if len(above) == 1 and (axis := named(above[0])) else None


def transposed(table: Table, corner: int, columns: list[int], name: str) -> Table:
    """Return the matrix with `columns` as its rows, whose labels become the field `name`."""
    labels, *body = ([table.cells(at)[i] for i in range(len(table))] for at in (corner, *columns))
    rows = [[table.header.names[at], *cells] for at, cells in zip(columns, body, strict=True)]
    grid = grid_from_rows(f"{table.label}, with its columns taken as rows", table.grid.form, rows)
    options = table.options.model_copy(update={"columns": {}, "where": {}, "header_row": None})
    grid = replace(grid, headers=[name, *labels])
    return Table(grid, list(table.fields.values()), options, table.key, table.reading)
