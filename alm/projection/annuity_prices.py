"""What one unit of each annuity weight adds to the best estimate, as weight_prices.py says for savings."""

from collections.abc import Iterator

import numpy as np

from alm.projection.fund import Fund
from alm.projection.lines.annuities import Annuities, AnnuitiesWithoutProfits
from alm.projection.state import State
from assets.market import MarketYear
from esg.arrays import Floats, Integers
from liabilities.annuity_book import WITH_PROFITS, WITHOUT_PROFITS, AnnuityCohorts
from model_points.annuities import AnnuityWeights
from model_points.weights import LapseShock

FIELDS = len(AnnuityWeights._fields)


def annuity_sources(fund: Fund) -> Iterator[tuple[str, AnnuityCohorts, slice]]:
    """Yield each line of annuities: its name, its cohorts, and where its sources stand among the fund's prices.
    They follow the cohorts of the savings."""
    first = len(fund.cohorts)
    for name in (WITH_PROFITS, WITHOUT_PROFITS):
        if isinstance(cohorts := fund.other_contracts.get(name), AnnuityCohorts):
            yield name, cohorts, slice(first, first + cohorts.cohort.size)
            first += cohorts.cohort.size


def expense_rates(fund: Fund, product: Integers) -> Floats:
    """Return the cost per policy, the claim rate and the reserve rate of each of these products."""
    by_product = [[each.policy_cost, each.claim_rate, each.reserve_rate] for each in fund.products]
    return np.array(by_product)[product].T


class AnnuityPrices:
    """The prices of one line's weights under one lapse shock, summed over the scenarios.

    It fills `prices[figure, source, year - 1, field of AnnuityWeights]`, whose figures are those of `WeightPrices`.
    The shock changes how many savers reach retirement, and the share that they convert.
    """

    def __init__(self, state: State, name: str, shock: LapseShock, prices: Floats) -> None:
        self._state, self._shock, self._prices = state, shock, prices
        self._shares_profits = name == WITH_PROFITS
        line = state.line(Annuities) if self._shares_profits else state.line(AnnuitiesWithoutProfits)
        self._cohorts, self._factors = line.cohorts, line.factors
        self._amounts, self._policies = line.factors.amounts.copy(), line.factors.policies.copy()
        self._opening_revaluation = line.factors.revaluation.copy()
        self._expense_rates = expense_rates(state.fund, line.cohorts.product[line.cohorts.cohort])

    def add_year(self, market: MarketYear, price_index: Floats) -> None:
        """Price the weights of the year that the state has just been through."""
        cohort, revaluation = self._cohorts.cohort, self._factors.revaluation
        policy_cost, claim_rate, reserve_rate = self._expense_rates
        deflators = np.array([market.opening.deflator, market.mid_year_deflator, market.closing.deflator])
        start, middle, end = deflators @ (self._amounts * self._opening_revaluation[cohort]).T
        per_policy = self._policies @ (price_index * market.mid_year_deflator)
        own = {
            "start": start + claim_rate * middle,
            "end": end + claim_rate * middle,
            "mean_reserve": reserve_rate * middle,
            "commission": middle,
            "policies": policy_cost * per_policy,
            "unit_costs": per_policy,
        }
        if market.number == self._state.fund.years:  # The reserves are paid at the horizon.
            growth = (1 + self._cohorts.guaranteed_rate[:, None]) * revaluation
            own["staying"] = (self._amounts * growth[cohort]) @ market.closing.deflator
        # Annuities without profits have no part in the pooled flows, which go by the second figure.
        for figure, by_field in enumerate((own, {"mean_reserve": self._shares_profits * middle})):
            for field, value in by_field.items():
                self._prices[figure, :, market.number - 1, AnnuityWeights._fields.index(field)] = value
        self._opening_revaluation = revaluation.copy()

    def retire(self, market: MarketYear, persistency: Floats, at_term: Floats) -> tuple[Integers, Floats]:
        """Convert the tranches that retire at the year's end. Return their savings cohorts, and for each the deflated
        amount that is not paid, out of a maturing weight of 1.

        `persistency` is that of the savings under the shock, and `at_term[crediting terms, scenario]` is what a
        maturing weight of 1 is worth. Reserves that convert at the horizon are paid all the same.
        """
        fund, tranches = self._state.fund, self._cohorts.tranches
        now = np.flatnonzero((tranches.date == market.number) & (tranches.date < fund.years))
        terms, source = tranches.savings_terms[now], self._cohorts.first_tranche + now
        shares = np.zeros((len(fund.products), at_term.shape[1]))
        for number, product in enumerate(fund.products):
            if product.retirement:
                shares[number] = product.retirement.share(self._state.ten_year_rate)
        in_capital = self._shock.of(1 - shares[fund.cohorts.crediting_terms.product[terms]])
        self._policies[source] = converting = (1 - in_capital) * persistency[tranches.cohort[now]]
        converted = converting * at_term[terms]
        self._amounts[source] = converted / self._factors.revaluation[self._cohorts.cohort[source]]
        return tranches.cohort[now], converted @ market.closing.deflator
