"""The opening bond lines, risk-neutralised and amortised."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from assets.asset_class import Regime
from assets.bond_market import BondMarket, Kind
from assets.market import Market
from esg.arrays import Floats, Integers
from esg.curve import Curve


@dataclass(frozen=True, eq=False)
class TrueSensitivity:
    """What sets the response of some bond lines to a shock on rates, with an entry for each line."""

    first_payment: Floats
    """The years to the first payment. It is 1, as in the projection, except for paper of under a year."""
    equity_share: Floats
    """The share of a convertible bond's value that is equity, and does not move with rates."""


@dataclass(frozen=True, eq=False)
class Bonds:
    """Bond lines of one kind and rating, with annual coupons.

    Values include accrued interest, and `term` is in whole years. `rating` is a place among the scenarios' ratings, or
    None without credit risk.
    """

    nominal: Floats
    coupon: Floats
    term: Integers
    market_value: Floats
    book_value: Floats
    kind: Kind = "fixed"
    rating: int | None = None
    regime: Regime = Regime.R343_9
    sensitivity: "TrueSensitivity | None" = None
    """It is given for lines that do not respond to rates as their projected flows would."""
    repurchase_premium: Floats | None = None
    """The part of each book value that selling and buying back has added, which is amortised in equal shares."""
    split_from: Integers | None = None
    """The lines that share a number here are the parts of one bond, whatever their group. Others have `NOT_SPLIT`."""

    def __post_init__(self) -> None:
        for name in ("nominal", "term", "market_value", "book_value"):
            values = getattr(self, name)
            if not np.all(values > 0):
                raise ValueError(f"{name} must be positive on every line, got {values.min()}")

    @property
    def longest_term(self) -> int:
        return int(self.term.max(initial=0))

    def neutralise(self, market: BondMarket) -> "ScaledBonds":
        """Scale each line to its market value on the first scenario of `market`, and amortise it."""
        payout = 1.0 if self.rating is None else market.payout[self.rating, : self.longest_term]
        price = market.bullet_values(self.kind, self.coupon[:, None], self.term, payout)[:, 0]
        if not np.all(price > 0):
            value = (self.nominal * price).min()
            raise ValueError(f"a bond's flows are worth {value:g} on the curve, and cannot be scaled")
        return self.scaled_to(self.market_value / price)

    def scaled_to(self, nominal: Floats) -> "ScaledBonds":
        """Return the lines' flows and book values if they redeem `nominal`."""
        years, term = np.arange(self.longest_term + 1), self.term[:, None]
        flows = nominal[:, None] * (self.coupon[:, None] * (years[1:] <= term) + (years[1:] == term))
        if self.kind == "floating":
            excess = (self.book_value - nominal)[:, None]
            book = (nominal[:, None] + excess * (1 - years / term)) * (years < term)
        elif (premium := self.repurchase_premium) is None:
            book = _amortised(flows, self.book_value)
        else:
            book = _amortised(flows, self.book_value - premium) + premium[:, None] * np.maximum(
                1 - years / term, 0
            )
        return ScaledBonds(self, nominal, flows, book)


@dataclass(frozen=True, eq=False)
class ScaledBonds:
    """Bond lines after risk-neutralisation, with promised `flows[line, year - 1]` and book values `book[line, date]`.

    Both are before the price index, and a floating coupon counts for its margin alone.
    """

    lines: Bonds
    nominal: Floats
    flows: Floats
    book: Floats

    def in_rate_shock(self, old: Curve, new: Curve) -> "ScaledBonds":
        """Scale the flows so that pricing them on `new` instead of `old` moves each line by its true sensitivity."""
        if (sensitivity := self.lines.sensitivity) is None:
            return self
        years = np.arange(1.0, self.flows.shape[1] + 1)
        true_years = years - 1 + sensitivity.first_payment[:, None]
        projected = (self.flows @ new.price(years)) / (self.flows @ old.price(years))
        after, before = ((self.flows * curve.price(true_years)).sum(axis=1) for curve in (new, old))
        kept = 1 + (1 - sensitivity.equity_share) * (after / before - 1)
        return self.lines.scaled_to(self.nominal * kept / projected)

    def schedule(self) -> "BondSchedule":
        """Return the lines added up."""
        lines, flows, book = self.lines, self.flows.sum(axis=0), self.book.sum(axis=0)
        redeemed = np.bincount(lines.term, self.nominal)[1:]
        outstanding = np.cumsum(redeemed[::-1], dtype=float)[::-1]
        income, kept = np.diff(book) + flows, self if lines.sensitivity else None
        return BondSchedule(
            lines.kind, lines.rating, flows, income, outstanding, float(book[0]), lines.regime, kept
        )


@dataclass(frozen=True, eq=False)
class BondSchedule:
    """Bonds of one kind and rating, added up: the flows, the book income and the nominal of each year from 1."""

    kind: Kind
    rating: int | None
    flows: Floats
    income: Floats
    nominal: Floats
    book_value: float
    regime: Regime = Regime.R343_9
    lines: ScaledBonds | None = None
    """The lines themselves, kept only if a shock on rates must scale them one by one."""

    def in_rate_shock(self, old: Curve, new: Curve) -> "BondSchedule":
        """Return the schedule of the lines once each has taken its true sensitivity."""
        return self.lines.in_rate_shock(old, new).schedule() if self.lines else self


def neutralised(groups: Sequence[Bonds], market: Market) -> list[ScaledBonds]:
    """Scale each line to its market value on the first scenario of `market`."""
    rated = max((group.longest_term for group in groups if group.rating is not None), default=0)
    indexed = max((group.longest_term for group in groups if group.kind == "inflation"), default=0)
    curves = BondMarket(market, rated, indexed)
    return [group.neutralise(curves) for group in groups]


def _amortised(flows: Floats, book_value: Floats) -> Floats:
    """Return book values as [line, date]. They are found backwards from maturity, so that none is left after it."""
    discount = 1 / (1 + book_yields(flows, book_value))
    book = np.zeros((flows.shape[1] + 1, len(flows)))
    for date in range(flows.shape[1] - 1, 0, -1):
        book[date] = (book[date + 1] + flows[:, date]) * discount
    book[0] = book_value
    return book.T


def book_yields(flows: Floats, book_value: Floats) -> Floats:
    """Return the annual rate at which each row of flows[line, year - 1] is worth its book value.

    With the price as a first outflow the flows change sign once, even under a negative coupon, so there is
    one root and bisection cannot miss it.
    """
    low, high = np.full(book_value.shape, -4.0), np.full(book_value.shape, 4.0)

    def yield_is_higher(log_rate: Floats) -> np.ndarray:
        value, discount = np.zeros_like(book_value), np.exp(-log_rate)
        for year_flows in flows.T[::-1]:
            value = (value + year_flows) * discount
        return value > book_value

    unreachable = ~yield_is_higher(low) | yield_is_higher(high)
    if unreachable.any():
        raise ValueError(f"no yield gives a bond's flows a book value of {book_value[unreachable][0]:g}")
    for _ in range(60):
        middle = (low + high) / 2
        higher = yield_is_higher(middle)
        low, high = np.where(higher, middle, low), np.where(higher, high, middle)
    return np.expm1((low + high) / 2)
