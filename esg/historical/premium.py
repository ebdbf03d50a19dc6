"""A rate model with a price for its risk, and the fit of that price."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curve import Curve
from esg.rates.cir import CIR
from esg.rates.hull_white import HullWhite
from esg.rates.protocol import RatePaths


class Tilted(NamedTuple):
    """`rates` are as the risk-neutral model would give them on these paths. The historical `deflator` is
    [year, scenario], and its inverse is the asset that bears the risk of rates alone."""

    rates: RatePaths
    deflator: Floats


@dataclass(frozen=True)
class Premium(ABC):
    """An excess return is the expected log-return of 1 / deflator over a year, less today's forward rate for it."""

    price: float
    model: CIR | HullWhite

    minor_factors: ClassVar[int] = 0

    @property
    @abstractmethod
    def range(self) -> tuple[float, float]:
        """Of prices, within which a fit looks."""

    @abstractmethod
    def mean_state(self, years: ArrayLike) -> Floats:
        """Of the model's factor, under the historical measure."""

    @abstractmethod
    def excess_returns(self, years: int) -> Floats:
        """In each of the first `years`."""

    @abstractmethod
    def for_long_run(self, excess: float) -> Self:
        """With this limit of its excess returns, or else the nearest, which is 0."""

    @abstractmethod
    def simulate(
        self, curve: Curve, normals: Floats, terms: Sequence[int], *, historical: bool, exact: bool
    ) -> Tilted:
        """Under either measure. `exact` asks for a discounting under which 1 / deflator is a martingale."""

    def for_horizon(self, excess: float, years: int) -> Self:
        """With this mean of its excess returns, or else the nearest. Of two prices, it takes the larger."""
        from scipy.optimize import brentq, minimize_scalar

        def gap(price: float) -> float:
            return float(replace(self, price=price).excess_returns(years).mean()) - excess

        lowest, high = minimize_scalar(gap, bounds=self.range, options={"xatol": 1e-12}).x, self.range[1]
        if gap(lowest) >= 0:
            return replace(self, price=float(lowest))
        ends = (lowest, high) if gap(high) > 0 else (self.range[0], lowest)
        return replace(self, price=float(brentq(gap, *ends, xtol=1e-14)))


def effective_size(weights: Floats) -> Floats:
    """Over the last axis: as many equal weights would be as precise."""
    return weights.sum(axis=-1) ** 2 / np.square(weights).sum(axis=-1)
