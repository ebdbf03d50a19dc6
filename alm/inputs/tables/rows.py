"""Telling data rows from empty rows, filtered rows, totals and footnotes."""

from collections.abc import Sequence

import numpy as np

from alm.inputs.tables.grid import Cells, Mask, cell_text
from alm.inputs.tables.header import is_number
from alm.inputs.tables.layout import Layout
from alm.inputs.tables.names import listing, squash
from alm.inputs.tables.totals import totals_rows
from esg.arrays import Integers

_MOST_FOOTNOTES = 50


def keep_data_rows(table: Layout) -> None:
    table.keep(_filled_cells(table) > 0)
    _skip(table, _footnotes(table), "notes")
    _check_row_lengths(table)
    for name, wanted in table.options.where.items():
        _filter(table, name, wanted)
    if len(table):
        _skip(table, totals_rows(table), "totals")
    if not len(table):
        if not table.faults.problems:
            table.faults.add("it has a header but no rows; expected at least one")
        table.faults.raise_any()


def _filled_cells(table: Layout) -> Integers:
    count = np.zeros(len(table), dtype=np.int16)
    for column in table.grid.columns:
        count += ~column.empty
    return count.astype(np.int64)


def _skip(table: Layout, skipped: Mask, what: str) -> None:
    if skipped.any():
        table.report.notes.append(f"Skipped as {what}: row {listing(table.grid.rows[skipped])}")
        table.keep(~skipped)


def _footnotes(table: Layout) -> Mask:
    """Closing rows of prose. A table keyed by age or maturity also ends at an empty row followed by a label."""
    first, numbers = next(iter(table.fields.values())), table.grid.rows
    key = table.positions.get(first.name) if first.kind.endswith("years") else None
    notes = np.zeros(len(table), dtype=bool)
    for i in range(len(table) - 1, max(len(table) - _MOST_FOOTNOTES, 0), -1):
        texts = [text for column in table.grid.columns if (text := column[i])]
        apart = numbers[i] > numbers[i - 1] + 1
        prose = len(texts) == 1 and any(map(str.isalpha, texts[0])) and not is_number(texts[0])
        labelled = apart and key is not None and table.cells(key)[i][:1].isalpha()
        if not (labelled or (prose and (apart or " " in texts[0]))):
            break
        notes[i] = True
    return notes


def _check_row_lengths(table: Layout) -> None:
    """In a text file, a cell beyond the header means that a separator has shifted the row."""
    width = max((i + 1 for i, name in enumerate(table.header.names) if name), default=0)
    if table.grid.separator and (extra := table.grid.columns[width:]):
        expected = f"expected {width} cells, as in the header; quote any cell that holds the separator"
        wrong = np.logical_or.reduce([~cells.empty for cells in extra])
        table.faults.flag(wrong, str(width + 1), lambda i: " ".join(c[i] for c in extra).strip(), expected)
        table.keep(~wrong)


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
    kept = among(cells, wanted)
    table.report.notes.append(f"Left out by where.{name}: {int((~kept).sum()):,} rows")
    table.keep(kept)


def among(cells: Cells, wanted: Sequence[str | float]) -> Mask:
    """The cells that hold one of these values."""
    texts, index = cells.distinct()
    keys = {_key(cell_text(value)) for value in wanted}
    return np.array([_key(text) in keys for text in texts], dtype=bool)[index]


def _key(text: str) -> str | float:
    try:
        return float(text.replace(",", ".")) if is_number(text) else squash(text) or text
    except ValueError:
        return text
