"""Equity and property: holdings that follow total-return indices."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from assets.asset_class import AssetKind, Earnings, Position, Regime, Sale, Shock
from assets.market import Market, MarketYear
from assets.provisions import impairment
from assets.risk_lines import Risk, RiskLines
from esg.arrays import Floats, Integers

EQUITY = AssetKind("equity", "Equity", Regime.R343_10, True, "dividends", "Dividends")
PROPERTY = AssetKind("property", "Property", Regime.R343_10, True, "rents", "Rents")


@dataclass(frozen=True, eq=False)
class Lines:
    """The lines of a holding at date 0.

    `index` is the place in `indices` of the index that each line follows. `book_value` is net of `impairment`.
    Once lines are merged, `merged_into` is the place that each line of the inventory has taken.
    `purchase_shares`, if given, say how a purchase is shared among the lines once they have all been sold.
    """

    market_value: Floats
    book_value: Floats
    impairment: Floats
    income_yield: Floats
    index: Integers
    indices: tuple[str, ...]
    merged_into: Integers | None = None
    purchase_shares: Floats | None = None

    @property
    def mix_when_empty(self) -> Floats:
        """The share of a purchase that each line takes once all have been sold. By default, it is the opening mix."""
        for mix in (self.purchase_shares, self.market_value):
            if mix is not None and mix.any():
                return np.asarray(mix / mix.sum())
        return np.full(self.index.size, 1 / self.index.size)

    def merged(self) -> "Lines":
        """Return one line for each index and yield, which is exact where no line is ever impaired."""
        (index, income_yield), group = np.unique([self.index, self.income_yield], axis=1, return_inverse=True)
        market, book, impaired = (
            np.bincount(group.ravel(), values).astype(float)
            for values in (self.market_value, self.book_value, self.impairment)
        )
        shares = self.purchase_shares
        if shares is not None:
            shares = np.bincount(group.ravel(), shares).astype(float)
        return Lines(
            market, book, impaired, income_yield, index.astype(np.int64), self.indices, group.ravel(), shares
        )


@dataclass(frozen=True)
class Holding:
    """Equity or property at date 0.

    `income_yield` is the share of the year-end value that is paid as dividend or rent. A holding follows the index
    that bears its kind's name, unless it has `lines`. `beta`, to the equity index, serves the PRE break-even alone.
    `described` holds the inventory's lines before any were merged, for the shocks that tell them apart.
    """

    market_value: float = 0.0
    book_value: float = 0.0
    income_yield: float = 0.0
    lines: Lines | None = None
    beta: float = 0.0
    kind: AssetKind = EQUITY
    described: RiskLines | None = None

    @property
    def exposures(self) -> dict[str, float]:
        if self.lines is None:
            return {self.kind.name: self.market_value}
        values = np.bincount(self.lines.index, self.lines.market_value)
        return dict(zip(self.lines.indices, values.tolist(), strict=False))

    def position(self, market: Market) -> Position:
        return LinePosition(self.lines, market.count) if self.lines else WholePosition(self, market.count)

    @property
    def places(self) -> Integers:
        """The place of each of `risk_lines` among the lines that are projected."""
        if self.lines is None:
            return np.zeros(1 if self.described is None else len(self.described), dtype=np.int64)
        if self.described is None or self.lines.merged_into is None:
            return np.arange(self.lines.index.size)
        return self.lines.merged_into

    @property
    def risk_lines(self) -> RiskLines:
        """The lines as a shock sees them, each with the index that it follows in the projection."""
        lines, places = self.lines, self.places
        index = (
            np.array(lines.indices)[lines.index[places]] if lines else np.full(places.size, self.kind.name)
        )
        if self.described is not None:
            return replace(self.described, index=index)
        risk: Risk = "property" if self.kind == PROPERTY else "equity"
        return RiskLines.of(lines.market_value if lines else np.array([self.market_value]), risk, index=index)

    def shocked(self, shock: Shock) -> Self:
        """Return the holding after each line has taken its own change, or else has moved with its index."""
        if shock.line_changes is None and not shock.index_changes:
            return self
        before = self.risk_lines
        if shock.line_changes:
            changes = shock.line_changes(before)
        else:
            changes = before.exposure * np.array(
                [shock.index_changes.get(name, 0.0) for name in before.index]
            )
        if not changes.any():
            return self
        after = before.moved(changes)
        values = np.bincount(self.places, after.market_value).astype(float)
        return replace(
            self,
            market_value=float(values.sum()),
            lines=self.lines and replace(self.lines, market_value=values),
            described=None if self.described is None else after,
        )


def share_kept(target: Floats, market_value: Floats) -> Floats:
    """Return the share of a holding that is left once it is sold down to `target`, which is 1 for a purchase."""
    return np.divide(target, market_value, out=np.ones_like(target), where=target < market_value)


class WholePosition(Position):
    """A holding that is projected as a whole, on one index."""

    def __init__(self, opening: Holding, count: int) -> None:
        self._index, self._income_yield = opening.kind.name, opening.income_yield
        self.market_value = np.full(count, float(opening.market_value))
        self.book_value = np.full(count, float(opening.book_value))

    def age(self, year: MarketYear) -> Earnings:
        """Grow with the index, then pay the income out of the market value."""
        value = self.market_value * year.growth(self._index)
        income = self._income_yield * value
        self.market_value = value - income
        return Earnings(income, cash_received=income)

    def trade_to(self, target: Floats) -> Sale:
        kept, bought = share_kept(target, self.market_value), np.maximum(target - self.market_value, 0)
        gain = (1 - kept) * self.unrealised
        self.market_value, self.book_value = target, self.book_value * kept + bought
        return Sale(gain)

    def realise(self, wanted: Floats) -> Floats:
        gain = np.minimum(wanted, np.maximum(self.unrealised, 0))
        self.book_value = self.book_value + gain
        return gain


class LinesAtCost(Position):
    """Lines under R343-10, each with its own market value, cost and impairment, as [line, scenario]."""

    def __init__(self, market_value: Floats, book_value: Floats, impaired: Floats, count: int) -> None:
        self._line_values, self._cost, self._impairment = (
            np.repeat(values[:, None], count, axis=1)
            for values in (market_value, book_value + impaired, impaired)
        )
        self._add_up()

    def by_line(self) -> tuple[Floats, Floats, Floats]:
        """Return the market values, the book values net of impairment, and the impairments, as [line, scenario]."""
        return self._line_values, self._cost - self._impairment, self._impairment

    def _add_up(self) -> None:
        self.market_value = self._line_values.sum(axis=0)
        self.book_value = (self._cost - self._impairment).sum(axis=0)

    def realise(self, wanted: Floats) -> Floats:
        """Take the gain from the lines that stand above their cost, in proportion to that excess and up to it."""
        excess = np.maximum(self._line_values - self._cost, 0)
        available = excess.sum(axis=0)
        gain = np.minimum(np.minimum(wanted, np.maximum(self.unrealised, 0)), available)
        share = np.divide(gain, available, out=np.zeros_like(gain), where=available > 0)
        self._cost, self.book_value = self._cost + share * excess, self.book_value + gain
        return gain

    def impair(self, threshold: float) -> Floats:
        opening, self._impairment = self._impairment, impairment(self._line_values, self._cost, threshold)
        self._add_up()
        return (self._impairment - opening).sum(axis=0)


class LinePosition(LinesAtCost):
    """A holding that is projected line by line, each line on its own index."""

    def __init__(self, opening: Lines, count: int) -> None:
        super().__init__(opening.market_value, opening.book_value, opening.impairment, count)
        self._opening, self._opening_mix = opening, opening.mix_when_empty[:, None]

    def age(self, year: MarketYear) -> Earnings:
        """Grow each line with its index, then pay its income out of its market value."""
        growth = np.array([year.growth(name) for name in self._opening.indices])
        values = self._line_values * growth[self._opening.index]
        line_income = self._opening.income_yield[:, None] * values
        self._line_values = values - line_income
        self.market_value, income = self._line_values.sum(axis=0), line_income.sum(axis=0)
        return Earnings(income, cash_received=income)

    def trade_to(self, target: Floats) -> Sale:
        """Trade every line in proportion to its value. A holding that is empty is bought in its opening mix."""
        kept, empty = share_kept(target, self.market_value), self.market_value == 0
        gain = (1 - kept) * self.unrealised
        mix = np.where(empty, self._opening_mix, self._line_values / np.where(empty, 1, self.market_value))
        bought = mix * np.maximum(target - self.market_value, 0)
        self._line_values, self._cost = self._line_values * kept + bought, self._cost * kept + bought
        self._impairment = self._impairment * kept
        self._add_up()
        return Sale(gain)
