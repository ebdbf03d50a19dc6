"""What a projection leaves behind."""

from typing import NamedTuple

import numpy as np

from esg.arrays import Floats


class Outcome(NamedTuple):
    """Named arrays whose last axis is the scenario."""

    paths: dict[str, Floats]  # present values
    flows: dict[str, Floats]  # the best estimate by flow
    products: dict[str, Floats]  # the best estimate by product, direct and pooled
    lines: dict[str, Floats]  # accounts by year
    payout: dict[str, Floats]  # at the horizon, not deflated
    funds: dict[str, Floats]  # the best estimate and VIF, by fund
    sums: dict[str, Floats]  # over the scenarios, so without their axis

    def empty(self, scenarios: int) -> "Outcome":
        """The same arrays, unfilled, for another number of scenarios."""
        groups = (
            {name: np.empty((*a.shape[:-1], scenarios)) for name, a in group.items()} for group in self[:-1]
        )
        return Outcome(*groups, sums={name: np.zeros_like(a) for name, a in self.sums.items()})  # type: ignore[misc]

    def fill(self, start: int, block: "Outcome") -> None:
        """Blocks must come in order, or the sums' last digits would move."""
        for group, part in zip(self[:-1], block[:-1], strict=True):
            for name, values in part.items():
                group[name][..., start : start + values.shape[-1]] = values
        for name, values in block.sums.items():
            self.sums[name] += values
