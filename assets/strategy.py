"""How much of each class the fund aims to hold."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from esg.arrays import Floats


@dataclass(frozen=True)
class Strategy:
    """The target allocation, and how closely it is followed.

    `weights` are at market value, by class and year from 1. The last applies to all later years, and cash takes the
    rest. A class within its corridor is not traded; one outside goes back to its weight, or `to_edge` of the corridor.
    `turnover` is the share of the unrealised gains on equity and property that is realised each year.
    """

    weights: Mapping[str, tuple[float, ...]]
    turnover: float = 0.0
    corridors: Mapping[str, float] = field(default_factory=dict)
    to_edge: bool = False

    def weight(self, name: str, year: int) -> float:
        """Return the class's target weight in `year`."""
        return self.weights[name][:year][-1]

    def aims(self, names: Iterable[str], year: int, given: Mapping[str, Floats]) -> dict[str, Floats | float]:
        """Return each class's weight in `year`, where a user's rule has `given` some of them by scenario.

        A class that the rule does not name keeps its target weight, and the rule shares out the rest. The weights
        thus never add up to more than 1.
        """
        kept = {name: self.weight(name, year) for name in names if name not in given}
        rest = 1 - sum(kept.values())
        return {**kept, **{name: rest * weight for name, weight in given.items()}}

    def targets(
        self, held: Mapping[str, Floats], to_allocate: Floats, weights: Mapping[str, Floats | float]
    ) -> dict[str, Floats]:
        """Return the market value that each class is brought to. Corridors never make the fund borrow."""
        exact = {name: weights[name] * to_allocate for name in held}
        if not any(self.corridors.values()):
            return exact
        within_corridors = {}
        for name, value in held.items():
            width = self.corridors.get(name, 0.0)
            nearest = np.clip(
                value, (weights[name] - width) * to_allocate, (weights[name] + width) * to_allocate
            )
            within_corridors[name] = (
                nearest if self.to_edge else np.where(nearest == value, value, exact[name])
            )
        overdrawn = np.sum(list(within_corridors.values()), axis=0) > to_allocate * (1 + 1e-12)
        return {name: np.where(overdrawn, exact[name], within_corridors[name]) for name in held}
