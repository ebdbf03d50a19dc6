"""What one unit of each cohort's weights adds to the best estimate.

A *weight* is a cohort's amount that is known at date 0, such as its reserves after deaths (model_points/weights.py).
Its *price* is the deflated flow that a weight of 1 causes.

Given the credited rates, every flow of a savings policy is linear in its weights. These prices therefore give each
row of the policy table its own best estimate, from the one run of the fund.
"""

import numpy as np

from alm.projection.annuity_prices import FIELDS, AnnuityPrices, annuity_sources
from alm.projection.lines.euro_savings import EuroSavings
from alm.projection.lines.savings import unit_leaver_rate
from alm.projection.lines.unit_linked import UnitLinkedSavings
from alm.projection.state import State
from alm.projection.year import Year
from assets.market import MarketYear
from esg.arrays import Floats
from liabilities.death_floor import floor_shortfall
from liabilities.exits import exit_costs
from liabilities.movements import premium_shares
from model_points.weights import READ_BEFORE_LAPSES, Weights

_OPENING, _STAYING, _MATURING = map(Weights._fields.index, ("opening", "staying", "maturing"))


class WeightPrices:
    """The prices of the weights, summed over the scenarios, under each lapse shock of `fund.priced_under`.

    `prices[shock, figure, cohort, year - 1, field of Weights]` has two figures: the policy's own flows, and its
    deflated mean euro reserve. `floor_prices[shock, group, year - 1]` price one euro of death floor. A shock moves
    the lapse rates, and leaves the credited rates as they are.

    The sources of annuities follow the cohorts, with the fields of AnnuityWeights (annuity_prices.py).
    """

    def __init__(self, state: State) -> None:
        self._state, fund = state, state.fund
        cohorts, shocks, floors = fund.cohorts, len(fund.priced_under), fund.cohorts.death_floors
        self._crediting_terms_of = np.repeat(
            np.arange(len(cohorts.crediting_terms)), np.diff(cohorts.first_cohort)
        )
        self._persistency = np.ones((shocks, *state.policies.persistency.shape))
        lines = list(annuity_sources(fund))
        places = len(cohorts) + sum(annuities.cohort.size for _, annuities, _ in lines)
        self.prices = np.zeros((shocks, 2, places, fund.years, len(Weights._fields)))
        self._annuities = [
            [AnnuityPrices(state, name, shock, prices[:, sources, :, :FIELDS]) for name, _, sources in lines]
            for shock, prices in zip(fund.priced_under, self.prices, strict=True)
        ]
        self.floor_prices = np.zeros((shocks, floors.cohort.size if floors else 0, fund.years))
        self._floors = [floors.under(shock) if floors else None for shock in fund.priced_under]
        self._keep_opening_factors()

    def _keep_opening_factors(self) -> None:
        """Copy the factors that the coming year will change in place."""
        state, policies = self._state, self._state.policies
        self._growth, self._unit_growth = policies.growth.copy(), policies.unit_growth.copy()
        self._leaver_rate = policies.leaver_rate(state.date + 1, state.fund.crediting.leavers_share)

    def add_year(self, year: Year, market: MarketYear) -> None:
        """Price the weights of the year that the state has just been through."""
        fund, t, middle = self._state.fund, market.number, market.mid_year_deflator
        retained = 1 - fund.cohorts.crediting_terms.withdrawals[t - 1, :, None]
        half_reserve = middle * self._growth / 2
        costs, at_term = self._costs(year, market, retained)
        figures = (
            dict(enumerate(costs)),
            {_OPENING: half_reserve, _STAYING: retained * half_reserve},
        )
        dynamic_lapses = self._state.policies.dynamic_lapses[self._crediting_terms_of]
        lapse_rates = np.clip(fund.cohorts.structural[t - 1, :, None] + dynamic_lapses, 0, 1)
        for number, shock in enumerate(fund.priced_under):
            before_lapses = self._persistency[number]
            after_lapses = before_lapses * (1 - shock.of(lapse_rates))
            for figure, by_field in enumerate(figures):
                for field, cost in by_field.items():
                    in_force = before_lapses if field < READ_BEFORE_LAPSES else after_lapses
                    value = np.einsum("cs,cs->c", cost[self._crediting_terms_of], in_force)
                    self.prices[number, figure, : value.size, t - 1, field] = value
            for annuities in self._annuities[number]:
                annuities.add_year(market, year.price_index)
                retiring, converted = annuities.retire(market, after_lapses, at_term)
                self.prices[number, 0, retiring, t - 1, _MATURING] -= converted
            if floors := self._floors[number]:
                growth = self._growth + self._unit_growth
                self.floor_prices[number, :, t - 1] = floor_shortfall(
                    floors, t, before_lapses * middle, growth
                )
            self._persistency[number] = after_lapses
        self._keep_opening_factors()

    def _costs(self, year: Year, market: MarketYear, retained: Floats) -> tuple[Floats, Floats]:
        """Return the deflated flows that one unit of each weight causes, as [field, crediting terms, scenario], and
        what a maturing weight of 1 is paid at the year's end."""
        state, t = self._state, market.number
        fund, policies, crediting_terms = state.fund, state.policies, state.fund.cohorts.crediting_terms
        charges, rates = state.line(EuroSavings).charges, policies.credited_rates
        costs = exit_costs(charges, self._growth, self._leaver_rate, year.price_index, retained)

        # At year end, all that stay bear the levy, those that mature are paid, and the others pay their premium.
        levy, growth = policies.social_levy[:, None] * np.maximum(rates, 0), self._growth * retained
        on_staying, on_maturing = growth * levy, growth * (1 + rates - levy)
        on_in_force = np.zeros_like(growth) - premium_shares(crediting_terms, t, False)[:, None]
        if fund.has_unit_linked:
            line = state.line(UnitLinkedSavings)
            costs += exit_costs(
                line.charges, self._unit_growth, unit_leaver_rate(market), year.price_index, retained
            )
            value = self._unit_growth * retained * line.returns[crediting_terms.product]
            fee = line.fund_fees[:, None]
            margin = (crediting_terms.unit_linked_loading + crediting_terms.retrocession)[:, None]
            on_staying += value * fee
            on_maturing += value * (1 - margin - fee)
            on_in_force -= premium_shares(crediting_terms, t, True)[:, None]
        if t == fund.years:
            on_in_force += policies.growth + policies.unit_growth

        # The weight in force after the year end is the staying weight less the maturing one.
        costs *= market.mid_year_deflator
        costs[_STAYING] += market.closing.deflator * (on_staying + on_in_force)
        costs[_MATURING] += market.closing.deflator * (on_maturing - on_in_force)
        return costs, on_maturing
