"""What the year's income owes policyholders, and how much of it is credited."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from liabilities.excess import Excess
from liabilities.exits import Exits
from liabilities.ppb import PPB
from model_points.cohorts import CreditingTerms
from model_points.table import Floats


@dataclass(frozen=True)
class CreditingPolicy:
    """The insurer's crediting rules, and the legal shares (Code des assurances, A132-11)."""

    memory: float = 0.5
    spread: float = 0.0
    margin_waiver: float = 0.0
    max_excess: float = 0.05
    terminal_gain_share: float = 0.85
    ppb_in_base: bool = True
    capitalisation_reserve_in_base: bool = False
    ppb_order: Literal["oldest", "newest"] = "oldest"
    financial_share: float = 0.85
    technical_share: float = 0.90

    def target_rate(self, last_average: Floats, market_rate: Floats) -> Floats:
        return self.memory * last_average + (1 - self.memory) * market_rate - self.spread


@dataclass(frozen=True, eq=False)
class Allocation:
    """The year's decisions, by scenario."""

    legal_minimum: Floats  # account - L + extra
    contractual_minimum: Floats
    margin_waived: Floats
    guarantee_top_up: Floats
    allocated: Floats  # P
    credited: Floats  # K
    above_guarantees: Floats  # K - G
    new_vintage: Floats
    ppb_left: Floats
    debit: Floats


class SharingAccount:
    """One year's profit-sharing account, by scenario, as a function of the financial income."""

    def __init__(
        self,
        policy: CreditingPolicy,
        terms: CreditingTerms,
        year: int,
        exits: Exits,
        *,
        ppb: PPB,
        capitalisation_reserve: Floats,
        debit: Floats,
        mean_book_assets: Floats,
        last_average: Floats,
        target_rate: Floats,
    ) -> None:
        self._policy, self._expenses = policy, exits.expenses
        self._ppb, self._due = ppb.total, ppb.due
        reserve, floor = exits.mean_reserve, terms.floor(year)
        per_euro = np.array(
            [np.ones(len(terms)), terms.loading, terms.guaranteed_rate, floor - terms.guaranteed_rate]
        )
        total, self.loadings, self.technical_interest, self._temporary_cost = np.einsum(
            "ik,ks->is", per_euro, reserve
        )
        self._base = total + policy.ppb_in_base * self._ppb
        self._base += policy.capitalisation_reserve_in_base * capitalisation_reserve
        self._has_base = self._base > 0
        self._assets = np.where(self._has_base, np.maximum(self._base, mean_book_assets), 1.0)
        self.policyholder_share = self._base / self._assets

        self.guaranteed_interest = self.technical_interest + self._temporary_cost
        self._target_excess = Excess(exits.staying, floor).at(target_rate)
        self.target_cost = self.guaranteed_interest + self._target_excess
        self._clause = Excess(reserve, terms.guaranteed_rate + terms.loading, terms.profit_share)

        # A132-12: a temporary rate above the last average is owed on top of the minimum.
        running = year <= terms.temporary_years
        self._extra = Excess(reserve[running], -terms.temporary_rate[running]).at(-last_average)
        margin = self.loadings - self._expenses
        self._technical_balance = np.where(margin > 0, policy.technical_share * margin, margin) - debit

    def _balance(self, income: Floats) -> Floats:
        return self._policy.financial_share * self.policyholder_share * income + self._technical_balance

    def gain_wanted(self, income: Floats) -> Floats:
        """The least gain that covers technical interest and loadings, and funds the target; inf if none."""
        share = np.where(self._has_base, self.policyholder_share, 1.0)
        for_interest = (self.technical_interest + self.loadings) / share
        shortfall = self._temporary_cost + self._target_excess - self._ppb
        needed = self.technical_interest + shortfall + self.loadings - self._extra - self._technical_balance
        by_law = needed / (self._policy.financial_share * share)
        by_clause = self._clause.level_for(shortfall) * self._assets
        wanted = np.maximum(for_interest, np.minimum(by_law, by_clause)) - income
        return np.where(self._has_base, np.maximum(wanted, 0), 0.0)

    def allocate(self, income: Floats) -> Allocation:
        """Amounts named `surplus` are on top of technical interest."""
        interest, balance = self.technical_interest, self._balance(income)
        legal = balance - self.loadings + self._extra
        clause = self._clause.at(income / self._assets)
        surplus = np.maximum(legal - interest, clause)

        target = self._temporary_cost + self._target_excess
        margin = np.maximum(income - self._expenses - interest - surplus, 0)
        waived = np.minimum(np.maximum(target - surplus - self._ppb, 0), self._policy.margin_waiver * margin)
        surplus = surplus + waived

        spare = surplus + self._ppb - self._temporary_cost
        top_up, spare = np.maximum(-spare, 0), np.maximum(spare, 0)
        surplus = surplus + top_up

        above = np.maximum(np.minimum(self._target_excess, spare), self._due - self._temporary_cost)
        return Allocation(
            legal_minimum=legal,
            contractual_minimum=interest + clause,
            margin_waived=waived,
            guarantee_top_up=top_up,
            allocated=interest + surplus,
            credited=self.guaranteed_interest + above,
            above_guarantees=above,
            new_vintage=surplus,
            ppb_left=spare - above,
            debit=np.maximum(-balance, 0),
        )
