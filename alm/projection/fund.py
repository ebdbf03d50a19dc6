"""A fund at date 0, ready to be projected."""

from dataclasses import dataclass
from functools import cached_property

from alm.projection.references import REFERENCE_TERM, TargetReference
from alm.projection.rules import Rules
from assets.portfolio import OpeningAssets, Strategy
from liabilities.crediting_policy import CreditingPolicy
from liabilities.products import Product
from model_points.cohorts import Cohorts
from model_points.layers import UNITS
from model_points.weights import LapseShock


def terms_needed(years: int, longest_bond: int, longest_term: int) -> list[int]:
    """How many zero-coupon prices the projection reads in each year from 0. `longest_term` is that of the bonds
    bought and of the target's references."""
    always = max(REFERENCE_TERM, longest_term)
    return [max(always, longest_bond - year) for year in range(years + 1)]


@dataclass(frozen=True, eq=False)
class Fund:
    """`terms` is as `terms_needed` gives it. `market_value` is that of all assets, units included."""

    terms: list[int]
    market_value: float
    assets: OpeningAssets
    strategy: Strategy
    cohorts: Cohorts
    policies: float
    average_credited_rate: float
    ppb: tuple[float, ...]
    products: tuple[Product, ...]
    has_units: bool
    lapse_memory: float
    target_reference: TargetReference
    rules: Rules
    undescribed: tuple[str, ...]  # the classes whose index the study does not describe
    crediting: CreditingPolicy
    expense_inflation: float | None  # None follows the scenarios' price index
    investment_fee: float
    corporate_tax: float
    social_levy: float
    surplus_funds: float
    own_funds_fees_in_be: bool
    extra_inflation: float = 0.0  # of expenses, under a shock
    priced_under: tuple[LapseShock, ...] = ()  # asks for WeightPrices
    keeps_accounts: bool = True
    records_weights: bool = False  # of historical scenarios
    records_run_off: bool = False  # adds lines of what policyholders and shareholders get each year, deflated

    @property
    def years(self) -> int:
        return len(self.terms) - 1

    @property
    def reserves(self) -> float:
        """In the euro fund."""
        return float(self.cohorts.opening_reserves().sum())

    @property
    def unit_linked_reserves(self) -> float:
        return float(self.cohorts.opening_reserves(UNITS).sum())

    @property
    def book_value(self) -> float:
        """Of the euro fund."""
        return self.assets.book_value

    @cached_property
    def capital(self) -> float:
        """Constant, since each year's result is paid out or made good."""
        provisions = self.reserves + sum(self.ppb) + self.assets.pre
        return self.book_value - provisions - self.assets.capitalisation_reserve

    @property
    def own_funds(self) -> float:
        """At book value. Surplus funds are no part of them."""
        return self.capital + self.assets.capitalisation_reserve
