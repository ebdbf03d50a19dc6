"""A fund at date 0, ready to be projected."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from alm.projection.references import REFERENCE_TERM, TargetReference
from alm.projection.rules import Rules
from assets.funds import InvestmentFunds
from assets.portfolio import OpeningAssets, Strategy
from esg.arrays import Floats
from liabilities.contracts import OpeningContracts
from liabilities.crediting_policy import CreditingPolicy
from liabilities.products import Product
from model_points.cohorts import Cohorts
from model_points.layers import UNIT_LINKED
from model_points.weights import LapseShock


def maturities_needed(years: int, longest_bond: int, longest_term: int) -> list[int]:
    """Return how many zero-coupon prices the projection reads at each date from 0. `longest_term` is that of the
    bonds bought and of the target's references."""
    always = max(REFERENCE_TERM, longest_term)
    return [max(always, longest_bond - year) for year in range(years + 1)]


@dataclass(frozen=True)
class BroughtForward:
    """What a fund brings from earlier years, besides its balance sheet and the past values of its references."""

    debit: float = 0.0  # of the profit-sharing account
    tax_losses: float = 0.0
    earlier_average_rates: tuple[float, ...] = ()  # those credited before last year's, oldest first
    announced_guarantees: Mapping[str, float] = field(default_factory=dict)  # for year 1, by product
    years: int = 0  # added to the year that a user's rule sees

    def remembered_rate(self, last_average: float) -> float:
        """Return the average rate that enters the expected rate at date 0.

        Policyholders form that rate before the year is credited, so it is the one before last, where it is known.
        """
        return self.earlier_average_rates[-1] if self.earlier_average_rates else last_average


@dataclass(frozen=True, eq=False)
class Fund:
    """A fund's opening balance sheet, its contracts and its rules. Nothing here changes in a projection."""

    maturities: list[int]  # how many zero-coupon prices each date needs
    market_value: float  # of all assets, units included
    assets: OpeningAssets
    strategy: Strategy
    cohorts: Cohorts  # of the savings contracts
    policies: float  # how many are in force
    average_credited_rate: float
    ppb: tuple[float, ...]  # by vintage, oldest first
    products: tuple[Product, ...]
    has_unit_linked: bool
    lapse_memory: float  # the weight of the last average rate in the rate that policyholders expect
    target_reference: TargetReference
    rules: Rules
    undescribed: tuple[str, ...]  # the asset classes that have no index in the study, and cannot be bought
    crediting: CreditingPolicy
    expense_inflation: float | None  # None follows the scenarios' price index
    investment_fee: float
    corporate_tax: float
    surplus_funds: float  # the part of the opening PPB that is taken off the best estimate
    own_funds_fees_in_be: bool  # whether the best estimate bears the investment fees on own funds
    other_contracts: Mapping[str, OpeningContracts] = field(default_factory=dict)  # by line of business
    lapse_reference: TargetReference = field(default_factory=TargetReference)  # the competitor's rate
    extra_inflation: float = 0.0  # what a shock adds to the inflation of expenses
    unit_funds: InvestmentFunds | None = None  # the investment funds behind units, which shocks look through
    brought_forward: BroughtForward = field(default_factory=BroughtForward)
    # What a projection records, beside the present values:
    priced_under: tuple[LapseShock, ...] = ()  # `WeightPrices`, for the BE by policy under each shock
    keeps_accounts: bool = True  # the yearly accounts
    records_breakdowns: bool = True  # the best estimate by product, and its cash flows by year
    records_weights: bool = False  # the risk-neutral weights of historical scenarios, not the cohorts'
    records_run_off: bool = False  # what policyholders and shareholders get each year, deflated

    @property
    def reference_indices(self) -> set[str]:
        """The indices that the target rate or the competitor's rate follows."""
        return self.target_reference.indices | self.lapse_reference.indices

    @property
    def years(self) -> int:
        return len(self.maturities) - 1

    @property
    def reserves(self) -> float:
        """The reserves of the euro savings."""
        return float(self.cohorts.opening_reserves().sum())

    @property
    def other_reserves(self) -> dict[str, float]:
        """The reserves of each other line of business, such as annuities, by their label."""
        return {
            contracts.label: float(contracts.reserves.sum()) for contracts in self.other_contracts.values()
        }

    @property
    def euro_reserves(self) -> float:
        """All the reserves that the euro fund's assets back."""
        return self.reserves + sum(self.other_reserves.values())

    @property
    def product_reserves(self) -> Floats:
        """Each product's reserves, over all lines of business and both supports."""
        reserves = self.cohorts.opening_reserves() + self.cohorts.opening_reserves(UNIT_LINKED)
        for contracts in self.other_contracts.values():
            reserves += np.bincount(contracts.product, contracts.reserves, reserves.size)
        return reserves

    @property
    def unit_linked_reserves(self) -> float:
        return float(self.cohorts.opening_reserves(UNIT_LINKED).sum())

    @property
    def book_value(self) -> float:
        """The book value of the euro fund's assets."""
        return self.assets.book_value

    @cached_property
    def capital(self) -> float:
        """What the assets leave after the provisions. It is constant: each result is paid out or made good."""
        provisions = self.euro_reserves + sum(self.ppb) + self.assets.pre
        return self.book_value - provisions - self.assets.capitalisation_reserve

    @property
    def own_funds(self) -> float:
        """Capital and the capitalisation reserve, at book value. Surplus funds are no part of them."""
        return self.capital + self.assets.capitalisation_reserve
