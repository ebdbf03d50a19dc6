"""The header is found among the title rows, and each field's column is found in the header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alm.errors import InputError, Problem
from alm.tables.fields import Field
from alm.tables.grid import Grid
from alm.tables.names import bare_name, listing, split_unit, squash
from alm.tables.options import TableOptions

SEARCHED_ROWS = 100
_NUMBER = re.compile(r"[+-]?[\d.,]*\d(?:[eE][+-]?\d+)?\s*%?")


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


class Vocabulary:
    """A vocabulary is the set of headers that a reader knows."""

    def __init__(self, fields: Sequence[Field], options: TableOptions) -> None:
        usual = [header for field in fields for header in field.headers]
        self._known = set(map(squash, [*usual, *options.columns.values(), *options.where]))

    def score(self, row: Sequence[str]) -> int:
        cells = [cell for cell in row if cell and not is_number(cell)]
        return sum(
            any(squash(name) in self._known for name in (cell, split_unit(cell)[0], bare_name(cell)))
            for cell in cells
        )


@dataclass(frozen=True)
class Header:
    """A header names the columns. `groups` gives the label above each name, which may span several columns."""

    names: list[str]
    groups: list[str]
    row: int | None
    above: Sequence[Sequence[str]] = ()

    @property
    def titles(self) -> list[tuple[int, str]]:
        """Return each filled cell above the header, with the number of its row."""
        return [(number, cell) for number, row in enumerate(self.above, 1) for cell in row if cell]

    def label(self, position: int) -> str:
        """Return a column's name, with its group if other columns share the name."""
        name = self.names[position]
        return f"{self.groups[position]} {name}".strip() if self.names.count(name) > 1 else name

    def matching(self, name: str) -> list[int]:
        """Find the columns of that name: exactly, or else loosely, without their unit, or under their group."""
        wanted = squash(name)
        tests = (
            lambda i: self.names[i] == name,
            lambda i: squash(self.names[i]) == wanted,
            lambda i: squash(split_unit(self.names[i])[0]) == wanted,
            lambda i: squash(self.groups[i] + self.names[i]) == wanted,
        )
        for test in tests if wanted else ():
            if found := [i for i in range(len(self.names)) if test(i)]:
                return found
        return []


def split_header(grid: Grid, vocabulary: Vocabulary, header_row: int | None) -> tuple[Header, Grid]:
    """Return the header, and the rows below it."""
    if grid.headers is not None:
        return Header(grid.headers, [""] * len(grid.headers), None), grid
    head = grid.head(max(SEARCHED_ROWS, header_row or 0))
    if not any(map(any, head)):
        raise InputError(Problem(grid.label, "it is empty; expected a header and at least one row"))
    if header_row is not None and header_row > len(head):
        raise InputError(Problem(grid.label, f"it has {len(head)} rows, but header_row is {header_row}"))
    at = header_row - 1 if header_row else _header_index(head, vocabulary)
    if at is None:
        message = "expected a header with the names of the columns above the first row of figures"
        first = next(i for i, row in enumerate(head) if any(row))
        raise InputError(Problem(grid.label, message, row=first + 1, value=listing(head[first], 6)))
    groups, label = [], ""
    body = grid.take(slice(at + 1, None))
    for i, cell in enumerate(head[at - 1] if at else [""] * len(head[at])):
        label = cell or label
        # A name may stand alone in the upper row, but a title over an empty column is none.
        groups.append(label if head[at][i] else "" if body.columns[i].empty.all() else cell)
    return Header(head[at], groups, int(grid.rows[at]), head[:at]), body


def _header_index(head: list[list[str]], vocabulary: Vocabulary) -> int | None:
    # Of equal scores the widest row wins, since a title may be a column's name too.
    merits = [(vocabulary.score(row), sum(map(bool, row))) for row in head]
    best = max(range(len(head)), key=merits.__getitem__)
    if merits[best][0] and (merits[best][1] > 1 or len(head[0]) == 1):
        return best
    # A matrix may be headed by numbers, beside an empty corner.
    top = next(i for i, row in enumerate(head) if any(row))
    names, below = head[top], head[min(top + 1, len(head) - 1)]
    if not names[0] and all(names[1:]) and below[0] and sum(map(is_number, below)) >= len(names) - 1:
        return top
    figures = [sum(map(is_number, row)) > 1 for row in head]
    first = int(np.argmax(figures)) if any(figures) else len(head)
    return next((i for i in reversed(range(first)) if merits[i][1]), None)
