"""The profit-sharing reserve (provision pour participation aux bénéfices), by vintage."""

from collections.abc import Sequence

import numpy as np

from model_points.table import Floats

VINTAGES = 8  # Code des assurances, A132-16


class PPB:
    """`vintages[age, scenario]`, oldest first."""

    def __init__(self, opening: Sequence[float], scenarios: int) -> None:
        if len(opening) != VINTAGES or min(opening) < 0:
            raise ValueError(f"expected {VINTAGES} vintages of 0 or more, got {opening}")
        self.vintages = np.repeat(np.array(opening, dtype=float)[:, None], scenarios, axis=1)

    @property
    def total(self) -> Floats:
        return self.vintages.sum(axis=0)

    @property
    def due(self) -> Floats:
        """What must be credited this year."""
        return self.vintages[0]

    def roll(self, allocated: Floats, left: Floats) -> None:
        """Add the year's vintage, and draw, oldest first, until `left` remains.

        Counting from what is left keeps an emptied reserve at exactly 0.
        """
        newest_first = np.vstack([allocated, self.vintages[:0:-1]])
        newer = np.cumsum(newest_first, axis=0) - newest_first
        self.vintages = np.clip(left - newer, 0, newest_first)[::-1]
