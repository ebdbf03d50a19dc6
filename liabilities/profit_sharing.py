"""Step 5 of docs/projection.md: what the year's income owes policyholders, and how much of it is credited.

The symbols are the manual's, and "5.1" to "5.6" are the numbered rules of that step. docs/crediting.md has the
options. N is the technical income besides loadings, such as surrender penalties; it is 0 by default.

Every amount is by scenario. Several rules depend on an amount being exactly 0, so the code works with
differences rather than with totals:

- a *surplus* is an allocation on top of technical interest, P - IT;
- an amount *above guarantees* is interest on top of guaranteed interest, such as C - G or K - G.
"""

from dataclasses import dataclass

import numpy as np

from liabilities.crediting_policy import CreditingPolicy
from liabilities.excess import ExcessInterest
from liabilities.ppb import PPB
from liabilities.sharing_part import SharingPart
from model_points.compiled import row_kernel
from model_points.table import Floats


@dataclass(frozen=True, eq=False)
class Allocation:
    """The year's profit-sharing decisions, by scenario."""

    legal_minimum: Floats  # what is owed by law
    contractual_minimum: Floats  # what is owed by contract
    margin_waived: Floats  # 5.3
    guarantee_top_up: Floats  # 5.4
    allocated: Floats  # P
    credited: Floats  # K
    above_guarantees: Floats  # K - G
    new_vintage: Floats  # what the PPB receives
    ppb_left: Floats  # the closing PPB
    debit: Floats  # the legal account's negative balance, which is carried to next year
    # A bonus or a loss within P and K, which is credited at one rate whatever the floors. See docs/tvog.md.
    adjustment: Floats | None = None


def _sum_at(rates: Floats, reserves: Floats) -> Floats:
    """Return the sum of rate x reserve over the sets of crediting terms, in each scenario."""
    return np.einsum("k,ks->s", rates, reserves)


@row_kernel
def _add_up_reserves(
    reserves: Floats,
    loading: Floats,
    guaranteed_rate: Floats,
    total: Floats,
    loadings: Floats,
    interest: Floats,
) -> None:
    for k in range(loading.size):
        for s in range(total.size):
            total[s] += reserves[k, s]
            loadings[s] += loading[k] * reserves[k, s]
            interest[s] += guaranteed_rate[k] * reserves[k, s]


def _cost_of_average(staying: Floats, floor: Floats, average: Floats) -> Floats:
    """Return (sum S (average - floor))+, the cost of an average rate above guarantees. Rounding counts as 0."""
    cost, total = np.zeros((2, average.size))
    _add_cost_of_average(staying, floor, average, cost, total)
    return np.where(cost > 1e-14 * total, cost, 0.0)


@row_kernel
def _add_cost_of_average(
    staying: Floats, floors: Floats, average: Floats, cost: Floats, total: Floats
) -> None:
    for k in range(floors.size):
        floor = floors[k]
        for s in range(average.size):
            cost[s] += staying[k, s] * (average[s] - floor)
            total[s] += staying[k, s]


class SharingAccount:
    """One year's profit-sharing account.

    It is set up before the financial income F is final, because 5.1 may realise gains that add to F. The
    projection calls `early_waiver`, `gain_wanted` and `allocate`, in that order.
    """

    def __init__(
        self,
        policy: CreditingPolicy,
        contracts: SharingPart,
        *,
        ppb: PPB,
        capitalisation_reserve: Floats,
        debit: Floats,
        mean_book_assets: Floats,
        last_average: Floats,
        target_rate: Floats,
    ) -> None:
        self._policy, self._contracts = policy, contracts
        self._ppb, self._ppb_due, self._ppb_not_due = ppb.total, ppb.due, ppb.not_due
        mean_reserve = contracts.mean_reserve  # B
        floor = contracts.floor
        total_reserve, self.loadings, self.technical_interest = np.zeros((3, last_average.size))  # L and IT
        rates = (contracts.loading, contracts.guaranteed_rate)
        _add_up_reserves(mean_reserve, *rates, total_reserve, self.loadings, self.technical_interest)

        # theta = base / max(base, mean book assets)
        base = total_reserve + policy.ppb_in_base * self._ppb
        base += policy.capitalisation_reserve_in_base * capitalisation_reserve
        self._has_base = base > 0
        self._assets = np.where(self._has_base, np.maximum(base, mean_book_assets), 1.0)
        self.policyholder_share = base / self._assets

        # G - IT is the cost of the temporary rates, and of what leavers earn above their floor.
        running = contracts.has_temporary_rate
        on_temporary_rates = _sum_at((floor - contracts.guaranteed_rate)[running], mean_reserve[running])
        self._further_guarantees = on_temporary_rates + contracts.interest_above_floor
        self.guaranteed_interest = self.technical_interest + self._further_guarantees  # G

        self._target_above_guarantees, self._committed = self._cost_target(target_rate, last_average)
        self.target_cost = self.guaranteed_interest + self._target_above_guarantees  # C

        # The target may draw what the corridor and the release cap allow, and at least the vintage that is due.
        drawable = np.minimum(
            self._ppb - policy.ppb_minimum * total_reserve, policy.ppb_release_cap * self._ppb
        )
        self._drawable_ppb = np.maximum(drawable, self._ppb_due)
        self._largest_ppb = np.inf if policy.ppb_maximum is None else policy.ppb_maximum * total_reserve

        # Besides its share of F, the legal account has 90% (L + N - E)+ - (E - L - N)+ - debit.
        self._net_expenses = contracts.expenses - contracts.other_income
        technical_result = self.loadings - self._net_expenses
        shared = np.where(technical_result > 0, policy.technical_share * technical_result, technical_result)
        self._technical_balance = shared - debit
        # Article A132-12: sum B (temporary rate - last average rate)+ is owed on top of the legal account.
        above_average = np.maximum(contracts.temporary_rate[running, None] - last_average, 0)
        self._owed_on_temporary_rates = np.einsum("ks,ks->s", mean_reserve[running], above_average)
        # On top of IT, the contracts' clause owes sum B (profit_share x yield - loading - g)+.
        self._clause = ExcessInterest(
            mean_reserve, contracts.guaranteed_rate + contracts.loading, contracts.profit_share
        )

    def _cost_target(self, target_rate: Floats, last_average: Floats) -> tuple[Floats, Floats]:
        """Return C - G = sum S (target - spread - floor)+, and the part of it to which `max_fall` commits.

        `max_rise` and `max_fall` bound the average rate. A bound on each contract would ratchet the average up.
        """
        policy, staying, floor = self._policy, self._contracts.staying, self._contracts.floor
        cost = committed = np.zeros(staying.shape[1])
        if policy.smooths:
            cost = ExcessInterest(staying, floor + self._contracts.spread).at(target_rate)
        if policy.max_rise is not None:
            cost = np.minimum(cost, _cost_of_average(staying, floor, last_average + policy.max_rise))
        if policy.max_fall is not None:
            committed = _cost_of_average(staying, floor, last_average - policy.max_fall)
            cost = np.maximum(cost, committed)
        return cost, committed

    @property
    def _target_surplus(self) -> Floats:
        """The surplus that would pay for the target with no help from the PPB, C - IT."""
        return self._further_guarantees + self._target_above_guarantees

    def _legal_account(self, income: Floats) -> Floats:
        """Return the balance of the legal account: 85% theta F, plus the technical balance."""
        return self._policy.financial_share * self.policyholder_share * income + self._technical_balance

    def _owed(self, income: Floats) -> tuple[Floats, Floats]:
        """Return all that is owed by law, and what is owed by contract on top of IT."""
        if not self._policy.shares_profits:
            return self.technical_interest, np.zeros_like(income)
        by_law = self._legal_account(income) - self.loadings + self._owed_on_temporary_rates
        fund_yield = income / self._assets  # theta F / base
        if self._policy.guarantees:
            return by_law, self._clause.at(fund_yield)
        shared_income = _sum_at(self._contracts.profit_share, self._contracts.mean_reserve) * fund_yield
        return by_law, shared_income - self.loadings - self.technical_interest

    def _margin_waived(self, income: Floats, surplus: Floats) -> Floats:
        """Return what the target still lacks, up to `margin_waiver` of the insurer's margin F + N - E - P."""
        policy = self._policy
        margin = np.maximum(income - self._net_expenses - self.technical_interest - surplus, 0)
        lacking = self._target_surplus - surplus - self._drawable_ppb * policy.comes_before("ppb", "margin")
        return np.minimum(np.maximum(lacking, 0), policy.margin_waiver * margin)

    def early_waiver(self, income: Floats) -> Floats:
        """Return the margin that is waived before any gain is realised, if `levers` has them in that order."""
        if not self._policy.comes_before("margin", "gains"):
            return np.zeros_like(income)
        by_law, by_contract = self._owed(income)
        return self._margin_waived(income, np.maximum(by_law - self.technical_interest, by_contract))

    def gain_wanted(self, income: Floats, waived: Floats) -> Floats:
        """Return the gain that 5.1 asks for, or inf if no gain is enough. `waived` is the `early_waiver`.

        It is the least gain with which theta F covers IT + L, and what is owed plus the PPB covers C.
        """
        policy, theta = self._policy, np.where(self._has_base, self.policyholder_share, 1.0)
        income_needed = (self.technical_interest + self.loadings) / theta
        if policy.shares_profits:
            # A waiver that has filled the gap leaves only rounding, which must not call for gains.
            surplus_needed = self._target_surplus - waived * (1 + 1e-12)
            surplus_needed -= self._drawable_ppb * policy.comes_before("ppb", "gains")
            # Either the law or the contracts may owe that surplus. Each formula of `_owed` is solved for F.
            account_needed = (
                self.technical_interest + surplus_needed + self.loadings - self._owed_on_temporary_rates
            )
            income_by_law = (account_needed - self._technical_balance) / (policy.financial_share * theta)
            income_by_contract = self._clause.rate_for(surplus_needed) * self._assets
            income_needed = np.maximum(income_needed, np.minimum(income_by_law, income_by_contract))
        return np.where(self._has_base, np.maximum(income_needed - income, 0), 0.0)

    def allocate(self, income: Floats, waived: Floats) -> Allocation:
        """Apply 5.2 to 5.6 to the final financial income. `waived` is the `early_waiver`."""
        policy, technical_interest = self._policy, self.technical_interest

        # 5.2 The allocation starts at what is owed.
        by_law, by_contract = self._owed(income)
        surplus = np.maximum(by_law - technical_interest, by_contract)
        debit = np.maximum(-self._legal_account(income), 0)

        # 5.3 The insurer may waive part of its margin.
        if policy.comes_before("gains", "margin"):
            waived = self._margin_waived(income, surplus)
        surplus = surplus + waived

        # Only the runs that value the options (docs/tvog.md) have a bonus, or do without the guarantee.
        adjustment = policy.bonus * self._contracts.staying.sum(axis=0) if policy.bonus else None
        if not policy.guarantees:
            surplus, loss = self._pass_on_loss(surplus)
            adjustment = -loss if adjustment is None else adjustment - loss
            debit = np.zeros_like(debit)  # A loss that policyholders bear is not also carried forward.

        # 5.4 Shareholders add what P + PPB lacks of G, and of the commitment under `max_fall`.
        available = surplus + self._ppb - self._further_guarantees  # P + PPB - G
        top_up = np.maximum(self._committed - available, 0)
        surplus, available = surplus + top_up, np.maximum(available, self._committed)

        # 5.5 K is C if what may be drawn allows. It is at least IT plus the vintage that is due, and it takes
        # whatever would leave the PPB above its corridor.
        for_target = np.minimum(self._target_above_guarantees, available - (self._ppb - self._drawable_ppb))
        for_vintage_due = self._ppb_due - self._further_guarantees
        if policy.smooths:
            forced = np.maximum(for_vintage_due, available - self._largest_ppb)
        else:
            forced = available - self._ppb_not_due
        above_guarantees = np.maximum(np.maximum(for_target, forced), self._committed)

        # 5.6 The PPB keeps P + PPB - K. Where it gives only the vintage that is due, the others are added up
        # instead, since taking a large vintage from the total would blur the small ones that stay.
        gives_only_due = above_guarantees == for_vintage_due
        ppb_left = np.where(gives_only_due, self._ppb_not_due + surplus, available - above_guarantees)

        added = 0.0 if adjustment is None else adjustment
        return Allocation(
            legal_minimum=by_law,
            contractual_minimum=technical_interest + by_contract,
            margin_waived=waived,
            guarantee_top_up=top_up,
            allocated=technical_interest + surplus + added,
            credited=self.guaranteed_interest + above_guarantees + added,
            above_guarantees=above_guarantees,
            new_vintage=np.maximum(surplus, 0) * policy.smooths,
            ppb_left=ppb_left,
            debit=debit,
            adjustment=adjustment,
        )

    def _pass_on_loss(self, surplus: Floats) -> tuple[Floats, Floats]:
        """Without a guarantee, return the surplus that is left and the loss that the reserves bear.

        The PPB that is not yet due bears a negative surplus first. The reserves bear the rest, up to half of
        their amount so that none turns negative.
        """
        left = np.maximum(surplus, -self._ppb_not_due * self._policy.smooths)
        return left, np.minimum(left - surplus, self._contracts.staying.sum(axis=0) / 2)
