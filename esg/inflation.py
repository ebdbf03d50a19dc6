"""The inflation model simulates the price index."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from esg.arrays import Floats


@dataclass(frozen=True)
class InflationModel:
    """The index grows by the yearly `rates` on average, and the last one applies to all later years. Its
    log-growth in a year includes x at that year's end, where dx = -mean_reversion x dt + volatility dW, less the
    drift that keeps the average."""

    rates: tuple[float, ...]
    volatility: float = 0.0
    mean_reversion: float = 0.0

    def __post_init__(self) -> None:
        if not (self.rates and min(self.rates) > -1 and self.volatility >= 0 and self.mean_reversion >= 0):
            raise ValueError("expected rates above -1, and a volatility and a mean reversion of 0 or more")

    def forward(self, years: int) -> Floats:
        """Return the expected index at dates 0 to `years`."""
        rates = np.array(self.rates)[np.minimum(np.arange(years), len(self.rates) - 1)]
        return np.r_[1.0, np.cumprod(1 + rates)]

    @property
    def decay(self) -> float:
        return math.exp(-self.mean_reversion)

    @property
    def deviation(self) -> float:
        """This is the standard deviation of the factor's yearly innovation."""
        twice = 2 * self.mean_reversion
        return self.volatility * math.sqrt(-math.expm1(-twice) / twice if twice else 1)

    def reach(self, years: int) -> Floats:
        """Return what one unit of innovation adds to the log-index within 1 to `years` years."""
        return np.cumsum(self.decay ** np.arange(years))

    def variance(self, years: int) -> Floats:
        """Return the variance of the log-index at dates 0 to `years`."""
        return np.r_[0.0, np.cumsum((self.deviation * self.reach(years)) ** 2)]

    def paths(self, normals: Floats) -> "PriceIndex":
        factor = np.zeros((len(normals) + 1, normals.shape[1]))
        for year, scores in enumerate(normals):
            factor[year + 1] = self.decay * factor[year] + self.deviation * scores
        return PriceIndex(self, factor)

    def central(self, years: int) -> "PriceIndex":
        return InflationModel(self.rates).paths(np.zeros((years, 1)))


@dataclass(frozen=True, eq=False)
class PriceIndex:
    model: InflationModel
    factor: Floats

    @cached_property
    def index(self) -> Floats:
        years = len(self.factor) - 1
        logs = self.factor.cumsum(axis=0) - self.model.variance(years)[:, None] / 2
        return self.model.forward(years)[:, None] * np.exp(logs)

    def expected_growth(self, year: int, terms: int) -> Floats:
        model = self.model
        forward, variance = model.forward(year + terms), model.variance(year + terms)
        convexity = (variance[1 : terms + 1] - variance[year + 1 :] + variance[year]) / 2
        logs = convexity[:, None] + model.decay * model.reach(terms)[:, None] * self.factor[year]
        return (forward[year + 1 :] / forward[year])[:, None] * np.exp(logs)


@dataclass(frozen=True, eq=False)
class StoredPriceIndex:
    """This is a table's price `index[year, scenario]`. The growth expected of it is the `model`'s, given the growth
    of the year just ended, from which the model's factor can be read."""

    model: InflationModel
    index: Floats

    def part(self, dates: int, chosen: slice) -> "StoredPriceIndex":
        """Return the first dates of some of the scenarios."""
        return StoredPriceIndex(self.model, np.ascontiguousarray(self.index[:dates, chosen]))

    @cached_property
    def _modelled(self) -> PriceIndex:
        model, years = self.model, len(self.index) - 1
        if not model.volatility:
            return PriceIndex(model, np.zeros(self.index.shape))
        logs = np.log(self.index / model.forward(years)[:, None]) + model.variance(years)[:, None] / 2
        return PriceIndex(model, np.diff(logs, axis=0, prepend=0.0))

    def expected_growth(self, year: int, terms: int) -> Floats:
        return self._modelled.expected_growth(year, terms)
