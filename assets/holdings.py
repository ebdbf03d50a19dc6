"""Equity or property: one holding that follows a total-return index."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats


@dataclass(frozen=True)
class Holding:
    """At date 0. `income_yield` is the share of the year-end value paid as dividend or rent."""

    market_value: float = 0.0
    book_value: float = 0.0
    income_yield: float = 0.0


class Position:
    """A holding's `market` and `book` values, by scenario."""

    def __init__(self, opening: Holding, scenarios: int) -> None:
        self.market = np.full(scenarios, float(opening.market_value))
        self.book = np.full(scenarios, float(opening.book_value))
        self._income_yield = opening.income_yield

    @property
    def unrealised(self) -> Floats:
        return self.market - self.book

    def age(self, growth: Floats) -> Floats:
        """Grow with the index. Returns the income, which leaves the market value."""
        value = self.market * growth
        income = self._income_yield * value
        self.market = value - income
        return income

    def trade_to(self, target: Floats) -> Floats:
        """Sell pro rata, or buy at market. Returns the gain realised."""
        kept = np.divide(target, self.market, out=np.ones_like(target), where=target < self.market)
        gain = (1 - kept) * self.unrealised
        self.market, self.book = target, self.book * kept + np.maximum(target - self.market, 0)
        return gain

    def realise(self, wanted: Floats) -> Floats:
        """Sell and buy back, for a gain of at most `wanted`. Returns the gain."""
        gain = np.minimum(wanted, np.maximum(self.unrealised, 0))
        self.book = self.book + gain
        return gain
