"""The profit-sharing reserve (provision pour participation aux bénéfices), by vintage."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from model_points.table import Floats

VINTAGES, RETIREMENT_VINTAGES = 8, 15  # Code des assurances, A132-16


class PPB:
    """The PPB of each scenario. `vintages[vintage, scenario]` holds what is left of each vintage, oldest first."""

    def __init__(self, opening: Sequence[float], scenarios: int) -> None:
        if len(opening) not in (VINTAGES, RETIREMENT_VINTAGES) or min(opening) < 0:
            raise ValueError(
                f"expected {VINTAGES} or {RETIREMENT_VINTAGES} vintages of 0 or more, got {opening}"
            )
        self.vintages = np.repeat(np.array(opening, dtype=float)[:, None], scenarios, axis=1)

    @property
    def total(self) -> Floats:
        return self.vintages.sum(axis=0)

    @property
    def due(self) -> Floats:
        """The oldest vintage, which must be credited this year."""
        return self.vintages[0]

    @property
    def not_due(self) -> Floats:
        return self.vintages[1:].sum(axis=0)

    def roll(self, allocated: Floats, left: Floats, first_drawn: Literal["oldest", "newest"]) -> None:
        """Drop the vintage that was due, add the one `allocated` this year, and draw until `left` remains.

        Counting from what is left keeps an emptied reserve at exactly 0.
        """
        step = -1 if first_drawn == "oldest" else 1
        last_drawn_first = np.vstack([self.vintages[1:], allocated])[::step]
        drawn_later = np.cumsum(last_drawn_first, axis=0) - last_drawn_first
        # Where nothing is drawn, a small vintage must not be lost in the rounding of a large one.
        kept = np.where(left >= self.not_due + allocated, np.inf, left)
        # What is kept fills the vintages that are drawn last, each up to its own amount.
        self.vintages = np.clip(kept - drawn_later, 0, last_drawn_first)[::step]
