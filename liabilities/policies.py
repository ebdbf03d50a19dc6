"""The policies in force over a block of scenarios."""

from collections.abc import Sequence

import numpy as np

from liabilities.crediting import Crediting, credit, credited_rates
from liabilities.death_floor import floor_claims
from liabilities.exits import Charges, Exits, take_exits
from liabilities.lapses import reaction
from liabilities.movements import Premiums, Switches, premium_shares, premiums_due, switch
from liabilities.products import Product
from liabilities.totals import ProductTotals
from liabilities.units import UnitYear, grow_units
from model_points.cohorts import Cohorts
from model_points.layers import EURO, UNITS
from model_points.table import Floats


class Policies:
    """The stochastic factors of the cohorts. A reserve is its weight x persistency x growth.

    Each support has its own growth. Guaranteed benefits come from shadow euro reserves with the same
    persistency, which grow at the floor.
    """

    def __init__(
        self, cohorts: Cohorts, products: Sequence[Product], count: float, average_rate: float, scenarios: int
    ) -> None:
        terms = cohorts.terms
        self.cohorts, self._products = cohorts, products
        self._total = ProductTotals(terms.product, len(products))
        self.spread = self._by_terms([product.spread for product in products])
        self.fund_fees = self._by_terms([product.units.fund_fee for product in products])
        self.charges = {support: self._support_charges(support) for support in (EURO, UNITS)}
        self.persistency = np.ones((len(cohorts), scenarios))
        self.growth, self.guaranteed_growth, self.unit_growth = (
            np.repeat((terms.origin == origin).astype(float)[:, None], scenarios, axis=1)
            for origin in (EURO, EURO, UNITS)
        )
        self.credited_rates = np.repeat(terms.last_rate[:, None], scenarios, axis=1)
        self.average_rate = np.full(scenarios, average_rate)
        self.count = np.full(scenarios, count)
        # [product, scenario]
        self.product_reserves, self.unit_reserves = (
            np.repeat(cohorts.opening_reserves(origin)[:, None], scenarios, axis=1)
            for origin in (EURO, UNITS)
        )

    @property
    def reserves(self) -> Floats:
        """In the euro fund."""
        return self.product_reserves.sum(axis=0)

    def _by_terms(self, by_product: Sequence[float]) -> Floats:
        return np.array(by_product, dtype=float)[self.cohorts.terms.product]

    def _support_charges(self, support: int) -> Charges:
        terms = self.cohorts.terms
        own, is_euro = (terms.origin == support).astype(float), np.full(len(terms), float(support == EURO))
        policy_cost, claim_cost, claim_rate, reserve_rate = (
            self._by_terms([getattr(product, name) for product in self._products])
            for name in ("policy_cost", "claim_cost", "claim_rate", "reserve_rate")
        )
        commission_rate = (1 - is_euro) * terms.unit_linked_commission
        return Charges(
            own, own * policy_cost, own * claim_cost, claim_rate, is_euro, commission_rate, reserve_rate
        )

    def dynamic_lapses(self, expected_rate: Floats) -> Floats:
        laws = [product.dynamic for product in self._products]
        return reaction(laws, self.cohorts.terms.product, self.credited_rates, expected_rate)

    def death_floors(self, year: int) -> Floats:
        return floor_claims(self.cohorts, year, self.persistency, self.growth + self.unit_growth)

    def take_unit_exits(
        self, year: int, dynamic: Floats, price_index: Floats, half_year_growth: Floats
    ) -> Exits:
        """Comes before `take_exits`, which moves the persistency on."""
        rate = 2 * (half_year_growth[None] - 1)
        return self._exits(
            UNITS,
            year,
            self.persistency.copy(),
            dynamic,
            price_index,
            rate,
            self.unit_growth,
            self.unit_growth,
        )

    def leaver_rate(self, year: int, leavers_share: float) -> Floats:
        """[terms, scenario], or [terms, 1] where it is the floor."""
        floor = self.cohorts.terms.floor(year)[:, None]
        return np.maximum(floor, leavers_share * self.credited_rates) if leavers_share else floor

    def take_exits(self, year: int, dynamic: Floats, price_index: Floats, leavers_share: float) -> Exits:
        rate = self.leaver_rate(year, leavers_share)
        exits = self._exits(
            EURO, year, self.persistency, dynamic, price_index, rate, self.growth, self.guaranteed_growth
        )
        if (withdrawals := self.cohorts.terms.withdrawals[year - 1]).any():
            for growth in (self.growth, self.guaranteed_growth, self.unit_growth):
                growth *= 1 - withdrawals[:, None]
        self.count = exits.closing_policies
        return exits

    def _exits(
        self,
        support: int,
        year: int,
        persistency: Floats,
        dynamic: Floats,
        price_index: Floats,
        rate: Floats,
        growth: Floats,
        shadow: Floats,
    ) -> Exits:
        charges = self.charges[support]
        return take_exits(
            self.cohorts,
            year,
            charges,
            price_index,
            persistency,
            dynamic=dynamic,
            growth=growth,
            guaranteed_growth=shadow,
            leaver_rate=rate,
        )

    def premiums(self, year: int, exits: Exits, *, unit_linked: bool) -> Premiums:
        """Those due at this year's end."""
        terms = self.cohorts.terms
        shares = premium_shares(terms, year, unit_linked)
        going_on = exits.staying_weight - exits.maturing_weight if shares.any() else exits.staying_weight
        return premiums_due(terms, self._total, shares, going_on)

    def credit(
        self,
        year: int,
        exits: Exits,
        above_guarantees: Floats,
        ceiling: Floats,
        social_levy: float,
        adjustment: Floats | None = None,
    ) -> Crediting:
        terms = self.cohorts.terms
        rates = credited_rates(
            terms.floor(year), terms.loading + self.spread, exits.staying, above_guarantees, ceiling
        )
        staying = exits.staying.sum(axis=0)
        if adjustment is not None:
            rates += np.divide(adjustment, staying, out=np.zeros_like(staying), where=staying > 0)
            above_guarantees = above_guarantees + adjustment
        crediting = credit(
            self.cohorts,
            year,
            exits,
            rates,
            above_guarantees,
            social_levy,
            self.growth,
            self.guaranteed_growth,
        )
        self.average_rate = np.divide(
            crediting.interest, staying, out=self.average_rate.copy(), where=staying > 0
        )
        self.credited_rates, self.product_reserves = rates, crediting.reserves
        return crediting

    def grow_units(self, exits: Exits, returns: Floats) -> UnitYear:
        units = grow_units(self.cohorts.terms, self._total, exits, returns, self.fund_fees, self.unit_growth)
        self.unit_reserves = units.reserves
        return units

    def switch(self, exits: Exits, expected_rate: Floats) -> Switches:
        funds = [product.units for product in self._products]
        extra = reaction(
            [fund.dynamic_switch for fund in funds],
            self.cohorts.terms.product,
            self.credited_rates,
            expected_rate,
        )
        out_rate = self._by_terms([fund.to_unit_linked for fund in funds])
        in_rate, going_on = (
            self._by_terms([fund.to_euro for fund in funds]),
            exits.staying_weight - exits.maturing_weight,
        )
        switches = switch(
            self.cohorts.terms.product,
            len(funds),
            going_on,
            extra,
            out_rate,
            in_rate,
            self.growth,
            self.guaranteed_growth,
            self.unit_growth,
        )
        self.product_reserves, self.unit_reserves = (
            self.product_reserves - switches.net,
            self.unit_reserves + switches.net,
        )
        return switches

    def invest(self, year: int, premiums: Premiums, *, unit_linked: bool) -> None:
        terms = self.cohorts.terms
        invested = premium_shares(terms, year, unit_linked) * (1 - terms.premium_loading)
        if not invested.any():
            return
        for growth in (self.unit_growth,) if unit_linked else (self.growth, self.guaranteed_growth):
            growth += invested[:, None]
        if unit_linked:
            self.unit_reserves = self.unit_reserves + premiums.net
        else:
            self.product_reserves = self.product_reserves + premiums.net

    def guaranteed_reserves(self, exits: Exits) -> Floats:
        """At the end of the year of `exits`."""
        return np.einsum("ks,ks->s", self.guaranteed_growth, exits.staying_weight - exits.maturing_weight)
