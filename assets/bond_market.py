"""What bonds are priced on at one date."""

from typing import Literal

import numpy as np

from esg.arrays import Floats
from esg.scenarios import Scenarios

Kind = Literal["fixed", "floating", "inflation"]
KINDS: tuple[Kind, ...] = ("fixed", "floating", "inflation")


class BondMarket:
    """Curves are [term - 1, scenario]. Credit and inflation are read only as far as the terms asked for."""

    def __init__(self, scenarios: Scenarios, date: int, rated_terms: int, indexed_terms: int) -> None:
        self.date, self.prices, self._scenarios = date, scenarios.prices[date], scenarios
        count = self.prices.shape[1]
        self.payout, self._real_prices = np.zeros((1, 0, count)), np.zeros((0, count))
        if rated_terms > 0:
            assert scenarios.credit
            self.payout = scenarios.credit.payout(date, rated_terms)
        if indexed_terms > 0:
            assert scenarios.inflation
            expected = scenarios.inflation.expected_growth(date, indexed_terms) * self.index("inflation")
            self._real_prices = self.prices[:indexed_terms] * expected

    def index(self, kind: Kind, years_ago: int = 0) -> Floats | float:
        """Euros for each unit in which a `kind` of bond is stated."""
        if kind != "inflation":
            return 1.0
        assert self._scenarios.inflation
        return self._scenarios.inflation.index[self.date - years_ago]

    def discount(self, kind: Kind, terms: int) -> Floats:
        """The risk-free value of one such unit."""
        return (self._real_prices if kind == "inflation" else self.prices)[:terms]

    def floating_coupons(self, terms: int) -> Floats:
        """The risk-free value of each year's one-year rate, on one euro."""
        return -np.diff(self.prices[:terms], axis=0, prepend=1.0)

    def past_rate(self) -> Floats:
        """The one-year rate of the year that has just ended."""
        return 1 / self._scenarios.prices[self.date - 1][0] - 1

    def past_transition(self) -> Floats:
        """As [from rating, to rating or (last) default, scenario]."""
        assert self._scenarios.credit
        return np.ascontiguousarray(self._scenarios.credit.transition(self.date))

    @property
    def ratings(self) -> int:
        assert self._scenarios.credit
        return len(self._scenarios.credit.ratings)

    @property
    def recovery(self) -> float:
        assert self._scenarios.credit
        return self._scenarios.credit.recovery

    def par_coupon(self, term: int, rating: int | None) -> Floats:
        prices = self.prices[:term] if rating is None else self.prices[:term] * self.payout[rating, :term]
        return (1 - prices[-1]) / prices.sum(axis=0)

    def bullet_values(
        self, kind: Kind, coupon: Floats, term: np.ndarray, payout: Floats | float = 1.0
    ) -> Floats:
        """Of one unit of nominal, as [line, scenario]. `coupon` is [line, scenario or 1], and `payout` is the
        lines' risky over risk-free prices up to the longest `term`."""
        terms = int(term.max(initial=0))
        discount = self.discount(kind, terms) * payout
        principal = discount
        if kind == "floating":
            principal = discount + np.cumsum(self.floating_coupons(terms) * payout, axis=0)
        return coupon * np.cumsum(discount, axis=0)[term - 1] + principal[term - 1]
