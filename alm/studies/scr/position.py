"""The whole solvency position under one set of rules, as plain amounts in euros.

Every amount is positive in its natural sense: an absorption is positive, and templates give it its sign.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from alm.studies.scr.aggregation import Requirement
from alm.studies.scr.operational import OperationalRisk


@dataclass(frozen=True)
class Provisions:
    """The technical provisions. `best_estimate` and `risk_margin` go by "euro", "unit_linked" and "other_life".

    The best estimate and the future discretionary benefits are after surplus funds.
    """

    best_estimate: Mapping[str, float]
    discretionary: float
    risk_margin: Mapping[str, float]
    surplus_funds: float
    capital_at_risk: float


@dataclass(frozen=True)
class DeferredTax:
    """The net deferred tax of the balance sheet, and what a loss of `loss` would recover of it."""

    liability: float
    asset: float
    asset_from_losses: float
    loss: float
    largest_absorption: float
    absorption_from_liability: float
    absorption_from_future_profit: float

    @property
    def absorption(self) -> float:
        return self.absorption_from_liability + self.absorption_from_future_profit


@dataclass(frozen=True)
class MinimumCapital:
    """The MCR, with the terms of its linear formula and its bounds."""

    guaranteed: float
    discretionary: float
    unit_linked: float
    other_life: float
    capital_at_risk: float
    linear: float
    floor: float
    cap: float
    combined: float
    absolute_floor: float
    value: float


@dataclass(frozen=True)
class Tiers:
    """Own funds by tier."""

    unrestricted: float
    restricted: float
    tier_2: float
    tier_3: float

    @property
    def total(self) -> float:
        return self.unrestricted + self.restricted + self.tier_2 + self.tier_3


@dataclass(frozen=True)
class OwnFunds:
    """Basic own funds, from the excess of assets over liabilities to what is eligible."""

    excess: float
    own_shares: float
    foreseeable_dividends: float
    share_capital: float
    share_premium: float
    initial_fund: float
    surplus_funds: float
    reconciliation_reserve: float
    net_deferred_tax_asset: float
    subordinated: Tiers
    available: Tiers
    eligible_for_scr: Tiers
    eligible_for_mcr: Tiers


@dataclass(frozen=True, eq=False)
class Position:
    """The balance sheet, the capital requirements, the own funds and their ratios.

    `balance_sheet` is indexed by the rows of S.02.01 that are not totals, with the columns `side`, `book` and
    `solvency`. `bridge` leads from book equity to the excess of assets over liabilities. The `requirement` holds
    every module, gross and net, and the absorption by technical provisions.
    """

    balance_sheet: pd.DataFrame
    bridge: Mapping[str, float]
    provisions: Provisions
    requirement: Requirement
    operational: OperationalRisk
    deferred_tax: DeferredTax
    add_on: float
    scr: float
    mcr: MinimumCapital
    own_funds: OwnFunds

    @property
    def coverage(self) -> float | None:
        """The eligible own funds over the SCR, or None if the SCR is nil."""
        return self.own_funds.eligible_for_scr.total / self.scr if self.scr > 0 else None

    @property
    def mcr_coverage(self) -> float:
        return self.own_funds.eligible_for_mcr.total / self.mcr.value
