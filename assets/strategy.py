"""How much of each class the fund aims to hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from esg.arrays import Floats


@dataclass(frozen=True)
class Strategy:
    """`weights` are at market value, by class and year from 1; the last runs on, and cash takes the rest.
    `turnover` is the share of unrealised gains on equity and property that is realised each year."""

    weights: Mapping[str, tuple[float, ...]]
    turnover: float = 0.0
    corridors: Mapping[str, float] = field(default_factory=dict)
    to_edge: bool = False

    def weight(self, name: str, year: int) -> float:
        return self.weights[name][:year][-1]

    def target(self, name: str, held: Floats, pot: Floats, weight: Floats | float) -> Floats:
        """The market value that a class is brought to."""
        if not (width := self.corridors.get(name)):
            return weight * pot
        nearest = np.clip(held, (weight - width) * pot, (weight + width) * pot)
        return nearest if self.to_edge else np.where(nearest == held, held, weight * pot)
