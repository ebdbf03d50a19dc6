"""What the year's income owes policyholders, and how much of it is credited."""

from dataclasses import dataclass

import numpy as np

from liabilities.crediting_policy import CreditingPolicy
from liabilities.excess import Excess
from liabilities.exits import Exits
from liabilities.ppb import PPB
from model_points.table import Floats
from model_points.terms import CreditingTerms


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
    adjustment: Floats | None = None  # part of P and K, credited at one rate whatever the floors


def _cost_of_average(staying: Floats, floor: Floats, average: Floats) -> Floats:
    """Above the floors. Rounding is no cost, since several rules turn on an exact zero."""
    cost = np.einsum("ks,ks->s", staying, average - floor[:, None])
    return np.where(cost > 1e-14 * staying.sum(axis=0), cost, 0.0)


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
        spread: Floats,
        premium_loadings: Floats,
    ) -> None:
        self._policy = policy
        self.other_income = exits.penalties + premium_loadings
        self._net_expenses = exits.expenses - self.other_income
        self._ppb, self._due, self._not_due = ppb.total, ppb.due, ppb.not_due
        reserve, floor = exits.mean_reserve, terms.floor(year)
        per_euro = np.array(
            [np.ones(len(terms)), terms.loading, terms.guaranteed_rate, floor - terms.guaranteed_rate]
        )
        total, self.loadings, self.technical_interest, self._temporary_cost = np.einsum(
            "ik,ks->is", per_euro, reserve
        )
        self._temporary_cost = self._temporary_cost + exits.interest_above_floor
        self._base = total + policy.ppb_in_base * self._ppb
        self._base += policy.capitalisation_reserve_in_base * capitalisation_reserve
        self._has_base = self._base > 0
        self._assets = np.where(self._has_base, np.maximum(self._base, mean_book_assets), 1.0)
        self.policyholder_share = self._base / self._assets

        self.guaranteed_interest = self.technical_interest + self._temporary_cost
        self._target_excess = Excess(exits.staying, floor + spread).at(target_rate)
        self._committed = np.zeros_like(total)
        if not policy.smooths:
            self._target_excess = np.zeros_like(total)
        self._terms, self._exits = terms, exits
        # The bounds are on the average itself. Lifting each contract to last year's average would ratchet it up.
        if policy.max_rise is not None:
            allowed = _cost_of_average(exits.staying, floor, last_average + policy.max_rise)
            self._target_excess = np.minimum(self._target_excess, allowed)
        if policy.max_fall is not None:
            self._committed = _cost_of_average(exits.staying, floor, last_average - policy.max_fall)
            self._target_excess = np.maximum(self._target_excess, self._committed)
        drawable = np.minimum(self._ppb - policy.ppb_minimum * total, policy.ppb_release_cap * self._ppb)
        self._drawable = np.maximum(drawable, self._due)
        self._largest_ppb = np.inf if policy.ppb_maximum is None else policy.ppb_maximum * total
        self.target_cost = self.guaranteed_interest + self._target_excess
        self._clause = Excess(reserve, terms.guaranteed_rate + terms.loading, terms.profit_share)

        # A132-12: a temporary rate above the last average is owed on top of the minimum.
        running = year <= terms.temporary_years
        self._extra = Excess(reserve[running], -terms.temporary_rate[running]).at(-last_average)
        margin = self.loadings - self._net_expenses
        self._technical_balance = np.where(margin > 0, policy.technical_share * margin, margin) - debit

    def _balance(self, income: Floats) -> Floats:
        return self._policy.financial_share * self.policyholder_share * income + self._technical_balance

    def _owed(self, income: Floats) -> tuple[Floats, Floats]:
        """By law in all, and by contract on top of technical interest."""
        if not self._policy.shares_profits:
            return self.technical_interest, np.zeros_like(income)
        legal, rate = self._balance(income) - self.loadings + self._extra, income / self._assets
        if self._policy.guarantees:
            return legal, self._clause.at(rate)
        shared = np.einsum("k,ks->s", self._terms.profit_share, self._exits.mean_reserve)
        return legal, shared * rate - self.loadings - self.technical_interest

    def _passed_on(self, surplus: Floats) -> tuple[Floats, Floats]:
        """Without a guarantee: the surplus once the PPB has met what it can of a shortfall, and the loss
        that the reserves bear. Half of them at most, so that none turns negative."""
        kept = np.maximum(surplus, -self._not_due * self._policy.smooths)
        return kept, np.minimum(kept - surplus, self._exits.staying.sum(axis=0) / 2)

    def _waiver(self, income: Floats, surplus: Floats) -> Floats:
        policy, target = self._policy, self._temporary_cost + self._target_excess
        margin = np.maximum(income - self._net_expenses - self.technical_interest - surplus, 0)
        lacking = target - surplus - self._drawable * policy.comes_before("ppb", "margin")
        return np.minimum(np.maximum(lacking, 0), policy.margin_waiver * margin)

    def early_waiver(self, income: Floats) -> Floats:
        """The margin waived before any gain is realised, if the levers are in that order."""
        if not self._policy.comes_before("margin", "gains"):
            return np.zeros_like(income)
        legal, clause = self._owed(income)
        return self._waiver(income, np.maximum(legal - self.technical_interest, clause))

    def gain_wanted(self, income: Floats, waived: Floats) -> Floats:
        """The least gain that covers technical interest and loadings, and funds the target; inf if none."""
        share = np.where(self._has_base, self.policyholder_share, 1.0)
        for_interest = (self.technical_interest + self.loadings) / share
        # A margin that has filled the gap leaves only rounding, which must not call for gains.
        shortfall = self._temporary_cost + self._target_excess - waived * (1 + 1e-12)
        shortfall -= self._drawable * self._policy.comes_before("ppb", "gains")
        needed = self.technical_interest + shortfall + self.loadings - self._extra - self._technical_balance
        by_law = needed / (self._policy.financial_share * share)
        by_clause = self._clause.level_for(shortfall) * self._assets
        for_target = np.minimum(by_law, by_clause) if self._policy.shares_profits else -np.inf
        wanted = np.maximum(for_interest, for_target) - income
        return np.where(self._has_base, np.maximum(wanted, 0), 0.0)

    def allocate(self, income: Floats, waived: Floats) -> Allocation:
        """Amounts named `surplus` are on top of technical interest."""
        interest, balance = self.technical_interest, self._balance(income)
        legal, clause = self._owed(income)
        surplus = np.maximum(legal - interest, clause)

        if self._policy.comes_before("gains", "margin"):
            waived = self._waiver(income, surplus)
        surplus = surplus + waived

        policy, adjustment = self._policy, None
        if policy.bonus:
            adjustment = policy.bonus * self._exits.staying.sum(axis=0)
        if not policy.guarantees:
            surplus, loss = self._passed_on(surplus)
            adjustment = -loss if adjustment is None else adjustment - loss
            balance = np.zeros_like(balance)  # a loss that is borne is not also carried forward

        spare = surplus + self._ppb - self._temporary_cost
        top_up, spare = np.maximum(self._committed - spare, 0), np.maximum(spare, self._committed)
        surplus = surplus + top_up

        for_target = np.minimum(self._target_excess, spare - (self._ppb - self._drawable))
        forced = np.maximum(self._due - self._temporary_cost, spare - self._largest_ppb)
        if not policy.smooths:
            forced = spare - self._not_due
        above = np.maximum(np.maximum(for_target, forced), self._committed)
        # Taking a large vintage from the total would blur the small ones that stay.
        left = np.where(above == self._due - self._temporary_cost, self._not_due + surplus, spare - above)
        added = 0.0 if adjustment is None else adjustment
        return Allocation(
            legal_minimum=legal,
            contractual_minimum=interest + clause,
            margin_waived=waived,
            guarantee_top_up=top_up,
            allocated=interest + surplus + added,
            credited=self.guaranteed_interest + above + added,
            above_guarantees=above,
            new_vintage=np.maximum(surplus, 0) * policy.smooths,
            ppb_left=left,
            debit=np.maximum(-balance, 0),
            adjustment=adjustment,
        )
