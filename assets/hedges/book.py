"""A fund's hedges as a class of assets: held to their term, outside the allocation."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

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
_UNPRICED = "the hedges have no model values yet, so they cannot be projected"


@dataclass(frozen=True, eq=False)
class Hedges:
    """The hedges at date 0. They can be projected once `adjusted` has given them their model values.

    Each payment is its hedge's `factor` times the contract's payoff, plus its `margin` times the notional.
    `model_values` holds the value of each contractual payoff, in euros and before that adjustment, and
    `errors` the standard error of each hedge's. `horizon` is the last date of the projection. A hedge marked in
    `pays_forward` pays in every scenario what it pays in the certainty-equivalent one.
    `certain_payments` are added to the payoffs in every scenario, to bring them to any expected payments stated.
    """

    contracts: tuple[Hedge, ...]
    payoffs: Payoffs
    horizon: int
    market_values: Floats
    model_values: Floats | None = None
    factor: Floats | None = None
    margin: Floats | None = None
    errors: Floats | None = None
    pays_forward: NDArray[np.bool_] | None = None
    certain_payments: Floats | float = 0.0
    kind = HEDGES
    beta = 0.0

    @classmethod
    def of(cls, contracts: tuple[Hedge, ...], horizon: int) -> Self:
        return cls(
            contracts, Payoffs.of(contracts), horizon, np.array([float(h.market_value) for h in contracts])
        )

    @property
    def market_value(self) -> float:
        return float(self.market_values.sum())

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

    def adjusted(self, model_values: Floats, market: Market, errors: Floats | None = None) -> Self:
        """Return the hedges with flows that are worth each market value, on the `market` of date 0.

        An option's payoffs are scaled. A swap's value may be nil or of either sign, so it takes a fixed margin
        instead, and so does an option that the model sees as worthless, or whose factor is stated.
        """
        model, stated = self.by_hedge(model_values), self.market_values
        scaled = np.array([hedge.is_option for hedge in self.contracts])
        scaled &= (np.abs(stated) < LARGEST_FACTOR * np.abs(model)) & (stated * model >= 0)
        scaled &= np.array([hedge.payoff_factor is None for hedge in self.contracts])
        given = np.array([1.0 if h.payoff_factor is None else h.payoff_factor for h in self.contracts])
        factor = np.divide(stated, model, out=given, where=scaled)

        prices = market.prices[self.payoffs.payment - 1, 0]
        expected = np.concatenate(
            [hedge.expected_payments or [np.nan] * len(hedge.payment_dates) for hedge in self.contracts]
        )
        forward_values = factor[self.payoffs.hedge] * model_values / prices
        certain = np.where(np.isnan(expected), 0.0, expected - forward_values)
        gap, annuities = stated - factor * model - self.by_hedge(certain * prices), self._annuities(market)
        margin = np.divide(gap, annuities, out=np.zeros_like(gap), where=~scaled & (annuities != 0))
        return replace(
            self,
            model_values=model_values,
            factor=factor,
            margin=margin,
            errors=errors,
            certain_payments=certain,
        )

    def repriced(self, model_values: Floats, market: Market | None = None) -> Self:
        """Return the hedges with new model values and the same adjustment, as after a shock.

        Given the `market` of date 0, their market values follow.
        """
        moved = replace(self, model_values=model_values)
        return moved if market is None else replace(moved, market_values=moved.values_on(market))

    def values_on(self, market: Market) -> Floats:
        """Return the value of each hedge's adjusted flows, on the market of date 0 for which it was last priced."""
        model_values, factor, margin = self.pricing()
        adjustment = margin * self._annuities(market) + self.certain_values(market)
        return factor * self.by_hedge(model_values) + adjustment

    def certain_values(self, market: Market) -> Floats:
        """Return the value of each hedge's `certain_payments`, on the market of date 0."""
        return self.by_hedge(self.certain_payments * market.prices[self.payoffs.payment - 1, 0])

    def pricing(self) -> tuple[Floats, Floats, Floats]:
        """Return the model values, the factors and the margins."""
        if self.model_values is None or self.factor is None or self.margin is None:
            raise ValueError(_UNPRICED)
        return self.model_values, self.factor, self.margin

    def _annuities(self, market: Market) -> Floats:
        return self.by_hedge(self.payoffs.notional * market.prices[self.payoffs.payment - 1, 0])

    def position(self, market: Market) -> Position:
        if self.model_values is None:
            return _Unpriced(self, market.count)
        return HedgePosition(self, market)

    def shocked(self, shock: Shock) -> Self:
        """Return the hedges once the price of each index has moved. They must then be `repriced`."""
        changes = np.array([shock.index_changes.get(str(name), 0.0) for name in self.payoffs.index])
        if not changes.any():
            return self
        return replace(self, payoffs=replace(self.payoffs, spot=self.payoffs.spot * (1 + changes)))


class _Unpriced(Position):
    """Hedges that have just been read, and are known only by their values at date 0."""

    def __init__(self, opening: Hedges, count: int) -> None:
        self.market_value = np.full(count, opening.market_value)
        self.book_value = np.full(count, float(opening.book_value))

    def age(self, year: MarketYear) -> Earnings:
        raise ValueError(_UNPRICED)


class HedgePosition(Position):
    """Hedges over a block of scenarios, each of which fixes its own payoffs.

    In the certainty-equivalent scenario, each payoff is instead the forward of its model value. The hedges then
    earn the forward rates, as every other asset does there, and lose none of their time value.
    """

    def __init__(self, opening: Hedges, market: Market) -> None:
        model_values, factor, margin = opening.pricing()
        payoffs = opening.payoffs
        held = factor[payoffs.hedge] * payoffs.notional
        central, certain = market.numbers == 0, held == 0
        if opening.pays_forward is not None:
            certain |= opening.pays_forward[payoffs.hedge]
        forward_values = factor[payoffs.hedge] * model_values / market.prices[payoffs.payment - 1, 0]
        added = margin[payoffs.hedge] * payoffs.notional + opening.certain_payments
        margins, certain_forwards, all_forwards = (
            np.bincount(payoffs.payment, amounts)[:, None]
            for amounts in (added, certain * forward_values, forward_values)
        )
        # The payments that are already known, as [date, scenario].
        self._known = (margins + np.where(central, all_forwards, certain_forwards)).astype(float)

        uncertain = ~certain & ~central.all()
        self._payment_dates, self._uncertain = payoffs.payment, np.flatnonzero(uncertain)
        self._added, self._forward_values = added, forward_values
        self._payoffs, self._held = payoffs.take(uncertain), held[uncertain, None] * ~central
        unit_values = model_values[uncertain] / self._payoffs.notional
        self._time_value = TimeValue.implied(self._payoffs, unit_values, market, opening.horizon)
        self._premiums = np.array([hedge.book_value for hedge in opening.contracts])
        self._terms = np.array([hedge.term for hedge in opening.contracts])
        self.market_value = np.full(market.count, opening.values_on(market).sum())
        self.book_value = np.full(market.count, float(opening.book_value))
        self._fix(market)

    def age(self, year: MarketYear) -> Earnings:
        """Receive the year's payments, amortise the premiums in a straight line, and value what remains."""
        date, market, opening_book = year.number, year.closing, self.book_value
        if date >= len(self._known):
            return Earnings()
        self._fix(market)
        later = self._known[date + 1 :]
        self.market_value = (later * market.prices[: len(later)]).sum(axis=0)
        if (unfixed := np.flatnonzero(self._payoffs.fixing > date)).size:
            self.market_value += (self._held[unfixed] * self._time_value.values(unfixed, market)).sum(axis=0)
        self.book_value = np.full(market.count, self._premiums @ np.maximum(1 - date / self._terms, 0))
        received = self._known[date]
        return Earnings(received + self.book_value - opening_book, cash_received=received)

    def expected_payments(self, market: Market) -> Floats:
        """Return the forward amount of each payment, as [payoff, scenario], on the market that the hedges have reached.

        It is 0 for a payment that has been made. Discounted, these amounts add up to the market value.
        """
        forward = np.repeat(self._forward_values[:, None], market.count, axis=1)
        if market.date and (rows := np.flatnonzero(self._payoffs.payment > market.date)).size:
            values = self._held[rows] * self._time_value.values(rows, market)
            amounts = values / market.prices[self._payoffs.payment[rows] - market.date - 1]
            places = self._uncertain[rows]
            forward[places] = np.where(market.numbers == 0, forward[places], amounts)
        return np.where((self._payment_dates > market.date)[:, None], forward + self._added[:, None], 0.0)

    def _fix(self, market: Market) -> None:
        """Record the payments that are fixed at the market's date."""
        if (rows := np.flatnonzero(self._payoffs.fixing == market.date)).size:
            fixed = self._payoffs.take(rows)
            forward = forwards(fixed, market)
            amounts = self._held[rows] * gains(fixed, forward.level) * forward.weight / forward.discount
            np.add.at(self._known, fixed.payment, amounts)
