"""Deflated flows, added up along each scenario."""

import numpy as np

from alm.projection.year import Payout, Year
from esg.arrays import Floats
from esg.scenarios import Scenarios

# The flows that make up the best estimate.
FLOW_LABELS = {
    "deaths": "Deaths",
    "surrenders": "Surrenders",
    "partial_surrenders": "Partial surrenders",
    "maturities": "Maturities",
    "excess_profit_sharing": "Excess profit sharing",
    "social_levies": "Social levies",
    "administration": "Administration",
    "commissions": "Commissions",
    "investment_fees": "Investment fees",
    "final_reserves": "Reserves at the horizon",
    "final_ppb": "PPB at the horizon",
    "final_gains": "Share of gains at the horizon",
}
EXPENSE_FLOWS = ("administration", "commissions", "investment_fees")


class PresentValues:
    """Arrays over scenarios; `direct` and `pooled` are [product, scenario].

    A flow of the whole fund is pooled: it goes to products by their mean reserves in its year, or in the
    last year that had any.
    """

    def __init__(self, scenarios: Scenarios, products: int) -> None:
        count = scenarios.numbers.size
        self._scenarios = scenarios
        self._key = np.full((products, count), 1 / products)
        self.flows = {name: np.zeros(count) for name in FLOW_LABELS}
        self.direct, self.pooled = np.zeros((2, products, count))
        self.guaranteed, self.shareholders, self.tax, self.deflated_gains = np.zeros((4, count))

    @property
    def best_estimate(self) -> Floats:
        return np.sum(list(self.flows.values()), axis=0)

    def _add_direct(self, deflator: Floats, **flows: Floats) -> None:
        for name, by_product in flows.items():
            value = deflator * by_product
            self.direct += value
            self.flows[name] += value.sum(axis=0)

    def _add_pooled(self, deflator: Floats, **flows: Floats) -> None:
        for name, amount in flows.items():
            value = deflator * amount
            self.pooled += self._key * value
            self.flows[name] += value

    def add_year(self, year: Year) -> None:
        t, exits, crediting = year.number, year.exits, year.crediting
        middle = self._scenarios.deflator[t - 1] * np.sqrt(self._scenarios.prices[t - 1][0])
        end = self._scenarios.deflator[t]
        reserves = exits.product_mean_reserve.sum(axis=0)
        np.divide(exits.product_mean_reserve, reserves, out=self._key, where=reserves > 0)
        self._add_direct(
            middle,
            deaths=exits.deaths,
            surrenders=exits.surrenders,
            partial_surrenders=exits.partial_surrenders,
            administration=exits.administration,
            commissions=exits.commissions,
        )
        self._add_direct(end, maturities=crediting.maturities, social_levies=crediting.social_levies)
        self._add_pooled(middle, investment_fees=year.investment_fees)
        self._add_pooled(end, excess_profit_sharing=crediting.excess_profit_sharing)
        self.guaranteed += middle * exits.guaranteed_benefits + end * crediting.guaranteed_payments
        self.shareholders += end * year.result
        self.tax += end * year.tax
        self.deflated_gains += year.income.deflated_gains.sum(axis=0)

    def add_payout(self, year: int, payout: Payout) -> None:
        end = self._scenarios.deflator[year]
        self._add_direct(end, final_reserves=payout.reserves)
        self._add_pooled(end, final_ppb=payout.ppb, final_gains=payout.gains)
        self.guaranteed += end * payout.guaranteed_reserves
        self.shareholders += end * payout.shareholders
