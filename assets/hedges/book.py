"""A fund's hedges as a class of assets: held to their term, outside the allocation."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from assets.asset_class import AssetKind, Earnings, Position, Regime, Shock
from assets.hedges.payoffs import forwards, gains
from assets.hedges.terms import Hedge, Payoffs
from assets.hedges.time_value import TimeValue
from assets.market import Market, MarketYear
from esg.arrays import Floats

HEDGES = AssetKind(
    "hedges", "Hedges", Regime.DERIVATIVE, False, "hedge_income", "Hedge payoffs, less amortisation"
)
LARGEST_FACTOR = (
    100  # beyond it, the model sees an option as worthless, and a few paths would carry its whole value
)


@dataclass(frozen=True, eq=False)
class Hedges:
    """The hedges at date 0. They can be projected once `adjusted` has given them their model values.

    Each payment is its hedge's `factor` times the contract's payoff, plus its `margin` times the notional.
    `model_values` holds the value of each contractual payoff, in euros and before that adjustment.
    """

    contracts: tuple[Hedge, ...]
    payoffs: Payoffs
    horizon: int
    model_values: Floats | None = None
    factor: Floats | None = None
    margin: Floats | None = None
    kind = HEDGES
    beta = 0.0

    @classmethod
    def of(cls, contracts: tuple[Hedge, ...], horizon: int) -> Self:
        return cls(contracts, Payoffs.of(contracts), horizon)

    @property
    def market_value(self) -> float:
        return sum(hedge.market_value for hedge in self.contracts)

    @property
    def book_value(self) -> float:
        return sum(hedge.book_value for hedge in self.contracts)

    @property
    def exposures(self) -> dict[str, float]:
        """The indices on which options are written. No part of an option's value simply follows its index."""
        return dict.fromkeys(map(str, self.payoffs.index[self.payoffs.on_equity]), 0.0)

    @property
    def maturities(self) -> int:
        return self.payoffs.last_maturity

    def by_hedge(self, amounts: Floats) -> Floats:
        """Add up the amounts of each hedge's payoffs."""
        return np.bincount(self.payoffs.hedge, amounts, len(self.contracts)).astype(float)

    def adjusted(self, model_values: Floats, market: Market) -> Self:
        """Return the hedges with flows that are worth each stated market value, on the `market` of date 0.

        An option's payoffs are scaled. A swap's value may be nil or of either sign, so it takes a fixed margin
        instead, and so does an option that the model sees as worthless.
        """
        model, stated = (
            self.by_hedge(model_values),
            np.array([hedge.market_value for hedge in self.contracts]),
        )
        scaled = np.array([hedge.is_option for hedge in self.contracts])
        scaled &= (np.abs(stated) < LARGEST_FACTOR * np.abs(model)) & (stated * model >= 0)
        factor = np.divide(stated, model, out=np.ones_like(model), where=scaled)
        margin = np.where(scaled, 0.0, (stated - model) / self._annuities(market))
        return replace(self, model_values=model_values, factor=factor, margin=margin)

    def repriced(self, model_values: Floats) -> Self:
        """Return the hedges with new model values and the same adjustment, as after a shock."""
        return replace(self, model_values=model_values)

    def values_on(self, market: Market) -> Floats:
        """Return the value of each hedge's adjusted flows, on the market of date 0 for which it was last priced."""
        model_values, factor, margin = self.pricing()
        return factor * self.by_hedge(model_values) + margin * self._annuities(market)

    def pricing(self) -> tuple[Floats, Floats, Floats]:
        """Return the model values, the factors and the margins."""
        if self.model_values is None or self.factor is None or self.margin is None:
            raise ValueError("the hedges have no model values yet, so they cannot be projected")
        return self.model_values, self.factor, self.margin

    def _annuities(self, market: Market) -> Floats:
        return self.by_hedge(self.payoffs.notional * market.prices[self.payoffs.payment - 1, 0])

    def position(self, market: Market) -> Position:
        return ForwardPosition(self, market) if not market.numbers.any() else HedgePosition(self, market)

    def shocked(self, shock: Shock) -> Self:
        """Return the hedges once the price of each index has moved. They must then be `repriced`."""
        changes = np.array([shock.index_changes.get(str(name), 0.0) for name in self.payoffs.index])
        if not changes.any():
            return self
        return replace(self, payoffs=replace(self.payoffs, spot=self.payoffs.spot * (1 + changes)))


class _Amortised(Position):
    """Hedges whose book value runs off in a straight line, and whose payments are kept as [date, scenario] once known."""

    def __init__(self, opening: Hedges, market: Market) -> None:
        _, factor, margin = opening.pricing()
        self._payoffs = payoffs = opening.payoffs
        self._factor = factor[payoffs.hedge]
        self._premiums = np.array([hedge.book_value for hedge in opening.contracts])
        self._terms = np.array([hedge.term for hedge in opening.contracts])
        margins = np.bincount(payoffs.payment, margin[payoffs.hedge] * payoffs.notional).astype(float)
        self._known = np.repeat(margins[:, None], market.count, axis=1)
        self.market_value = np.full(market.count, opening.values_on(market).sum())
        self.book_value = np.full(market.count, opening.book_value)

    def age(self, year: MarketYear) -> Earnings:
        date, market = year.number, year.closing
        if date >= len(self._known):
            return Earnings()
        unfixed = self._observe(market)
        later = self._known[date + 1 :]
        self.market_value = unfixed + (later * market.prices[: len(later)]).sum(axis=0)
        opening_book = self.book_value
        self.book_value = np.full(market.count, self._premiums @ np.maximum(1 - date / self._terms, 0))
        received = self._known[date].copy()
        return Earnings(received + self.book_value - opening_book, cash_received=received)

    def _observe(self, market: Market) -> Floats | float:
        """Record the payments that are fixed at the market's date, and return the value of those fixed later."""
        return 0.0


class ForwardPosition(_Amortised):
    """Hedges in the certainty-equivalent scenario, where each payoff is the forward of its model value.

    They then earn the forward rates, as every other asset does there, and lose none of their time value.
    """

    def __init__(self, opening: Hedges, market: Market) -> None:
        super().__init__(opening, market)
        dates, values = self._payoffs.payment, self._factor * opening.pricing()[0]
        np.add.at(self._known, dates, values[:, None] / market.prices[dates - 1])


class HedgePosition(_Amortised):
    """Hedges over a block of scenarios, each of which gives its own payoffs."""

    def __init__(self, opening: Hedges, market: Market) -> None:
        super().__init__(opening, market)
        notional = self._payoffs.notional
        unit_values = np.divide(
            opening.pricing()[0], notional, out=np.zeros_like(notional), where=notional != 0
        )
        self._time_value = TimeValue.implied(self._payoffs, unit_values, market, opening.horizon)
        self._fix(market)

    def _fix(self, market: Market) -> None:
        if (rows := np.flatnonzero(self._payoffs.fixing == market.date)).size:
            fixed = self._payoffs.take(rows)
            forward = forwards(fixed, market)
            amounts = gains(fixed, forward.level) * forward.weight / forward.discount
            np.add.at(self._known, fixed.payment, (self._factor[rows] * fixed.notional)[:, None] * amounts)

    def _observe(self, market: Market) -> Floats | float:
        self._fix(market)
        if not (rows := np.flatnonzero(self._payoffs.fixing > market.date)).size:
            return 0.0
        held = self._factor[rows] * self._payoffs.notional[rows]
        return np.asarray((held[:, None] * self._time_value.values(rows, market)).sum(axis=0))
