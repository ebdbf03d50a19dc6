"""The best estimate's flows by year, as the regulator's templates cut them."""

import numpy as np

from alm.projection.fund import Fund
from alm.projection.year import Payout, Year
from esg.arrays import Floats
from esg.scenarios import Scenarios

SUPPORTS = ("euro", "unit_linked")
KINDS = {
    "guaranteed": 1,
    "discretionary": 1,
    "expenses": 1,
    "premiums": -1,
    "other_inflows": -1,
}  # sign in BE
TIMINGS = {"middle": 0.5, "end": 1.0}  # of the year


class CashFlows:
    """`values[support, kind, timing, year - 1, scenario]` are deflated. A switch is a benefit of the support
    that it leaves, and an inflow of the other. Surplus funds are no flow, and are not here."""

    def __init__(self, fund: Fund, scenarios: Scenarios) -> None:
        self._scenarios = scenarios
        self.values = np.zeros((len(SUPPORTS), len(KINDS), len(TIMINGS), fund.years, scenarios.numbers.size))

    def _add(self, support: str, timing: str, year: int, **flows: Floats) -> None:
        """A flow is by scenario, or by product and scenario."""
        paths = self._scenarios
        deflator = paths.mid_year_deflator(year) if timing == "middle" else paths.deflator[year]
        cells = self.values[SUPPORTS.index(support), :, list(TIMINGS).index(timing), year - 1]
        for place, kind in enumerate(KINDS):
            if kind in flows:
                cells[place] += np.atleast_2d(flows[kind]).sum(axis=0) * deflator

    def _add_euro(
        self, timing: str, year: int, benefits: Floats, guaranteed: Floats, **others: Floats
    ) -> None:
        self._add("euro", timing, year, guaranteed=guaranteed, discretionary=benefits - guaranteed, **others)

    def add_year(self, year: Year) -> None:
        t, exits, crediting = year.number, year.exits, year.crediting
        expenses = exits.expenses + year.investment_fees - year.own_funds_fees
        self._add_euro("middle", t, exits.benefits, exits.guaranteed_benefits, expenses=expenses)
        paid = (crediting.maturities + crediting.social_levies).sum(axis=0) + crediting.excess_profit_sharing
        self._add_euro("end", t, paid, crediting.guaranteed_payments, premiums=year.premiums.gross)
        if linked := year.unit_linked:
            switches, units = linked.switches, linked.units
            leaving, joining = switches.to_unit_linked.sum(axis=0), switches.to_euro.sum(axis=0)
            self._add_euro("end", t, leaving, switches.guaranteed + joining, other_inflows=joining)
            benefits = linked.exits.benefits + linked.death_floors.sum(axis=0)
            self._add("unit_linked", "middle", t, guaranteed=benefits, expenses=linked.exits.expenses)
            self._add(
                "unit_linked",
                "end",
                t,
                guaranteed=units.maturities.sum(axis=0) + joining,
                expenses=units.fund_fees,
                premiums=linked.premiums.gross,
                other_inflows=leaving,
            )

    def add_payout(self, year: int, payout: Payout) -> None:
        paid = payout.reserves.sum(axis=0) + payout.ppb + payout.gains
        self._add_euro("end", year, paid, payout.guaranteed_reserves)
        self._add("unit_linked", "end", year, guaranteed=payout.unit_linked_reserves)
