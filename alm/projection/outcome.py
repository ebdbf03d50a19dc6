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

    def empty(self, scenarios: int) -> "Outcome":
        """The same arrays, unfilled, for another number of scenarios."""
        return Outcome(
            *({name: np.empty((*a.shape[:-1], scenarios)) for name, a in group.items()} for group in self)
        )

    def fill(self, start: int, block: "Outcome") -> None:
        for group, part in zip(self, block, strict=True):
            for name, values in part.items():
                group[name][..., start : start + values.shape[-1]] = values
