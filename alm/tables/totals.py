"""Rows of totals are recognised, and reconciled with the rows that they add up."""

import numpy as np

from alm.tables.grid import Mask, matches
from alm.tables.layout import Layout
from alm.tables.numbers import NumberText
from esg.arrays import Floats, Integers

_TOTAL = (
    r"(?i)^(?:(?:sous|sub|grand|ss?)[ ./_-]*)?(?:total|totals|totaux|somme|sum|ensemble)(?:\b|_)"
    r"|\s(?:sub)?total\s*:?$"
)
_LONGEST_RUN = 20_000  # rows searched above a subtotal that can be recognised only by its sums
_NESTED_TOTALS = 200  # subtotals that one total may span, short of the whole table


class _Sums:
    """This is an additive column, not yet checked, with its sums over runs of the `counted` rows."""

    def __init__(self, values: Floats, unreadable: Mask, counted: Mask) -> None:
        self.values, self.damaged = values, bool((unreadable & counted).any())
        self._running = np.r_[0, np.cumsum(np.where(counted & np.isfinite(values), values, 0))]
        # Each row may be rounded to the last digit that the column shows.
        shown = values[:1000][np.abs(values[:1000]) < 1e15]
        self._digit = next((10.0**-n for n in range(6) if (np.round(shown, n) == shown).all()), 1e-6)

    def between(self, start: Integers | int, stop: Integers | int) -> Floats:
        return self._running[stop] - self._running[start]

    def agrees(self, row: int, sums: Floats, rows: Integers) -> Mask:
        stated = self.values[row]
        # The total itself may be rounded to a unit, if that is a small part of it.
        rounded = min(0.5, 1e-3 * abs(stated)) if stated == np.round(stated) else 0
        of_rows = self._digit * np.sqrt(np.maximum(rows - 1, 0))
        return np.abs(sums - stated) <= 1e-9 * abs(stated) + rounded + of_rows


def totals_rows(table: Layout) -> Mask:
    """Find the rows that add up others.

    A label is not enough, since Total is also a firm's name. The row must lack a required cell or hold the right
    sums, and one that lacks a cell must not hold wrong ones.
    """
    size = len(table)
    fields = [table.fields[name] for name in table.positions]
    incomplete = _gaps(table, [table.positions[field.name] for field in fields if field.required])
    # A subtotal may fill every required cell, but never a choice, so a long table of choices is spared the search.
    anywhere = any(f.additive for f in fields) and not any(f.kind == "choice" for f in fields)
    labelled = _labelled(
        table, np.flatnonzero(incomplete | anywhere | np.isin(np.arange(size), (0, size - 1)))
    )
    totals = labelled & incomplete
    if size < 2 or not (anywhere or labelled.any() or incomplete[-1]):
        return np.zeros(size, dtype=bool)

    columns = _amounts(table)
    described = any(f.required and not f.additive for f in fields)
    # Subtotals first, so that they are not counted in the totals that span them.
    for i in np.flatnonzero(labelled & ~incomplete).tolist() if columns else ():
        totals[i] = _closes_a_run(columns, totals, labelled, i, 2 if described else 1)
    sums = {name: _Sums(values, unreadable, ~totals) for name, (values, unreadable) in columns.items()}
    _reconcile(table, sums, totals, np.flatnonzero(labelled & incomplete))

    for i in (0, size - 1):
        if not totals[i] and (labelled[i] or i) and sums:
            totals[i] = _is_grand_total(table, sums, totals, i, bool(labelled[i] or incomplete[i]))
    for i in np.flatnonzero(labelled & ~totals).tolist():
        if i == size - 1 or not described:
            table.warn(
                f"row {table.grid.rows[i]} is labelled as a total but is no sum, so it is read as data"
            )
    return totals


def _gaps(table: Layout, positions: list[int]) -> Mask:
    """Find the rows with an empty cell. A column that is mostly empty says nothing of a row."""
    gaps = np.zeros(len(table), dtype=bool)
    for position in positions:
        if (empty := table.cells(position).empty).mean() <= 0.5:
            gaps |= empty
    return gaps


def _labelled(table: Layout, suspects: Integers) -> Mask:
    labelled = np.zeros(len(table), dtype=bool)
    for column in table.grid.columns:
        if not column.only_numbers:
            labelled[suspects] |= matches(column.text.take(suspects), _TOTAL)
    return labelled


def _amounts(table: Layout) -> dict[str, tuple[Floats, Mask]]:
    """Return the additive columns, and which of their cells are no number."""
    dialect, amounts = table.dialect(), {}
    for name, position in table.positions.items():
        # Under amounts per unit, a total may be of the column or of the products, so the count is checked.
        if table.fields[name].additive and name not in table.counts:
            text = NumberText.of(table.cells(position))
            mark = table.options.decimal or text.mark
            read = text.parse(mark or (dialect.decimal_mark if text.ambiguous.any() else None) or ".")
            sound = np.abs(read.values) < 1e100
            amounts[name] = np.where(sound, read.values, np.nan), ~sound & ~read.missing
    return amounts


def _closes_a_run(
    columns: dict[str, tuple[Floats, Mask]], totals: Mask, labelled: Mask, row: int, least: int
) -> bool:
    """Say whether a row's amounts are the sums of the rows since some earlier total."""
    start = max(row - _LONGEST_RUN, 0)
    counted = ~totals[start:row]
    starts = np.r_[0, np.flatnonzero(~counted) + 1]
    rows = counted.sum() - np.r_[0, np.cumsum(counted)][starts]
    # Two equal rows named Total are two holdings of that firm, and not a row and its total.
    fits = rows >= (2 if labelled[row - 1] and not totals[row - 1] else least)
    window, found = slice(start, row + 1), False
    for values, unreadable in columns.values():
        if fits.any() and not np.isnan(values[row]):
            sums = _Sums(values[window], unreadable[window], np.r_[counted, False])
            fits &= sums.agrees(row - start, sums.between(starts, row - start), rows)
            found |= values[row] != 0
    return bool(found and fits.any())


def _reconcile(table: Layout, sums: dict[str, _Sums], totals: Mask, rows: Integers) -> None:
    """Each of these rows must be the sum of all rows, of those since an earlier total, or of those up to
    the next."""
    size, counts = len(table), np.r_[0, np.cumsum(~totals)]
    edges = np.r_[-1, np.flatnonzero(totals), size]
    for name, column in sums.items():
        wrong = np.zeros(size, dtype=bool)
        # A cell that is no number is reported on its own.
        for row in () if column.damaged else rows[~np.isnan(column.values[rows])].tolist():
            at = int(np.searchsorted(edges, row))
            earlier = edges[max(at - _NESTED_TOTALS, 0) : at] + 1
            start, stop = np.r_[0, row, earlier], np.r_[size, edges[at + 1], np.full(earlier.size, row)]
            wrong[row] = not column.agrees(
                row, column.between(start, stop), counts[stop] - counts[start]
            ).any()
        total = column.between(0, size)
        table.flag(
            wrong, name, f"in a totals row, expected the sum of its group or of all rows, {total:,.2f}"
        )


def _is_grand_total(table: Layout, sums: dict[str, _Sums], totals: Mask, row: int, marked: bool) -> bool:
    """Say whether a first or last row adds up all the others, where its label alone does not settle it."""
    others = np.array((~totals).sum() - 1)
    agreeing = {
        name: bool(column.agrees(row, column.between(0, len(table)) - column.values[row], others))
        for name, column in sums.items()
        if abs(column.values[row]) > 0
    }
    if others < 2 or not any(agreeing.values()):
        return False
    if all(agreeing.values()):
        # A count equals the sum of the others too easily for an empty cell to settle it.
        if marked or (not table.counts and _gaps(table, list(range(len(table.grid.columns))))[row]):
            return True
        table.warn(
            f"row {table.grid.rows[row]} is the sum of the others but has no label, so it is read as data"
        )
    elif _labelled(table, np.array([row]))[row] and others > 2:
        for name in (name for name, agrees in agreeing.items() if not agrees):
            total = sums[name].between(0, len(table)) - sums[name].values[row]
            expected = f"in a totals row, expected the sum of the other rows, {total:,.2f}"
            table.flag(np.arange(len(table)) == row, name, expected)
        return True
    return False
