"""Deflated flows, added up along each scenario."""

from collections import Counter, defaultdict

import numpy as np

from alm.projection.fund import Fund
from alm.projection.unit_linked import UnitLinkedYear
from alm.projection.year import Payout, Year
from esg.arrays import Floats
from esg.scenarios import Scenarios
from liabilities.exits import Exits

# The flows that make up the best estimate.
FLOW_LABELS = {
    "deaths": "Deaths",
    "surrenders": "Surrenders",
    "partial_surrenders": "Partial surrenders",
    "maturities": "Maturities",
    "excess_profit_sharing": "Excess profit sharing",
    "social_levies": "Social levies",
    "death_floors": "Death floors",
    "premiums": "Premiums",
    "administration": "Administration",
    "commissions": "Commissions",
    "investment_fees": "Investment fees",
    "fund_fees": "Fees of unit-linked funds",
    "final_reserves": "Reserves at the horizon",
    "final_ppb": "PPB at the horizon",
    "final_gains": "Share of gains at the horizon",
    "surplus_funds": "Less surplus funds",
}
_ASSET_CLASSES = ("bonds", "equity", "property", "cash", "notes")  # in the order of Income.deflated_gains
EXPENSE_FLOWS = ("administration", "commissions", "investment_fees", "fund_fees")


class PresentValues:
    """Arrays over scenarios; `direct` and `pooled` are [product, scenario].

    A flow of the whole fund is pooled: it goes to products by their mean reserves in its year, or in the
    last year that had any.
    """

    def __init__(self, fund: Fund, scenarios: Scenarios) -> None:
        count, products = scenarios.numbers.size, len(fund.products)
        self._fund, self._scenarios = fund, scenarios
        parts = Counter(fund.cohorts.products)  # a product may be cut into several
        self._key = np.repeat(
            [[1 / len(parts) / parts[name]] for name in fund.cohorts.products], count, axis=1
        )
        self.flows: dict[str, Floats] = defaultdict(lambda: np.zeros(count))
        self.gains: dict[str, Floats] = defaultdict(lambda: np.zeros(count))
        self.direct, self.pooled, self.surplus_funds = np.zeros((3, products, count))
        self.guaranteed, self.shareholders, self.tax, self.tax_on_own_funds = np.zeros((4, count))
        self.own_funds_fees, self.unit_linked_best_estimate, self.unit_linked_vif = np.zeros((3, count))

    @property
    def best_estimate(self) -> Floats:
        return np.sum(list(self.flows.values()), axis=0)

    @property
    def leakage(self) -> Floats:
        return self._fund.market_value - self.best_estimate - self.shareholders - self._fund.surplus_funds

    @property
    def deflated_gains(self) -> Floats:
        return np.sum(list(self.gains.values()), axis=0)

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

    def _add_exits(self, deflator: Floats, exits: Exits) -> None:
        names = ("deaths", "surrenders", "partial_surrenders", "administration", "commissions")
        self._add_direct(deflator, **{name: getattr(exits, name) for name in names})

    def add_year(self, year: Year) -> None:
        t, exits, crediting = year.number, year.exits, year.crediting
        middle = self._scenarios.mid_year_deflator(t)
        end = self._scenarios.deflator[t]
        reserves = exits.product_mean_reserve.sum(axis=0)
        np.divide(exits.product_mean_reserve, reserves, out=self._key, where=reserves > 0)
        self._add_exits(middle, exits)
        self._add_direct(end, maturities=crediting.maturities, social_levies=crediting.social_levies)
        self._add_pooled(middle, investment_fees=year.investment_fees - year.own_funds_fees)
        self._add_pooled(end, excess_profit_sharing=crediting.excess_profit_sharing)
        self.guaranteed += middle * exits.guaranteed_benefits + end * crediting.guaranteed_payments
        self.own_funds_fees += middle * year.own_funds_fees
        self.shareholders += end * year.result + middle * year.own_funds_fees
        self.tax += end * year.tax
        own_funds_interest = self._fund.own_funds * (1 / self._scenarios.prices[t - 1][0] - 1)
        self.tax_on_own_funds += end * self._fund.corporate_tax * own_funds_interest
        for name, gain in zip(_ASSET_CLASSES, year.income.deflated_gains, strict=False):
            self.gains[name] += gain
        if self._fund.cohorts.has_premiums:
            self._add_direct(end, premiums=-year.premiums.gross)
            self.guaranteed -= end * year.premiums.gross.sum(axis=0)
        if t == 1:
            self.surplus_funds = self._key * self._fund.surplus_funds
        if year.unit_linked:
            self._add_unit_linked(middle, end, year.unit_linked)

    def _add_unit_linked(self, middle: Floats, end: Floats, year: UnitLinkedYear) -> None:
        """Switches cancel out between the supports, so they are no flow of the whole."""
        exits, units = year.exits, year.units
        self._add_exits(middle, exits)
        self._add_direct(middle, death_floors=year.death_floors)
        self._add_direct(end, maturities=units.maturities, fund_fees=units.fund_fees)
        if self._fund.cohorts.has_premiums:
            self._add_direct(end, premiums=-year.premiums.gross)
        benefits = middle * (exits.benefits + year.death_floors.sum(axis=0))
        benefits += end * (units.maturities - year.premiums.gross - year.switches.net).sum(axis=0)
        self.guaranteed += benefits + end * year.switches.guaranteed
        self.unit_linked_best_estimate += (
            benefits + middle * exits.expenses + end * units.fund_fees.sum(axis=0)
        )
        self.unit_linked_vif += end * year.result
        self.gains["unit_linked"] += year.deflated_gain

    def add_payout(self, year: int, payout: Payout) -> None:
        end, units = self._scenarios.deflator[year], payout.unit_linked_reserves
        self._add_direct(end, final_reserves=payout.reserves + units)
        self._add_pooled(end, final_ppb=payout.ppb, final_gains=payout.gains)
        self.guaranteed += end * (payout.guaranteed_reserves + units.sum(axis=0))
        self.unit_linked_best_estimate += end * units.sum(axis=0)
        self.shareholders += end * payout.shareholders

    def deduct_surplus_funds(self) -> None:
        """They come off the best estimate as a line of their own, and belong to no year."""
        if self._fund.surplus_funds:
            self.pooled -= self.surplus_funds
            self.flows["surplus_funds"] -= self._fund.surplus_funds
