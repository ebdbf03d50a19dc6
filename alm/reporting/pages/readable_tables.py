"""A page shows a table with less than its workbook holds: one line of precision, and no column of zeros."""

from dataclasses import replace
from itertools import pairwise

import pandas as pd

from alm.reporting.pages.cells import shown
from alm.reporting.pages.document import Columns, Table
from alm.reporting.pages.language import Language

_ERROR = "standard_error"
_PRECISION = (_ERROR, "half_width_95")


def _errors(table: Table) -> dict[str, str]:
    """Map each column of standard errors to the column on its left, whose precision it gives."""
    names = list(table.columns)
    return {name: names[at - 1] for at, name in enumerate(names) if at and str(name).endswith(_ERROR)}


def with_intervals(table: Table, factor: float | None, t: Language) -> Table:
    """Replace standard errors by 95% intervals, which are `factor` times as large.

    A lone column of errors stays a column. Several become one last row, with the widest interval of each figure.
    """
    errors = _errors(table)
    if factor is None or not errors or table.keeps_errors:
        return table
    widths = {name: factor * table.frame[name].astype("Float64").astype(float) for name in errors}
    columns: Columns = {name: column for name, column in table.columns.items() if name not in errors}
    if not any(width.notna().any() for width in widths.values()):
        return replace(table, columns=columns)
    if len(errors) == 1 or len(table.frame) == 1 or table.row_formats:
        columns = {
            name: (t("± at 95%") if name in errors else heading, format)
            for name, (heading, format) in table.columns.items()
        }
        return replace(table, frame=table.frame.assign(**widths), columns=columns)
    last: dict[str, str | None] = dict.fromkeys(columns)
    last[next(iter(columns))] = t("95% interval, at most")
    for name, figure in errors.items():
        if (widest := widths[name].max()) > 0:
            last[figure] = "±\N{NO-BREAK SPACE}" + shown(widest, table.columns[name][1], t)
    frame = pd.DataFrame({name: [*table.frame[name], last[name]] for name in columns}, dtype=object)
    styles = [*map(table.style, range(len(table.frame))), "precision"]
    return replace(table, frame=frame, columns=columns, styles=styles)  # type: ignore[arg-type]


def _is_nil(table: Table, name: str) -> bool:
    """Say whether every cell of a column is empty or reads as zero."""
    for row, value in enumerate(table.frame[name]):
        format = table.format(row, table.columns[name][1])
        if table.style(row) != "precision" and shown(value, format) not in ("", shown(0.0, format)):
            return False
    return True


def without_nil_columns(table: Table, t: Language) -> Table:
    """Leave out the columns of figures that are nil in every row, and name them in the note.

    A regulatory template keeps its columns, and so does a column of integers, where a count of zero is the finding.
    """
    if table.codes or len(table.frame) < 2:
        return table
    figures = [name for name, (_, format) in table.columns.items() if format not in ("text", "integer")]
    nil = [name for name in figures if _is_nil(table, name)]
    for figure, following in pairwise(table.columns):  # an interval must not be left beside another figure
        if figure in nil and following not in nil and str(following).endswith(_PRECISION):
            nil.remove(figure)
    if not nil or nil == figures:
        return table
    note = table.note
    named = [
        table.columns[name][0]
        for name in nil
        if table.frame[name].notna().any() and not str(name).endswith(_PRECISION)
    ]
    if named:
        left_out = t("Nil in every row, and not shown: {columns}.", columns="; ".join(named))
        note = f"{note} {left_out}".strip()
    columns = {name: column for name, column in table.columns.items() if name not in nil}
    return replace(table, columns=columns, note=note)
