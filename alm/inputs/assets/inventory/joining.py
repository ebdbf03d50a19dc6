"""The positions of an inventory are joined with its table of assets and with its side tables."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from alm.errors import InputError, Problem
from alm.inputs.assets.inventory.cic import by_distinct
from alm.inputs.assets.inventory.fields import BY_NAME, SHARED_AMOUNTS
from alm.inputs.assets.inventory.sheet import Sheet, read_sheet
from alm.limits import PROBLEMS_PER_CHECK
from alm.tables import TableSource
from alm.tables.labels import label_key
from alm.tables.names import listing
from alm.tables.reading import Reading
from alm.tables.reuse import read_once
from esg.arrays import Floats, Integers

_JOINED_ON = ("id", "fund", "unit_linked")


def is_given(values: np.ndarray) -> np.ndarray:
    return values != "" if values.dtype == object else ~np.isnan(values)


@dataclass(frozen=True, eq=False)
class Positions:
    """These are positions, with all that the tables say of them.

    `places` gives, for each of `sheets`, the row that describes each position, or -1. The first sheet lists the
    positions themselves.
    """

    columns: dict[str, np.ndarray]
    sheets: tuple[Sheet, ...]
    places: tuple[Integers, ...]

    def __len__(self) -> int:
        return self.places[0].size

    def __getitem__(self, name: str) -> np.ndarray:
        """Return a column. One that no table has is empty."""
        if name in self.columns:
            return self.columns[name]
        kind = BY_NAME[name].kind
        if kind in ("text", "choice"):
            return np.full(len(self), "", dtype=object)
        return np.full(len(self), np.datetime64("NaT", "D") if kind == "date" else np.nan)

    @property
    def label(self) -> str:
        return self.sheets[0].table.label

    @property
    def rows(self) -> Integers:
        """The row of each position in its file."""
        return self.sheets[0].table.grid.rows[self.places[0]]

    def taken(self, chosen: np.ndarray) -> "Positions":
        columns = {name: values[chosen] for name, values in self.columns.items()}
        return Positions(columns, self.sheets, tuple(place[chosen] for place in self.places))

    def with_columns(self, **columns: np.ndarray) -> "Positions":
        return replace(self, columns=self.columns | columns)

    def named(self, chosen: np.ndarray) -> str:
        """Count some lines, add up their value and list their first ids, for a message."""
        count, value = int(chosen.sum()), np.nansum(self["market_value"][chosen])
        ids = listing(dict.fromkeys(self["id"][chosen]), 5)
        return f"{count:,} line{'s' * (count > 1)} worth {value:,.0f} ({ids})"

    def problems(self, wrong: np.ndarray, name: str, message: str) -> Iterator[Problem]:
        """Point at the cells from which the `wrong` positions have column `name`, or should have it."""
        for at in np.flatnonzero(wrong)[:PROBLEMS_PER_CHECK]:
            yield self._problem(int(at), name, f"asset {self['id'][at]}: {message}")
        if (rest := np.flatnonzero(wrong)[PROBLEMS_PER_CHECK:]).size:
            others = self.named(np.isin(np.arange(len(self)), rest))
            yield Problem(self.label, f"the same fault is in {others}", column=name)

    def _problem(self, at: int, name: str, message: str) -> Problem:
        holders = [
            (sheet, int(place[at]))
            for sheet, place in zip(self.sheets, self.places, strict=True)
            if name in sheet.table.positions and place[at] >= 0
        ]
        if not holders:
            return Problem(self.label, message, int(self.rows[at]))
        filled = [(sheet, row) for sheet, row in holders if is_given(sheet.columns[name][row : row + 1])[0]]
        sheet, row = (filled or holders)[-1]
        table = sheet.table
        cell = table.cells(table.positions[name])[row]
        return Problem(table.label, message, int(table.grid.rows[row]), table.title(name), value=cell)


@read_once
def read_positions(
    main: TableSource,
    asset_table: TableSource | None,
    side_tables: list[TableSource],
    date: datetime.date | None,
    reading: Reading,
) -> Positions:
    """Read and join the tables. The market values that are returned include accrued interest."""
    sources = {"inventory": main} | ({"inventory.asset_table": asset_table} if asset_table else {})
    sources |= {f"inventory.side_tables[{number}]": side for number, side in enumerate(side_tables, 1)}
    found = reading.aside()
    read = [found.attempt(read_sheet, keys.file, keys, key, date, reading) for key, keys in sources.items()]
    sheets = [sheet for sheet in read if sheet]
    if read[0] is None or len(sheets) < len(read):
        raise InputError(
            [*found.problems, *(fault for sheet in sheets for fault in sheet.table.faults.problems)]
        )

    first = sheets[0]
    if "market_value" not in first.columns:
        first.table.report_absence("market_value")
    else:
        is_missing = np.isnan(first.columns["market_value"])
        if first.table.faults.problems and (at := first.table.positions.get("market_value")) is not None:
            is_missing &= first.table.cells(at).empty  # a cell that is not a number is reported already
        first.table.flag(is_missing, "market_value", "expected the line's value")
    if not any("cic" in sheet.columns for sheet in sheets):
        remedy = (
            "In S.06.02 it is C0290, in the second table: give that table's file in inventory.asset_table"
        )
        first.table.faults.add(
            f"no column cic. {remedy}. Otherwise, name the column in inventory.columns.cic"
        )
    positions = Positions(dict(first.columns), (first,), (np.arange(len(first.table)),))
    for sheet in sheets[1:]:
        positions = _joined(
            positions, sheet, must_describe_all=sheet is sheets[1] and asset_table is not None
        )
    for sheet in sheets:
        found.attempt(sheet.table.finish)
    if found.problems:
        raise InputError(found.problems)
    if first.includes_accrued_interest:
        return positions
    return positions.with_columns(
        market_value=positions["market_value"] + np.nan_to_num(positions["accrued_interest"])
    )


def _join_keys(columns: Any, ids: np.ndarray, names: list[str]) -> np.ndarray:
    for name in names:
        ids = ids + "\n" + by_distinct(label_key, columns[name]).astype(object)
    return ids


def _joined(positions: Positions, sheet: Sheet, must_describe_all: bool) -> Positions:
    """Add a table's columns to the positions. A filled cell replaces what an earlier table says."""
    first = positions.sheets[0]
    on = [name for name in _JOINED_ON[1:] if name in sheet.columns and name in positions.columns]
    group, keys = pd.factorize(_join_keys(sheet.columns, sheet.keys, on))
    of_position = pd.Index(keys).get_indexer(_join_keys(positions, first.keys, on))
    matched = of_position >= 0
    first_row = np.unique(group, return_index=True)[1]
    columns = dict(positions.columns)
    for name, values in sheet.columns.items():
        if name in ("id", "market_value", "quantity", *on):
            continue
        if name in SHARED_AMOUNTS:
            if name in ("nominal", "accrued_interest") and name in first.columns:
                wanted = matched & ~is_given(positions[name])  # the position's own amount needs no sharing
            else:
                wanted = matched
            added = _sums(values, group)[of_position] * _shares(positions["market_value"], of_position)
        else:
            wanted, added = matched, _agreed(sheet, name, group, len(keys))[of_position]
        columns[name] = np.where(wanted & is_given(added), added, positions[name])
    _report_unmatched(positions, sheet, ~matched, ~np.isin(group, of_position), must_describe_all)
    if "book_value" in sheet.columns:
        _warn_of_doubtful_shares(positions, sheet, of_position, "fund" in on)
    place = np.where(matched, first_row[of_position], -1)
    return Positions(columns, (*positions.sheets, sheet), (*positions.places, place))


def _sums(values: Floats, group: Integers) -> Floats:
    """Add up the lots of each asset. An asset none of whose lots has the amount gives NaN."""
    return np.where(
        np.bincount(group, ~np.isnan(values)) > 0, np.bincount(group, np.nan_to_num(values)), np.nan
    )


def _shares(market_value: Floats, group: Integers) -> Floats:
    """Return each position's share of the market value of its group, or an equal share if that is 0."""
    totals, counts = (np.bincount(group + 1, weights)[group + 1] for weights in (market_value, None))
    return np.divide(market_value, totals, out=1 / counts, where=totals != 0)


def _agreed(sheet: Sheet, name: str, group: Integers, count: int) -> np.ndarray:
    """Return each asset's value of a column, on which all its rows that give one must agree."""
    values = sheet.columns[name]
    given = np.flatnonzero(is_given(values))[::-1]
    row = np.zeros(count, dtype=np.int64)
    row[group] = np.arange(group.size)
    row[group[given]] = given
    differs = is_given(values) & (values != values[row][group])
    sheet.table.flag(
        differs, name, "an earlier row of the same asset gives another value; expected one value"
    )
    return values[row]


def _report_unmatched(
    positions: Positions, sheet: Sheet, undescribed: np.ndarray, unheld: np.ndarray, must_describe_all: bool
) -> None:
    first, table = positions.sheets[0], sheet.table
    if first.left_out:
        unheld = unheld & ~pd.Index(sheet.keys).isin(first.left_out)
    strangers = listing(dict.fromkeys(sheet.columns["id"][unheld]), 5)
    if must_describe_all:
        others = f", whose ids with no position are {strangers}" if unheld.any() else ""
        first.table.flag(
            undescribed, "id", f"this id is not in {table.label}{others}; expected the same ids in both"
        )
    elif undescribed.any():
        table.report.remarks.append(f"It has no row for {positions.named(undescribed)} of {positions.label}")
    if unheld.any():
        amounts = sheet.columns.get("book_value")
        worth = "" if amounts is None else f", with a book value of {np.nansum(amounts[unheld]):,.0f},"
        table.warn(
            f"{int(unheld.sum()):,} of its rows{worth} match no position of {positions.label}: {strangers}"
        )


def _warn_of_doubtful_shares(positions: Positions, sheet: Sheet, group: Integers, by_fund: bool) -> None:
    """Warn where a book value may belong to other positions than those that share it."""
    first, in_units = positions.sheets[0], positions["unit_linked"] == "yes"
    if (mixed := (group >= 0) & ~in_units & np.isin(group, group[in_units])).any():
        sheet.table.warn(
            f"the book value of {positions.named(mixed)} is shared with unit-linked positions of the same asset. "
            "If it is of the euro fund alone, give this table a column unit_linked"
        )
    is_unfiltered = first.left_out and not by_fund and not sheet.table.options.where
    if is_unfiltered and (partial := (group >= 0) & pd.Index(first.keys).isin(first.left_out)).any():
        sheet.table.warn(
            f"{positions.named(partial)} take their asset's whole book value, although inventory.where leaves out "
            "other positions of it. Give this table a column fund, or a `where` of its own"
        )
