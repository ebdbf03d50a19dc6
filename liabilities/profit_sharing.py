"""Step 5 of docs/projection.md: what the year's income owes policyholders, and how much of it is credited.

The symbols are the manual's, and "5.1" to "5.6" are the numbered rules of that step. docs/crediting.md has the
options. N is the technical income besides loadings, such as surrender penalties; it is 0 by default.

Every amount is by scenario. Several rules depend on an amount being exactly 0, so the code works with
differences rather than with totals:

- a *surplus* is an allocation on top of technical interest, P - IT;
- an amount *above guarantees* is interest on top of guaranteed interest, such as C - G or K - G.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from liabilities.crediting_policy import CreditingPolicy
from liabilities.excess import ExcessInterest
from liabilities.least_rates import Floors, LeastRates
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
    credited_directly: Floats  # D, what the contracts' own clauses add to G without passing through the PPB
    least_rates: LeastRates  # the floors, raised by any yearly guarantees and own clauses
    above_least_rates: Floats  # K - G - D, which the gross rate spends
    above_floors: Floats  # what the reserves that stay get on top of the floors that the policy table gives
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


def _floors(contracts: SharingPart) -> tuple[LeastRates, Floats | float]:
    """Return the year's floors, yearly guarantees included, and what those cost on the reserves that stay."""
    floors = Floors(contracts.staying, contracts.floor)
    return (floors, 0.0) if contracts.announced_rate is None else floors.raised_to(contracts.announced_rate)


def _owed_on_temporary_rates(contracts: SharingPart, last_average: Floats) -> Floats:
    """Return sum B (temporary rate - last average rate)+, which article A132-12 adds to the legal account.

    A yearly guarantee is a temporary rate too.
    """
    running, temporary = contracts.has_temporary_rate, contracts.temporary_rate[:, None]
    if contracts.announced_rate is None:
        reserves, rates = contracts.mean_reserve[running], temporary[running]
    else:
        reserves = contracts.mean_reserve
        rates = np.maximum(contracts.announced_rate, np.where(running[:, None], temporary, -np.inf))
    return np.einsum("ks,ks->s", reserves, np.maximum(rates - last_average, 0))


class _Target(NamedTuple):
    """What the target rate costs on top of some least rates."""

    least_rates: LeastRates
    cost: Floats
    committed: Floats  # the part of the cost to which `max_fall` commits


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
        self._floors, self._on_announced_rates = _floors(contracts)
        self._further_guarantees = (
            on_temporary_rates + contracts.interest_above_floor + self._on_announced_rates
        )
        self.guaranteed_interest = self.technical_interest + self._further_guarantees  # G

        self._target_rate, self._last_average = target_rate, last_average
        self._target = self._cost_target(self._floors)
        self.target_cost = self.guaranteed_interest + self._target.cost  # C, before any own clause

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
        self._owed_on_temporary_rates = _owed_on_temporary_rates(contracts, last_average)
        # On top of IT, the contracts' clause owes sum B (profit_share x yield - loading - g)+.
        self._clause = ExcessInterest(
            mean_reserve, contracts.guaranteed_rate + contracts.loading, contracts.profit_share
        )

    def _cost_target(self, least_rates: LeastRates) -> _Target:
        """Return C - G = sum S (target - spread - least rate)+, within the bounds of `max_rise` and `max_fall`.

        They bound the average rate. A bound on each contract would ratchet the average up.
        """
        policy, last_average = self._policy, self._last_average
        cost = committed = np.zeros(last_average.size)
        if policy.smooths:
            cost = least_rates.cost_of_target(self._target_rate, self._contracts.spread)
        if policy.max_rise is not None:
            cost = np.minimum(cost, least_rates.cost_of_average(last_average + policy.max_rise))
        if policy.max_fall is not None:
            committed = least_rates.cost_of_average(last_average - policy.max_fall)
            cost = np.maximum(cost, committed)
        return _Target(least_rates, cost, committed)

    def _own_clauses(self, income: Floats) -> tuple[Floats, _Target]:
        """Return D, which the contracts' own clauses credit above the floors, and the target on top of that."""
        contracts, is_direct = self._contracts, self._contracts.direct_clause
        if is_direct is None or not is_direct.any() or not self._policy.shares_profits:
            return np.zeros_like(income), self._target
        fund_yield = np.where(self._has_base, income / self._assets, 0.0)
        clauses = np.outer(contracts.profit_share, fund_yield)
        clauses -= np.where(is_direct, contracts.loading, np.inf)[:, None]
        least_rates, credited_directly = self._floors.raised_to(clauses)
        return credited_directly, self._cost_target(least_rates)

    @property
    def _target_surplus(self) -> Floats:
        """The surplus that would pay for the target with no help from the PPB, C - IT."""
        return self._further_guarantees + self._target.cost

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

    def _margin_waived(self, income: Floats, surplus: Floats, target_surplus: Floats) -> Floats:
        """Return what the target still lacks, up to `margin_waiver` of the insurer's margin F + N - E - P."""
        policy = self._policy
        margin = np.maximum(income - self._net_expenses - self.technical_interest - surplus, 0)
        lacking = target_surplus - surplus - self._drawable_ppb * policy.comes_before("ppb", "margin")
        return np.minimum(np.maximum(lacking, 0), policy.margin_waiver * margin)

    def early_waiver(self, income: Floats) -> Floats:
        """Return the margin that is waived before any gain is realised, if `levers` has them in that order."""
        if not self._policy.comes_before("margin", "gains"):
            return np.zeros_like(income)
        by_law, by_contract = self._owed(income)
        surplus = np.maximum(by_law - self.technical_interest, by_contract)
        return self._margin_waived(income, surplus, self._target_surplus)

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
        direct, target = self._own_clauses(income)

        # 5.3 The insurer may waive part of its margin.
        if policy.comes_before("gains", "margin"):
            waived = self._margin_waived(income, surplus, self._further_guarantees + direct + target.cost)
        # D never enters the PPB, so from here on it counts with the technical interest.
        surplus = surplus + waived - direct
        # Where annuitants outlive the reserving table, S exceeds B, and P may lack some of D. That joins 5.4.
        lacking_for_clauses = np.maximum(-surplus, 0) * policy.guarantees
        surplus = surplus + lacking_for_clauses

        # Only the runs that value the options (docs/tvog.md) have a bonus, or do without the guarantee.
        adjustment = policy.bonus * self._contracts.staying.sum(axis=0) if policy.bonus else None
        if not policy.guarantees:
            surplus, loss = self._pass_on_loss(surplus)
            adjustment = -loss if adjustment is None else adjustment - loss
            debit = np.zeros_like(debit)  # A loss that policyholders bear is not also carried forward.

        # 5.4 Shareholders add what P + PPB lacks of G, and of the commitment under `max_fall`.
        available = surplus + self._ppb - self._further_guarantees  # P + PPB - G
        top_up = np.maximum(target.committed - available, 0)
        surplus, available = surplus + top_up, np.maximum(available, target.committed)

        # 5.5 K is C if what may be drawn allows. It is at least IT plus the vintage that is due, and it takes
        # whatever would leave the PPB above its corridor.
        for_target = np.minimum(target.cost, available - (self._ppb - self._drawable_ppb))
        for_vintage_due = self._ppb_due - self._further_guarantees
        if policy.smooths:
            forced = np.maximum(for_vintage_due, available - self._largest_ppb)
        else:
            forced = available - self._ppb_not_due
        above_guarantees = np.maximum(np.maximum(for_target, forced), target.committed)

        # 5.6 The PPB keeps P + PPB - K. Where it gives only the vintage that is due, the others are added up
        # instead, since taking a large vintage from the total would blur the small ones that stay.
        gives_only_due = above_guarantees == for_vintage_due
        ppb_left = np.where(gives_only_due, self._ppb_not_due + surplus, available - above_guarantees)

        added = 0.0 if adjustment is None else adjustment
        return Allocation(
            legal_minimum=by_law,
            contractual_minimum=technical_interest + by_contract,
            margin_waived=waived,
            guarantee_top_up=top_up + lacking_for_clauses,
            allocated=technical_interest + direct + surplus + added,
            credited=self.guaranteed_interest + direct + above_guarantees + added,
            credited_directly=direct,
            least_rates=target.least_rates,
            above_least_rates=above_guarantees,
            above_floors=self._on_announced_rates + direct + above_guarantees,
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
