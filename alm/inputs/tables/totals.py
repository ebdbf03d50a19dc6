"""Recognising totals rows, and reconciling them."""

import numpy as np
import pyarrow.compute as pc

from alm.inputs.tables.dialect import Dialect
from alm.inputs.tables.grid import Mask, to_mask
from alm.inputs.tables.layout import Layout
from alm.inputs.tables.numbers import NumberText
from esg.arrays import Floats

_TOTAL = r"(?i)^(?:(?:sous|sub|grand)[ -]?)?(?:total|totals|totaux|somme|sum|ensemble)\b"
_TOLERANCE = 1e-6


def totals_rows(table: Layout) -> Mask:
    """The rows that add up others. A label is not enough, since Total also issues bonds: the row must lack
    a required cell or hold the right sums, and one that lacks a cell must not hold wrong ones."""
    incomplete, last = np.zeros(len(table), dtype=bool), len(table) - 1
    for name, position in table.positions.items():
        # A column that is mostly empty says nothing of a row.
        if table.fields[name].required and (empty := table.cells(position).empty).mean() <= 0.5:
            incomplete |= empty
    suspects = np.union1d(np.flatnonzero(incomplete), [0, last])
    labelled = np.zeros(len(table), dtype=bool)
    for column in table.grid.columns:
        if not column.only_numbers:
            labelled[suspects] |= to_mask(pc.match_substring_regex(column.text.take(suspects), _TOTAL))
    totals = labelled.copy()
    totals[last] |= incomplete[last]
    if last < 1 or not totals.any():
        return np.zeros_like(totals)

    amounts, data, previous = _amounts(table), ~(labelled & incomplete), -1
    for i in np.flatnonzero(totals).tolist():
        here = np.arange(len(table)) == i
        others = data & ~here
        stated = {name: values for name, values in amounts.items() if not np.isnan(values[i])}
        wrong = [name for name, values in stated.items() if not _adds_up(values, i, others, previous)]
        if labelled[i] and incomplete[i]:
            for name in wrong:
                total = np.nansum(stated[name][others])
                table.flag(here, name, f"in a totals row, expected the sum of the other rows, {total:,.2f}")
            previous = i
        elif wrong or not stated or last < 2:
            totals[i] = False
            if labelled[i] and i == last:
                table.warn(
                    f"row {table.grid.rows[i]} is labelled as a total but is no sum, so it is read as data"
                )
    return totals


def _amounts(table: Layout) -> dict[str, Floats]:
    """The additive columns, unchecked."""
    fallback = Dialect(table.grid).decimal_mark or "."
    texts = {
        name: NumberText(table.cells(i)) for name, i in table.positions.items() if table.fields[name].additive
    }
    return {
        name: text.parse(table.options.decimal or text.mark or fallback).values
        for name, text in texts.items()
    }


def _adds_up(values: Floats, row: int, others: Mask, previous_total: int) -> bool:
    """To the sum of all rows, or of those since the last subtotal. Each row may be rounded to a unit."""
    since = others.copy()
    since[: previous_total + 1] = since[row:] = False
    for part in (values[others], values[since]):
        # A cell that is no number is reported on its own.
        slack = _TOLERANCE * abs(values[row]) + np.sqrt(part.size) if not np.isnan(part).any() else np.inf
        if part.size and abs(np.nansum(part) - values[row]) <= slack:
            return True
    return False
