"""A bond that has migrated is listed as one line for each rating, but it is still sold and bought back as a whole."""

from typing import Self

import numpy as np

from esg.arrays import Floats, Integers

NOT_SPLIT = -1


class WholeBonds:
    """Some lines, gathered into the bonds from which they were split. `place[line]` is the number of its bond."""

    def __init__(self, split_from: Integers) -> None:
        on_its_own = split_from.max() + 1 + np.arange(split_from.size)
        _, self.place = np.unique(
            np.where(split_from == NOT_SPLIT, on_its_own, split_from), return_inverse=True
        )
        self._order = np.argsort(self.place, kind="stable")
        self._starts = np.flatnonzero(np.diff(self.place[self._order], prepend=-1))

    @classmethod
    def of(cls, split_from: list[Integers]) -> Self | None:
        """Gather the lines of several tranches, taken one after the other. Return None if no line was split."""
        if all((numbers == NOT_SPLIT).all() for numbers in split_from):
            return None
        return cls(np.concatenate(split_from))

    def totals(self, amounts: Floats) -> Floats:
        """Add `amounts[line, scenario]` up by bond."""
        return np.add.reduceat(amounts[self._order], self._starts, axis=0)
