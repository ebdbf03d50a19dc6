"""How much of each class the fund aims to hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from esg.arrays import Floats


@dataclass(frozen=True)
class Strategy:
    """The target allocation, and how closely it is followed.

    `weights` are at market value, by class and year from 1; the last runs on, and cash takes the rest. A class within
    its corridor of its weight is not traded; one outside goes back to its weight, or `to_edge` of the corridor.
    `turnover` is the share of the unrealised gains on equity and property that is realised each year.
    """

    weights: Mapping[str, tuple[float, ...]]
    turnover: float = 0.0
    corridors: Mapping[str, float] = field(default_factory=dict)
    to_edge: bool = False

    def weight(self, name: str, year: int) -> float:
        """Return the class's target weight in `year`."""
        return self.weights[name][:year][-1]

    def targets(
        self, held: Mapping[str, Floats], pot: Floats, weights: Mapping[str, Floats | float]
    ) -> dict[str, Floats]:
        """Return the market value that each class is brought to, out of `pot`. Corridors never make the fund borrow."""
        exact = {name: weights[name] * pot for name in held}
        if not any(self.corridors.values()):
            return exact
        eased = {}
        for name, value in held.items():
            width = self.corridors.get(name, 0.0)
            nearest = np.clip(value, (weights[name] - width) * pot, (weights[name] + width) * pot)
            eased[name] = nearest if self.to_edge else np.where(nearest == value, value, exact[name])
        overdrawn = np.sum(list(eased.values()), axis=0) > pot * (1 + 1e-12)
        return {name: np.where(overdrawn, exact[name], eased[name]) for name in held}
