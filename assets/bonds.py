"""The opening bond lines, risk-neutralised and collapsed into one schedule."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats, Integers
from esg.curve import Curve


@dataclass(frozen=True, eq=False)
class BondSchedule:
    """`flows` and book `income` of years 1, 2, ..., and the book value at date 0."""

    flows: Floats
    income: Floats
    book_value: float


@dataclass(frozen=True, eq=False)
class Bonds:
    """Fixed-rate lines with annual coupons. Values include accrued interest; `term` is in whole years."""

    nominal: Floats
    coupon: Floats
    term: Integers
    market_value: Floats
    book_value: Floats

    def __post_init__(self) -> None:
        for name in ("nominal", "term", "market_value", "book_value"):
            values = getattr(self, name)
            if not np.all(values > 0):
                raise ValueError(f"{name} must be positive on every line, got {values.min()}")

    def __len__(self) -> int:
        return self.term.size

    @property
    def longest_term(self) -> int:
        return int(self.term.max(initial=0))

    def _contractual_flows(self) -> Floats:
        years, term = np.arange(1, self.longest_term + 1), self.term[:, None]
        return self.nominal[:, None] * (self.coupon[:, None] * (years <= term) + (years == term))

    def risk_free_value(self, curve: Curve) -> Floats:
        """Each line's contractual flows, priced on `curve`."""
        return (self._contractual_flows() * curve.price(np.arange(1, self.longest_term + 1))).sum(axis=1)

    def schedule(self, curve: Curve) -> BondSchedule:
        """Scale each line's flows to its market value on `curve`, and amortise it at its book yield."""
        value = self.risk_free_value(curve)
        if not np.all(value > 0):
            raise ValueError(f"a bond's flows are worth {value.min():g} on the curve, and cannot be scaled")
        flows = self._contractual_flows() * (self.market_value / value)[:, None]
        discount = 1 / (1 + book_yields(flows, self.book_value))
        # Backwards from maturity, so that a redeemed line leaves no book value behind.
        book, line_book = np.zeros(self.longest_term + 1), np.zeros(len(self))
        for year in range(self.longest_term - 1, 0, -1):
            line_book = (line_book + flows[:, year]) * discount
            book[year] = line_book.sum()
        book[0] = self.book_value.sum()
        total = flows.sum(axis=0)
        return BondSchedule(total, np.diff(book) + total, float(book[0]))


def book_yields(flows: Floats, book_value: Floats) -> Floats:
    """The annual rate at which each row of flows[line, year - 1] is worth its book value.

    With the price as a first outflow the flows change sign once, even under a negative coupon, so there is
    one root and bisection cannot miss it.
    """
    low, high = np.full(book_value.shape, -4.0), np.full(book_value.shape, 4.0)

    def too_dear(log_rate: Floats) -> np.ndarray:
        value, discount = np.zeros_like(book_value), np.exp(-log_rate)
        for year_flows in flows.T[::-1]:
            value = (value + year_flows) * discount
        return value > book_value

    unreachable = ~too_dear(low) | too_dear(high)
    if unreachable.any():
        raise ValueError(f"no yield gives a bond's flows a book value of {book_value[unreachable][0]:g}")
    for _ in range(60):
        middle = (low + high) / 2
        dear = too_dear(middle)
        low, high = np.where(dear, middle, low), np.where(dear, high, middle)
    return np.expm1((low + high) / 2)
