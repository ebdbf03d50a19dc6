"""Hull-White is given a constant market price of risk."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curve import Curve
from esg.historical.premium import HistoricalPaths, Premium
from esg.rates.gaussian import damped_decay, decay, decay_product
from esg.rates.hull_white import HullWhite


@dataclass(frozen=True)
class HullWhitePremium(Premium):
    """The factor follows dx = (sigma x price - a x) dt + sigma dW. A negative price rewards long bonds."""

    model: HullWhite

    @property
    def range(self) -> tuple[float, float]:
        return -5.0, 5.0

    def mean_state(self, years: ArrayLike) -> Floats:
        return self.model.sigma * self.price * decay(self.model.a, years)

    def excess_returns(self, years: int) -> Floats:
        a, sigma, dates = self.model.a, self.model.sigma, np.arange(years + 1)
        total = sigma**2 / 2 * decay_product(a, a, dates) + sigma * self.price * damped_decay(0, a, dates)
        return np.diff(total) + self.price**2 / 2

    def for_long_run(self, excess: float) -> Self:
        if self.model.a == 0:
            raise ValueError("without mean reversion there is no long run")
        return replace(self, price=math.sqrt(2 * max(excess, 0.0)) - self.model.sigma / self.model.a)

    def simulate(
        self, curve: Curve, normals: Floats, terms: Sequence[int], *, historical: bool, exact: bool
    ) -> HistoricalPaths:
        """Simulate with a drift on the year's Brownian increment, which combines the model's two normals."""
        first = float(decay(self.model.a, 1) / np.sqrt(decay(2 * self.model.a, 1)))
        drift = self.price * np.array([first, math.sqrt(max(1 - first**2, 0.0))])[:, None, None]
        neutral = normals + drift if historical else normals
        rates = self.model.simulate(curve, neutral, terms)
        logs = np.zeros_like(rates.deflator)
        np.cumsum(self.price**2 / 2 - (drift * neutral).sum(axis=0), axis=0, out=logs[1:])
        return HistoricalPaths(rates, rates.deflator * np.exp(logs))
