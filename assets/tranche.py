"""Bonds kept line by line, for sales that choose among the lines."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from assets.asset_class import Earnings
from assets.bond_market import BondMarket, Kind
from assets.bonds import ScaledBonds
from assets.market import MarketYear
from assets.split_lines import NOT_SPLIT
from esg.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class HeldParts:
    """What is held of some lines in one scenario. Amounts are in euros of the day, as [rating, line].

    Lines without credit risk have a single rating.
    """

    coupon: Floats
    term: Integers
    nominal: Floats
    market_value: Floats
    book_value: Floats
    repurchase_premium: Floats


class Tranche:
    """Lines of one kind that start from one rating on one date.

    `market_value` and `book_value` are in euros, as [line, scenario]. A line is dropped at its `maturity` date.
    """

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
        count = market.count
        self.kind, self.maturity = kind, maturity
        self.split_from = np.full(maturity.size, NOT_SPLIT)
        self._nominal, self._coupon, self._unit_book = nominal * np.ones(count), coupon, unit_book
        # The share of the lines that stands in each rating; what is missing has defaulted.
        self._rating_shares = None if rating is None else np.eye(market.rating_count)[:, [rating] * count]
        self._revalue(market)

    @classmethod
    def opening(cls, bonds: ScaledBonds, market: BondMarket) -> Self:
        """Return lines that the fund holds at date 0."""
        lines, nominal = bonds.lines, bonds.nominal[:, None]
        tranche = cls(
            lines.kind, lines.rating, nominal, lines.coupon[:, None], lines.term, bonds.book / nominal, market
        )
        if lines.split_from is not None:
            tranche.split_from = lines.split_from
        return tranche

    @classmethod
    def at_par(cls, amount: Floats, term: int, rating: int | None, market: BondMarket) -> Self:
        """Return one fixed-rate line, bought at par."""
        maturity, coupon = market.date + term, market.par_coupon(term, rating)
        unit_book = np.append(np.ones(maturity), 0)
        return cls("fixed", rating, amount[None], coupon[None], np.array([maturity]), unit_book[None], market)

    @classmethod
    def at_par_by_term(cls, amounts: Floats, rating: int | None, market: BondMarket) -> Self:
        """Return fixed-rate lines bought at par for `amounts[term - 1, scenario]`, one for each term in use."""
        used = amounts.any(axis=1)
        maturity, coupon = market.date + 1 + np.flatnonzero(used), market.par_coupons(len(amounts), rating)
        unit_book = (np.arange(market.date + len(amounts) + 1) < maturity[:, None]).astype(float)
        return cls("fixed", rating, amounts[used], coupon[used], maturity, unit_book, market)

    @property
    def moves_reserve(self) -> bool:
        """Whether gains on sales go to the capitalisation reserve."""
        return self.kind != "floating"

    def _value(self, market: BondMarket, payout: Floats | float = 1.0) -> Floats:
        return self._nominal * market.bullet_values(
            self.kind, self._coupon, self.maturity - market.date, payout
        )

    def _market_values(self, market: BondMarket) -> Floats:
        if self._rating_shares is None or not self.maturity.size:
            return self._value(market)
        payout = market.payout[:, : self.maturity.max() - market.date]
        return self._value(market, np.einsum("rs,rms->ms", self._rating_shares, payout))

    def total_value(self, market: BondMarket) -> Floats:
        """Return what all the lines are worth on `market`, which is of their own date."""
        return self._market_values(market).sum(axis=0)

    def _unit_book_at(self, date: int) -> Floats:
        """Return the book value of one unit of nominal, as [line, scenario or 1]."""
        return self._unit_book[:, date, None]

    def _keep_lines(self, running: np.ndarray) -> None:
        self._nominal, self._coupon = self._nominal[running], self._coupon[running]
        self.maturity, self._unit_book = self.maturity[running], self._unit_book[running]
        self.split_from = self.split_from[running]

    def parts(self, market: BondMarket) -> HeldParts:
        """Split each line by rating, in the first scenario of `market`, which is of the lines' own date."""
        term = self.maturity - market.date
        if not term.size:
            return HeldParts(np.zeros(0), term, *np.zeros((4, 1, 0)))
        if self._rating_shares is None:
            shares, values = np.ones((1, 1)), self._value(market)[None, :, 0]
        else:
            shares = self._rating_shares[:, :1]
            values = np.array([self._value(market, payout[: term.max()])[:, 0] for payout in market.payout])
        nominal = shares * (self._nominal * market.indexation(self.kind))[:, 0]
        book = nominal * self._unit_book_at(market.date)[:, 0]
        premium = book - nominal * self._unit_book[:, market.date]
        return HeldParts(self._coupon[:, 0], term, nominal, shares * values, book, premium)

    def _revalue(self, market: BondMarket) -> None:
        self.market_value = self._market_values(market)
        self.book_value = self._nominal * self._unit_book_at(market.date) * market.indexation(self.kind)
        if self._rating_shares is not None:
            self.book_value = self.book_value * self._rating_shares.sum(axis=0)

    def age(self, year: MarketYear, opening: BondMarket, closing: BondMarket) -> Earnings:
        """Receive the year's flows, let ratings migrate, and price what is left on `closing`."""
        index, running = closing.indexation(self.kind), self.maturity > closing.date
        rate = self._coupon + year.one_year_rate if self.kind == "floating" else self._coupon
        redeemed = ~running[:, None]
        # The flows and the closing book value are those of lines that have never defaulted.
        flows = (self._nominal * (rate + redeemed)).sum(axis=0) * index
        closing_book = (self._nominal * self._unit_book_at(closing.date)).sum(axis=0) * index
        opening_book = self.book_value.sum(axis=0)
        if not running.all():
            self._keep_lines(running)
        if self._rating_shares is None:
            earnings = Earnings(closing_book + flows - opening_book, cash_received=flows)
        else:
            assert year.closing.credit
            held = self._rating_shares.sum(axis=0)
            moved = np.einsum("is,ijs->js", self._rating_shares, year.closing.credit.past_transition())
            self._rating_shares, defaults = moved[:-1], moved[-1]
            recovered = defaults * closing.recovery * (flows + self._value(closing).sum(axis=0))
            earnings = Earnings(
                income=held * (closing_book + flows) - opening_book,
                cash_received=(held - defaults) * flows + recovered,
                credit_losses=defaults * (closing_book + flows) - recovered,
            )
        self._revalue(closing)
        return earnings

    def keep(self, share: Floats) -> Floats:
        """Sell all but `share[line, scenario]`, and return the gain realised."""
        gain = ((1 - share) * (self.market_value - self.book_value)).sum(axis=0)
        self._nominal, self.market_value, self.book_value = (
            self._nominal * share,
            self.market_value * share,
            self.book_value * share,
        )
        return gain
