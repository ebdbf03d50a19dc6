"""All bonds held, as one ladder of future flows. Sales are proportional, so no line needs its own row."""

import numpy as np

from assets.bonds import BondSchedule
from esg.arrays import Floats


class BondLadder:
    """`flows` and book `income` are [years ahead - 1, scenario]; values are [scenario]."""

    def __init__(self, opening: BondSchedule, prices: Floats) -> None:
        scenarios = prices.shape[1]
        self.flows = np.repeat(opening.flows[:, None], scenarios, axis=1)
        self.income = np.repeat(opening.income[:, None], scenarios, axis=1)
        self.book = np.full(scenarios, opening.book_value)
        self.market = self._price(prices)

    def _price(self, prices: Floats) -> Floats:
        return np.einsum("ms,ms->s", self.flows, prices[: len(self.flows)])

    def age(self, prices: Floats) -> tuple[Floats, Floats]:
        """Move on a year, and price what is left on `prices`. Returns book income and cash received."""
        income, received = self.income[:1].sum(axis=0), self.flows[:1].sum(axis=0)
        self.flows, self.income = self.flows[1:], self.income[1:]
        self.book = self.book + income - received
        self.market = self._price(prices)
        return income, received

    def trade_to(self, target: Floats, prices: Floats, term: int) -> Floats:
        """Sell pro rata, or buy `term`-year bonds at par. Returns the gain realised."""
        kept = np.divide(target, self.market, out=np.ones_like(target), where=target < self.market)
        bought = np.maximum(target - self.market, 0)
        gain = (1 - kept) * (self.market - self.book)
        coupon = bought * (1 - prices[term - 1]) / prices[:term].sum(axis=0)

        held = len(self.flows)
        flows, income = np.zeros((2, max(held, term), target.size))
        flows[:held], income[:held] = self.flows * kept, self.income * kept
        flows[:term] += coupon
        income[:term] += coupon
        flows[term - 1] += bought
        self.flows, self.income = flows, income
        self.market, self.book = self.market * kept + bought, self.book * kept + bought
        return gain
