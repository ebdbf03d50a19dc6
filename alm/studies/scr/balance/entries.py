"""Entries of the balance sheet, and their sums."""

from collections.abc import Iterable
from typing import NamedTuple

from alm.studies.scr.balance.rows import ASSETS


class Entry(NamedTuple):
    """An amount in a row of S.02.01, at its book and Solvency II values. A liability is positive too."""

    row: str
    book: float
    solvency: float

    @property
    def sign(self) -> int:
        return 1 if self.row in ASSETS else -1


def net_book_value(entries: Iterable[Entry]) -> float:
    """Return the assets less the liabilities, at book values."""
    return sum((entry.sign * entry.book for entry in entries), 0.0)


def net_solvency_value(entries: Iterable[Entry]) -> float:
    """Return the assets less the liabilities, at Solvency II values."""
    return sum((entry.sign * entry.solvency for entry in entries), 0.0)


def revaluation(entries: tuple[Entry, ...]) -> float:
    """Return what going from book values to Solvency II values adds to the net assets."""
    return net_solvency_value(entries) - net_book_value(entries)


def by_row(entries: Iterable[Entry]) -> tuple[Entry, ...]:
    """Add up the entries of each row."""
    sums: dict[str, Entry] = {}
    for row, book, solvency in entries:
        before = sums.get(row, Entry(row, 0.0, 0.0))
        sums[row] = Entry(row, before.book + float(book), before.solvency + float(solvency))
    return tuple(sums.values())
