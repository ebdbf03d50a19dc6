"""Rows of data are told from empty rows, filtered rows, totals and footnotes."""

import re
from collections.abc import Sequence

import numpy as np

from alm.limits import PROBLEMS_PER_CHECK
from alm.tables.grid import ERROR_CELL, Cells, Mask, cell_text
from alm.tables.header import is_number
from alm.tables.layout import Layout
from alm.tables.names import fold, listing
from alm.tables.totals import totals_rows

_MOST_FOOTNOTES = 50
_AMOUNT = re.compile(r"(?:EUR)?[-+(−\s]*\d[\d\s.,']*(?:[eE][+-]?\d+|[^\W\d]{0,5}€?)\)?")


def keep_data_rows(table: Layout) -> None:
    table.keep(_filled_rows(table))
    _skip(table, _footnotes(table), "notes")
    _check_row_lengths(table)
    for name, wanted in table.options.where.items():
        _filter(table, name, wanted)
    if len(table):
        _skip(table, totals_rows(table), "totals")
        _check_uneven_rows(table)
    if not len(table):
        if not table.faults.problems:
            table.faults.add("it has a header but no rows; expected at least one")
        table.faults.raise_any()


def _filled_rows(table: Layout) -> Mask:
    filled = np.zeros(len(table), dtype=bool)
    for column in table.grid.columns:
        filled |= ~column.empty
    return filled


def _skip(table: Layout, skipped: Mask, what: str) -> None:
    if skipped.any():
        table.report.remarks.append(f"Skipped as {what}: row {listing(table.grid.rows[skipped])}")
        table.keep(~skipped)


def _footnotes(table: Layout) -> Mask:
    """Find the closing rows of prose. A table keyed by a number also ends at an empty row followed by a label."""
    first, numbers = next(iter(table.fields.values())), table.grid.rows
    key = table.positions.get(first.name) if first.kind.endswith("years") else None
    footnotes = np.zeros(len(table), dtype=bool)
    for i in range(len(table) - 1, max(len(table) - _MOST_FOOTNOTES, 0), -1):
        texts = [text for column in table.grid.columns if (text := column[i])]
        apart = numbers[i] > numbers[i - 1] + 1
        prose = len(texts) == 1 and _is_prose(texts[0], len(table.positions))
        labelled = apart and key is not None and table.cells(key)[i][:1].isalpha()
        if not (labelled or (prose and (apart or " " in texts[0]))):
            break
        footnotes[i] = True
    # With no empty row before it, a note may as well be a row that was cut short.
    if footnotes.any() and numbers[at := int(footnotes.argmax())] == numbers[at - 1] + 1:
        text = "".join(column[at] for column in table.grid.columns)
        table.warn(f'row {numbers[at]}, "{text[:60]}", is skipped as a note')
    return footnotes


def _is_prose(text: str, fields: int) -> bool:
    """Prose is neither an amount such as 1 200 EUR, nor a whole row written with another separator."""
    unsplit = max(map(text.count, ",;\t|")) >= max(fields - 1, 2)
    return any(map(str.isalpha, text)) and not unsplit and not _AMOUNT.fullmatch(text)


def _check_row_lengths(table: Layout) -> None:
    """In a text file, a cell beyond the header means that a separator has shifted the row."""
    width = max((i + 1 for i, name in enumerate(table.header.names) if name), default=0)
    if table.grid.separator and (extra := table.grid.columns[width:]):
        expected = f"expected {width} cells, as in the header; quote any cell that holds the separator"
        wrong = np.logical_or.reduce([~cells.empty for cells in extra])
        table.faults.flag(wrong, str(width + 1), lambda i: " ".join(c[i] for c in extra).strip(), expected)
        table.keep(~wrong)


def _check_uneven_rows(table: Layout) -> None:
    """A cell too many or too few shifts the others, and empty cells at the row's end would hide it."""
    grid = table.grid
    if not grid.uneven or not len(table):
        return
    longer, shorter = (
        np.isin(grid.rows, [row for row, more in grid.uneven.items() if more * sign > 0]) for sign in (1, -1)
    )
    header = grid.uneven.get(table.header.row or 0, 0)
    if longer.any():
        longer &= np.isin(grid.rows, [row for row, more in grid.uneven.items() if more > header])
        expected = "the row has more cells than the header and the other rows; quote any cell that holds the separator"
        for row in grid.rows[longer][:PROBLEMS_PER_CHECK]:
            table.faults.add(expected, row=int(row))
    # Some programs leave out the empty cells that end a row, but then they do so on every row.
    last = max((i for i, name in enumerate(table.header.names) if name), default=0)
    if shorter.any() and header == 0 and (grid.columns[last].empty & ~shorter).any():
        table.warn(
            f"row {listing(grid.rows[shorter])} has fewer cells than the others; the last are taken as empty"
        )


def _filter(table: Layout, name: str, wanted: list[str | float]) -> None:
    at = table.positions[name] if name in table.positions else table.named(name, f"where.{name}")
    if at is None:
        table.faults.raise_any()
        return
    table.used.add(at)
    cells = table.cells(at)
    for value in wanted:
        if len(table) and not among(cells, [value]).any():
            message = f"no row of {table.label} has it; expected one of {listing(cells.distinct()[0])}"
            table.fault_in_key(f"where.{name}", message, value)
    failed = cells.where(ERROR_CELL.fullmatch)
    expected = f"expected a value that {table.key}.where can keep or leave out"
    kept = among(cells, wanted)
    table.faults.flag(failed & ~kept, table.header.names[at], cells.__getitem__, expected)
    table.report.remarks.append(f"Left out by where.{name}: {int((~kept).sum()):,} rows")
    table.keep(kept)


def among(cells: Cells, wanted: Sequence[str | float]) -> Mask:
    """Find the cells that hold one of these values."""
    keys = {_key(cell_text(value)) for value in wanted}
    return cells.where(lambda text: _key(text) in keys)


def _key(text: str) -> str | float:
    try:
        return float(text.replace(",", ".")) if is_number(text) else fold(text)
    except ValueError:
        return text
