"""What one unit of each cohort's weights adds to the best estimate.

Given the credited rates, every flow of a policy is linear in its weights. These prices therefore give each
row of the policy table its own best estimate, from the one run of the fund.
"""

import numpy as np

from alm.projection.loop import Projection
from alm.projection.year import Year
from esg.arrays import Floats
from liabilities.death_floor import floor_shortfall
from liabilities.exits import exit_costs
from liabilities.movements import premium_shares
from model_points.layers import EURO, UNITS
from model_points.weights import READ_BEFORE_LAPSES, Weights

_OPENING, _STAYING, _MATURING = map(Weights._fields.index, ("opening", "staying", "maturing"))


class WeightPrices:
    """`prices[shock, figure, cohort, year - 1, field of Weights]` and `floor_prices[shock, group, year - 1]`,
    summed over the scenarios. The figures are the policy's own flows and its deflated mean euro reserve.

    Each of the fund's `priced_under` moves the lapse rates, and leaves the credited rates as they are.
    """

    def __init__(self, projection: Projection) -> None:
        self._projection, fund = projection, projection.fund
        cohorts, shocks = fund.cohorts, len(fund.priced_under)
        self._terms_of = np.repeat(np.arange(len(cohorts.terms)), np.diff(cohorts.first))
        self._persistency = np.ones((shocks, *projection.policies.persistency.shape))
        self.prices = np.zeros((shocks, 2, len(cohorts), fund.years, len(Weights._fields)))
        groups = cohorts.death_floors.cohort.size if cohorts.death_floors else 0
        self.floor_prices = np.zeros((shocks, groups, fund.years))
        floors = cohorts.death_floors
        self._covers = [floors.cover_under(shock) if floors else None for shock in fund.priced_under]
        self._remember(1)

    def _remember(self, year: int) -> None:
        policies = self._projection.policies
        self._growth, self._unit_growth = policies.growth.copy(), policies.unit_growth.copy()
        self._leaver_rate = policies.leaver_rate(year, self._projection.fund.crediting.leavers_share)

    def add_year(self, year: Year) -> None:
        fund, t = self._projection.fund, year.number
        middle = self._projection.scenarios.mid_year_deflator(t)
        retained = 1 - fund.cohorts.terms.withdrawals[t - 1, :, None]
        reserve = middle * self._growth / 2
        costs = (
            dict(enumerate(self._costs(year, retained))),
            {_OPENING: reserve, _STAYING: retained * reserve},
        )
        rates = np.clip(fund.cohorts.structural[t - 1, :, None] + year.dynamic_lapses[self._terms_of], 0, 1)
        for number, shock in enumerate(fund.priced_under):
            before = self._persistency[number]
            after = before * (1 - shock.of(rates))
            for figure, by_field in enumerate(costs):
                for field, cost in by_field.items():
                    in_force = before if field < READ_BEFORE_LAPSES else after
                    value = np.einsum("cs,cs->c", cost[self._terms_of], in_force)
                    self.prices[number, figure, :, t - 1, field] = value
            if floors := fund.cohorts.death_floors:
                growth = self._growth + self._unit_growth
                self.floor_prices[number, :, t - 1] = floor_shortfall(
                    floors, before * middle, growth, self._covers[number]
                )
            self._persistency[number] = after
        self._remember(t + 1)

    def _costs(self, year: Year, retained: Floats) -> Floats:
        """Deflated, as [field of Weights, terms, scenario]."""
        projection, t = self._projection, year.number
        fund, policies, paths = projection.fund, projection.policies, projection.scenarios
        terms, rates = fund.cohorts.terms, year.crediting.rates
        costs = exit_costs(
            policies.charges[EURO], self._growth, self._leaver_rate, year.price_index, retained
        )
        levy, growth = fund.social_levy * np.maximum(rates, 0), self._growth * retained
        on_staying, on_maturing = growth * levy, growth * (1 + rates - levy)
        on_going_on = np.zeros_like(growth) - premium_shares(terms, t, False)[:, None]
        if year.unit_linked:
            earned = 2 * (paths.prices[t - 1][0] ** -0.5 - 1)
            costs += exit_costs(
                policies.charges[UNITS], self._unit_growth, earned, year.price_index, retained
            )
            value = self._unit_growth * retained * year.unit_linked.returns[terms.product]
            fee = policies.fund_fees[:, None]
            on_staying += value * fee
            on_maturing += value * (1 - (terms.unit_linked_loading + terms.retrocession)[:, None] - fee)
            on_going_on -= premium_shares(terms, t, True)[:, None]
        if t == fund.years:
            on_going_on += policies.growth + policies.unit_growth
        costs *= paths.mid_year_deflator(t)
        costs[_STAYING] += paths.deflator[t] * (on_staying + on_going_on)
        costs[_MATURING] += paths.deflator[t] * (on_maturing - on_going_on)
        return costs
