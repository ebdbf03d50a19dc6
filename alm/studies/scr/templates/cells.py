"""A template is held as its filled cells. A cell that is closed, or whose input is not given, is absent."""

from collections.abc import Mapping

Cells = dict[tuple[str, str], float]  # by the codes of the row and of the column


def in_column(column: str, **by_row: float | None) -> Cells:
    return {(row, column): value for row, value in by_row.items() if value is not None}


def in_row(row: str, **by_column: float | None) -> Cells:
    return {(row, column): value for column, value in by_column.items() if value is not None}


def records(templates: Mapping[str, Cells]) -> list[tuple[str, str, str, float]]:
    """List every cell once, in the order of the codes. Adding 0.0 turns a negative zero into zero."""
    return [
        (template, row, column, float(value) + 0.0)
        for template, cells in sorted(templates.items())
        for (row, column), value in sorted(cells.items())
    ]
