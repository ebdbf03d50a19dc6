"""Bonds kept line by line. Lines that start from one rating on one date share their weights over the ratings."""

from typing import Self

import numpy as np

from assets.bond_market import BondMarket, Kind
from assets.bonds import ScaledBonds
from esg.arrays import Floats, Integers


class Tranche:
    """`market` and `book` are in euros, as [line, scenario]. A line is dropped at its `maturity` date."""

    def __init__(
        self,
        kind: Kind,
        rating: int | None,
        nominal: Floats,
        coupon: Floats,
        maturity: Integers,
        unit_book: Floats,
        market: BondMarket,
    ) -> None:
        """`nominal` and `coupon` are [line, scenario or 1]; `unit_book[line, date]` is per unit of nominal."""
        count = market.prices.shape[1]
        self.kind, self.maturity = kind, maturity
        self._nominal, self._coupon, self._unit_book = nominal * np.ones(count), coupon, unit_book
        # They add up to the share that has not defaulted.
        self._weights = None if rating is None else np.eye(market.ratings)[:, [rating] * count]
        self._revalue(market)

    @classmethod
    def opening(cls, bonds: ScaledBonds, market: BondMarket) -> Self:
        lines, nominal = bonds.lines, bonds.nominal[:, None]
        return cls(
            lines.kind, lines.rating, nominal, lines.coupon[:, None], lines.term, bonds.book / nominal, market
        )

    @classmethod
    def at_par(cls, amount: Floats, term: int, rating: int | None, market: BondMarket) -> Self:
        maturity, coupon = market.date + term, market.par_coupon(term, rating)
        unit_book = np.append(np.ones(maturity), 0)
        return cls("fixed", rating, amount[None], coupon[None], np.array([maturity]), unit_book[None], market)

    def _value(self, market: BondMarket, payout: Floats | float = 1.0) -> Floats:
        return self._nominal * market.bullet_values(
            self.kind, self._coupon, self.maturity - market.date, payout
        )

    def _revalue(self, market: BondMarket) -> None:
        self.book = self._nominal * self._unit_book[:, market.date, None] * market.index(self.kind)
        if self._weights is None or not self.maturity.size:
            self.market = self._value(market)
        else:
            payout = market.payout[:, : self.maturity.max() - market.date]
            self.market = self._value(market, np.einsum("rs,rms->ms", self._weights, payout))
            self.book = self.book * self._weights.sum(axis=0)

    def age(self, market: BondMarket) -> tuple[Floats, Floats, Floats]:
        """Move on a year, to `market`. Returns book income, cash received and credit losses."""
        index, alive = market.index(self.kind), self.maturity > market.date
        rate = self._coupon + market.past_rate() if self.kind == "floating" else self._coupon
        flows = (self._nominal * (rate + ~alive[:, None])).sum(axis=0) * index
        closing = (self._nominal * self._unit_book[:, market.date, None]).sum(axis=0) * index
        opening = self.book.sum(axis=0)
        if not alive.all():
            self._nominal, self._coupon = self._nominal[alive], self._coupon[alive]
            self.maturity, self._unit_book = self.maturity[alive], self._unit_book[alive]
        earned, received, lost = closing + flows - opening, flows, np.zeros_like(flows)
        if self._weights is not None:
            held, moved = (
                self._weights.sum(axis=0),
                np.einsum("is,ijs->js", self._weights, market.past_transition()),
            )
            self._weights, defaults = moved[:-1], moved[-1]
            recovered = defaults * market.recovery * (flows + self._value(market).sum(axis=0))
            earned, received = held * (closing + flows) - opening, (held - defaults) * flows + recovered
            lost = defaults * (closing + flows) - recovered
        self._revalue(market)
        return earned, received, lost

    def keep(self, share: Floats) -> Floats:
        """Sell all but `share[line, scenario]`. Returns the gain realised."""
        gain = ((1 - share) * (self.market - self.book)).sum(axis=0)
        self._nominal, self.market, self.book = self._nominal * share, self.market * share, self.book * share
        return gain
