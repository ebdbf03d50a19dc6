"""A market price of risk takes a rate model to the historical measure, and is fitted to an excess return."""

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


class HistoricalPaths(NamedTuple):
    """These are paths under the historical measure. `rates` are what the risk-neutral model gives on them. The
    `deflator` is [year, scenario], and its inverse is the asset that bears the risk of rates alone."""

    rates: RatePaths
    deflator: Floats


@dataclass(frozen=True)
class Premium(ABC):
    """This is a rate model with its market `price` of risk. An excess return is the expected log-return of 1 /
    deflator over a year, less today's forward rate for it."""

    price: float
    model: CIR | HullWhite

    minor_factors: ClassVar[int] = 0

    @property
    @abstractmethod
    def range(self) -> tuple[float, float]:
        """This is the range in which a fit looks for the price of risk."""

    @abstractmethod
    def mean_state(self, years: ArrayLike) -> Floats:
        """Return the mean of the model's factor under the historical measure."""

    @abstractmethod
    def excess_returns(self, years: int) -> Floats:
        """Return the excess return of each of the first `years`."""

    @abstractmethod
    def for_long_run(self, excess: float) -> Self:
        """Return the premium whose excess returns tend to `excess`, or to 0 if that is negative."""

    @abstractmethod
    def simulate(
        self, curve: Curve, normals: Floats, terms: Sequence[int], *, historical: bool, exact: bool
    ) -> HistoricalPaths:
        """Simulate under either measure. `exact` asks for a discounting under which 1 / deflator is a martingale."""

    def for_horizon(self, excess: float, years: int) -> Self:
        """Return the premium whose mean excess return is nearest to `excess`. Of two prices, the larger is taken."""
        from scipy.optimize import brentq, minimize_scalar

        def gap(price: float) -> float:
            return float(replace(self, price=price).excess_returns(years).mean()) - excess

        lowest, high = minimize_scalar(gap, bounds=self.range, options={"xatol": 1e-12}).x, self.range[1]
        if gap(lowest) >= 0:
            return replace(self, price=float(lowest))
        ends = (lowest, high) if gap(high) > 0 else (self.range[0], lowest)
        return replace(self, price=float(brentq(gap, *ends, xtol=1e-14)))


def effective_size(weights: Floats) -> Floats:
    """Return the number of equally weighted scenarios that would be as precise as `weights[..., scenario]`."""
    return weights.sum(axis=-1) ** 2 / np.square(weights).sum(axis=-1)
