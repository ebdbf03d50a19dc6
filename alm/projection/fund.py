"""A fund at date 0, ready to be projected."""

from dataclasses import dataclass

import numpy as np

from assets.portfolio import OpeningAssets, Strategy
from esg.arrays import Floats
from liabilities.lapses import DynamicLapse
from liabilities.profit_sharing import CreditingPolicy
from model_points.cohorts import Cohorts

REFERENCE_TERM = 10  # of the market rate that policyholders and the target rate follow


def reference_rate(prices: Floats) -> Floats:
    """The ten-year zero-coupon rate, from prices[term - 1, ...]."""
    return prices[REFERENCE_TERM - 1] ** (-1 / REFERENCE_TERM) - 1


def terms_needed(years: int, longest_bond: int, reinvestment_term: int) -> list[int]:
    """How many zero-coupon prices the projection reads in each year from 0."""
    always = max(REFERENCE_TERM, reinvestment_term)
    return [max(always, longest_bond - year) for year in range(years + 1)]


@dataclass(frozen=True, eq=False)
class Fund:
    """`years` is the length of the projection, and `market_value` that of all assets."""

    years: int
    market_value: float
    assets: OpeningAssets
    strategy: Strategy
    cohorts: Cohorts
    policies: float
    average_credited_rate: float
    ppb: tuple[float, ...]
    dynamic_lapse: DynamicLapse
    crediting: CreditingPolicy
    expense_inflation: float
    investment_fee: float
    corporate_tax: float
    social_levy: float

    @property
    def terms(self) -> list[int]:
        return terms_needed(self.years, self.assets.bonds.flows.size, self.strategy.reinvestment_term)

    @property
    def reserves(self) -> float:
        return float(np.sum(self.cohorts.weights.opening[0]))

    @property
    def book_value(self) -> float:
        assets = self.assets
        return assets.bonds.book_value + assets.equity.book_value + assets.property.book_value + assets.cash

    @property
    def capital(self) -> float:
        """Constant, since each year's result is paid out or made good."""
        provisions = self.reserves + sum(self.ppb) + self.assets.pre
        return self.book_value - provisions - self.assets.capitalisation_reserve

    @property
    def own_funds(self) -> float:
        return self.capital + self.assets.capitalisation_reserve
