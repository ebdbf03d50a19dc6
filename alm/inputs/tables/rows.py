"""Telling data rows from empty rows, filtered rows, totals and footnotes."""

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow.compute as pc

from alm.inputs.tables.faults import Faults
from alm.inputs.tables.grid import Cells, Grid, Mask, cell_text, to_mask
from alm.inputs.tables.header import is_number
from alm.inputs.tables.names import squash
from alm.inputs.tables.numbers import NumberText
from esg.arrays import Floats, Integers

_TOTAL = r"(?i)^(?:(?:sous|sub|grand)[ -]?)?(?:total|totals|totaux|somme|sum|ensemble)\b"
_TOTAL_TOLERANCE = 1e-6


def filled_cells(grid: Grid) -> Integers:
    count = np.zeros(grid.rows.size, dtype=np.int64)
    for column in grid.columns:
        count += ~column.empty
    return count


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


def footnotes(grid: Grid, filled: Integers, key_column: Cells | None) -> Mask:
    """Closing rows of prose. Below an empty row, a table keyed by a number also ends where the numbers do."""
    notes = np.zeros(filled.size, dtype=bool)
    for i in range(filled.size - 1, max(filled.size - 50, 0), -1):
        texts = [text for column in grid.columns if (text := column[i])] if filled[i] == 1 else [""]
        apart = grid.rows[i] > grid.rows[i - 1] + 1
        prose = any(c.isalpha() for c in texts[0]) and (" " in texts[0] or apart) and not is_number(texts[0])
        if not (prose or (apart and key_column is not None and key_column[i][:1].isalpha())):
            break
        notes[i] = True
    return notes


def totals_rows(
    grid: Grid,
    required: Sequence[Cells],
    amounts: Callable[[], dict[str, tuple[Cells, Floats]]],
    faults: Faults,
    warn: Callable[[str], None],
) -> Mask:
    """The rows that add up others. A label is not enough, since Total also issues bonds: the row must lack
    a required cell or hold the right sums, and one that lacks a cell must not hold wrong ones."""
    incomplete = np.zeros(grid.rows.size, dtype=bool)
    for column in required:
        incomplete |= column.empty
    last = grid.rows.size - 1
    suspects = np.union1d(np.flatnonzero(incomplete), [0, last])
    labelled = np.zeros(grid.rows.size, dtype=bool)
    for column in grid.columns:
        if not column.only_numbers:
            labelled[suspects] |= to_mask(pc.match_substring_regex(column.text.take(suspects), _TOTAL))
    candidates = labelled.copy()
    candidates[last] |= incomplete[last]
    if last < 1 or not candidates.any():
        return np.zeros_like(candidates)

    totals, columns = candidates.copy(), amounts()
    data, previous = ~(labelled & incomplete), -1
    for i in np.flatnonzero(candidates):
        others = data.copy()
        others[i] = False
        stated = {name: (cells, v) for name, (cells, v) in columns.items() if not np.isnan(v[i])}
        wrong = [name for name, (_, v) in stated.items() if not _adds_up(v, i, others, previous)]
        if labelled[i] and incomplete[i]:
            for name in wrong:
                cells, values = stated[name]
                expected = f"a totals row; expected the sum of the rows, {np.nansum(values[others]):,.2f}"
                faults.flag(np.arange(last + 1) == i, name, cells.__getitem__, expected)
            previous = int(i)
        elif wrong or not stated or last < 2:
            totals[i] = False
            if labelled[i] and i == last:
                warn(f"row {grid.rows[i]} is labelled as a total but adds nothing up, so it is read as data")
    return totals


def _adds_up(values: Floats, row: int, others: Mask, previous_total: int) -> bool:
    """To the sum of all rows, or of those since the last subtotal. Each row may be rounded to a unit."""
    since = others.copy()
    since[: previous_total + 1] = since[row:] = False
    for part in (values[others], values[since]):
        slack = _TOTAL_TOLERANCE * abs(values[row]) + np.sqrt(part.size)
        if np.isnan(part).any() or (part.size and abs(part.sum() - values[row]) <= slack):
            return True
    return False


def rough_numbers(cells: Cells, mark: str | None) -> Floats:
    """A column's numbers with no checks, for reconciling totals."""
    text = NumberText(cells)
    return text.parse("," if (mark or text.mark) == "," else ".").values
