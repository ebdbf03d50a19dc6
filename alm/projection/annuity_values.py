"""The part of the with-profit best estimate that belongs to the annuity table, which has no surrender option."""

import numpy as np

from alm.projection.annuity_prices import expense_rates
from alm.projection.lines.annuities import Annuities
from alm.projection.present_values import PresentValues
from alm.projection.state import State
from alm.projection.year import Year
from assets.market import MarketYear
from esg.arrays import Floats
from model_points.annuities import AnnuityWeights


class AnnuityTableValue:
    """The own flows of the with-profit rows of the annuity table, and their share of the pooled flows, by scenario.

    Pooled flows are shared as between products, by each year's mean reserves. The annuities that savers will buy
    are left out: they are part of those savers' best estimate.
    """

    def __init__(self, state: State, values: PresentValues) -> None:
        self._state, self._values, weights = state, values, state.fund.cohorts.weights
        self._line = state.line(Annuities) if Annuities in state.lines else None
        has_savings = weights.opening[0].any() or weights.opening_policies[0].any()
        self._share = np.full_like(state.price_index, 0.0 if has_savings else 1.0)
        self._value, self._pooled_so_far = np.zeros((2, self._share.size))
        self._opening_revaluation = self._revaluation()

    def _revaluation(self) -> Floats:
        """Return the index of each cohort of the table. Those are the line's first cohorts, and its first sources."""
        line = self._line
        return line.factors.revaluation[: line.cohorts.first_tranche].copy() if line else np.zeros(0)

    def add_year(self, year: Year, market: MarketYear) -> None:
        """Count the year that `values` has just been given."""
        if self._line:
            self._add_own_flows(self._line, year, market)
        if market.number == 1:
            self._value -= self._share * self._state.fund.surplus_funds
        self._add_pooled_flows()

    def _add_own_flows(self, line: Annuities, year: Year, market: MarketYear) -> None:
        fund, cohorts, index = self._state.fund, line.cohorts, self._opening_revaluation
        table = slice(cohorts.first_tranche)
        weights = AnnuityWeights._make(weight[market.number - 1, table] for weight in cohorts.weights)
        policy_cost, claim_rate, reserve_rate = expense_rates(fund, cohorts.product[table])
        on_amounts = claim_rate * (weights.start + weights.end) + reserve_rate * weights.mean_reserve
        on_policies = (weights.unit_costs + policy_cost * weights.policies).sum()
        expenses = (on_amounts + weights.commission) @ index + year.price_index * on_policies
        self._value += market.opening.deflator * (weights.start @ index) + market.mid_year_deflator * expenses
        self._value += market.closing.deflator * (weights.end @ index)
        if market.number == fund.years:
            self._value += market.closing.deflator * line.reserves[table].sum(axis=0)
        reserves = year.product_reserves.sum(axis=0)
        np.divide(weights.mean_reserve @ index, reserves, out=self._share, where=reserves > 0)
        self._opening_revaluation = self._revaluation()

    def _add_pooled_flows(self) -> None:
        pooled = self._values.pooled.sum(axis=0)
        self._value += self._share * (pooled - self._pooled_so_far)
        self._pooled_so_far = pooled

    def after_payout(self) -> Floats:
        """Return the value, once `values` has the payout and before it deducts the surplus funds."""
        self._add_pooled_flows()
        return self._value
