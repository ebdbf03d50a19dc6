"""Equity or property: holdings that follow total-return indices."""

from dataclasses import dataclass

import numpy as np

from assets.provisions import impairment
from esg.arrays import Floats, Integers
from esg.scenarios import Scenarios


@dataclass(frozen=True, eq=False)
class Lines:
    """At date 0. `index` is each line's place in `indices`, and `book_value` is net of `impairment`."""

    market_value: Floats
    book_value: Floats
    impairment: Floats
    income_yield: Floats
    index: Integers
    indices: tuple[str, ...]

    def merged(self) -> "Lines":
        """One line for each index and yield, which is exact where no line is ever impaired."""
        keys, group = np.unique(np.array([self.index, self.income_yield]), axis=1, return_inverse=True)
        market, book, impaired = (
            np.bincount(group.ravel(), values).astype(float)
            for values in (self.market_value, self.book_value, self.impairment)
        )
        return Lines(market, book, impaired, keys[1], keys[0].astype(np.int64), self.indices)


@dataclass(frozen=True)
class Holding:
    """At date 0. `income_yield` is the share of the year-end value paid as dividend or rent. A holding that
    cannot be projected as one, on its class's index, also has its `lines`."""

    market_value: float = 0.0
    book_value: float = 0.0
    income_yield: float = 0.0
    lines: Lines | None = None
    beta: float = 0.0  # to the equity index, for the PRE break-even


class Position:
    """A holding's `market` and `book` values, by scenario."""

    def __init__(self, opening: Holding, index: Floats) -> None:
        scenarios, self._index = index.shape[1], index
        self.market = np.full(scenarios, float(opening.market_value))
        self.book = np.full(scenarios, float(opening.book_value))
        self._income_yield = opening.income_yield

    @property
    def unrealised(self) -> Floats:
        return self.market - self.book

    def age(self, year: int) -> Floats:
        """Grow with the index. Returns the income, which leaves the market value."""
        value = self.market * (self._index[year] / self._index[year - 1])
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


class LinePosition:
    """A Position that keeps its lines, as [line, scenario]."""

    def __init__(self, opening: Lines, scenarios: Scenarios) -> None:
        self._opening, self._indices = opening, [scenarios.index(name) for name in opening.indices]
        self._market, self._cost, self._impairment = (
            np.repeat(values[:, None], scenarios.numbers.size, axis=1)
            for values in (opening.market_value, opening.book_value + opening.impairment, opening.impairment)
        )
        mix = opening.market_value if opening.market_value.any() else np.ones(opening.index.size)
        self._opening_mix = (mix / mix.sum())[:, None]
        self._add_up()

    def _add_up(self) -> None:
        self.market, self.book = self._market.sum(axis=0), (self._cost - self._impairment).sum(axis=0)

    @property
    def unrealised(self) -> Floats:
        return self.market - self.book

    def age(self, year: int) -> Floats:
        growth = np.array([index[year] / index[year - 1] for index in self._indices])
        value = self._market * growth[self._opening.index]
        income = self._opening.income_yield[:, None] * value
        self._market = value - income
        self.market = self._market.sum(axis=0)
        return income.sum(axis=0)

    def trade_to(self, target: Floats) -> Floats:
        kept = np.divide(target, self.market, out=np.ones_like(target), where=target < self.market)
        gain, empty = (1 - kept) * self.unrealised, self.market == 0
        mix = np.where(empty, self._opening_mix, self._market / np.where(empty, 1, self.market))
        bought = mix * np.maximum(target - self.market, 0)
        self._market, self._cost = self._market * kept + bought, self._cost * kept + bought
        self._impairment = self._impairment * kept
        self._add_up()
        return gain

    def realise(self, wanted: Floats) -> Floats:
        """From the lines that stand above their cost, in proportion to that excess and up to it."""
        excess = np.maximum(self._market - self._cost, 0)
        available = excess.sum(axis=0)
        gain = np.minimum(np.minimum(wanted, np.maximum(self.unrealised, 0)), available)
        share = np.divide(gain, available, out=np.zeros_like(gain), where=available > 0)
        self._cost, self.book = self._cost + share * excess, self.book + gain
        return gain

    def impair(self, threshold: float) -> Floats:
        """Returns the year's charge, negative for a release."""
        opening, self._impairment = self._impairment, impairment(self._market, self._cost, threshold)
        self._add_up()
        return (self._impairment - opening).sum(axis=0)


def position(opening: Holding, name: str, scenarios: Scenarios) -> Position | LinePosition:
    if opening.lines:
        return LinePosition(opening.lines, scenarios)
    return Position(opening, scenarios.index(name))
