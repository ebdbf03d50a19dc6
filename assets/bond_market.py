"""What bonds are priced on at one date."""

from copy import copy
from typing import Literal, Self

import numpy as np

from assets.market import Market
from esg.arrays import Floats

Kind = Literal["fixed", "floating", "inflation"]
KINDS: tuple[Kind, ...] = ("fixed", "floating", "inflation")


class BondMarket:
    """The curves of one date, as [maturity - 1, scenario].

    `payout` holds risky over risk-free zero-coupon prices, by rating. It and the prices of indexed flows are costly,
    so they go only as far as `rated_maturities` and `indexed_maturities`.
    """

    def __init__(self, market: Market, rated_maturities: int, indexed_maturities: int) -> None:
        self.date, self.prices, self.count = market.date, market.prices, market.count
        self._price_of_cash = 1.0  # of one euro paid at once
        self.rating_count = len(market.credit.ratings) if market.credit else 1
        self.recovery = market.credit.recovery if market.credit else 1.0
        self._price_index = market.inflation.index if market.inflation else 1.0
        self.payout, self._indexed_prices = np.zeros((1, 0, self.count)), np.zeros((0, self.count))
        if rated_maturities > 0:
            assert market.credit
            self.payout = market.credit.payout(rated_maturities)
        if indexed_maturities > 0:
            assert market.inflation
            expected_index = market.inflation.expected_growth(indexed_maturities) * self._price_index
            self._indexed_prices = self.prices[:indexed_maturities] * expected_index

    def rate_sensitivities(self) -> Self:
        """Return the market on which the "value" of a bond is its market value times its modified duration.

        Each zero-coupon price P = (1 + r)^-m gives way to -dP/dr = m P / (1 + r). A bond's value is linear in these
        prices, so this gives its fall for a parallel rise in rates, with spreads and expected inflation unchanged.
        """
        maturities = np.arange(1.0, len(self.prices) + 1)[:, None]
        durations = maturities * self.prices ** (1 / maturities)
        moved = copy(self)
        moved.prices, moved._price_of_cash = durations * self.prices, 0.0
        moved._indexed_prices = durations[: len(self._indexed_prices)] * self._indexed_prices
        return moved

    def indexation(self, kind: Kind) -> Floats | float:
        """Return the euros that one unit of nominal stands for: the price index if the bond follows it, or else 1."""
        return self._price_index if kind == "inflation" else 1.0

    def discount(self, kind: Kind, maturities: int) -> Floats:
        """Return the risk-free value of one unit of nominal paid at each maturity."""
        return (self._indexed_prices if kind == "inflation" else self.prices)[:maturities]

    def floating_coupons(self, maturities: int) -> Floats:
        """Return the risk-free value of each year's one-year rate, paid on one euro."""
        return -np.diff(self.prices[:maturities], axis=0, prepend=self._price_of_cash)

    def par_coupon(self, term: int, rating: int | None) -> Floats:
        """Return the coupon at which a fixed-rate bond is worth its nominal."""
        prices = self.risky_prices(term, rating)
        return (1 - prices[-1]) / prices.sum(axis=0)

    def par_coupons(self, longest_term: int, rating: int | None) -> Floats:
        """Return the par coupon of every term up to `longest_term`, as [term - 1, scenario]."""
        prices = self.risky_prices(longest_term, rating)
        return (1 - prices) / np.cumsum(prices, axis=0)

    def risky_prices(self, maturities: int, rating: int | None) -> Floats:
        """Return the value of one euro that an issuer of this rating promises at each maturity."""
        prices = self.prices[:maturities]
        return prices if rating is None else prices * self.payout[rating, :maturities]

    def bullet_values(
        self, kind: Kind, coupon: Floats, term: np.ndarray, payout: Floats | float = 1.0
    ) -> Floats:
        """Return the value of one unit of nominal of each line, as [line, scenario].

        `coupon` is [line, scenario or 1]. `payout` is the lines' risky over risk-free prices, up to the longest `term`.
        """
        maturities = int(term.max(initial=0))
        discount = self.discount(kind, maturities) * payout
        principal = discount
        if kind == "floating":
            principal = discount + np.cumsum(self.floating_coupons(maturities) * payout, axis=0)
        return coupon * np.cumsum(discount, axis=0)[term - 1] + principal[term - 1]
