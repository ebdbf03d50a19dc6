"""The faults of a table are gathered as problems that point at its rows."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from alm.errors import InputError, Problem
from alm.limits import PROBLEMS_PER_CHECK
from alm.tables.grid import Mask
from esg.arrays import Integers


@dataclass
class Faults:
    """These are the faults found in one table. `rows` are the row numbers that the user sees."""

    label: str
    rows: Integers
    problems: list[Problem] = field(default_factory=list)

    def add(
        self, message: str, column: str | None = None, row: int | None = None, value: str | None = None
    ) -> None:
        self.problems.append(Problem(self.label, message, row, column, value=value))

    def flag(self, wrong: Mask, column: str, value: Callable[[int], object], expected: str) -> None:
        """List the first rows that are `wrong`, and count the rest."""
        found = np.flatnonzero(wrong)
        for i in found[:PROBLEMS_PER_CHECK]:
            self.add(expected, column, int(self.rows[i]), str(value(i)))
        if found.size > PROBLEMS_PER_CHECK:
            rest, last = found.size - PROBLEMS_PER_CHECK, self.rows[found[-1]]
            self.add(f"{rest:,} more rows have the same fault, up to row {last}", column)

    def hand_over(self) -> list[Problem]:
        problems, self.problems = self.problems, []
        return problems

    def raise_any(self) -> None:
        if self.problems:
            raise InputError(self.hand_over())
