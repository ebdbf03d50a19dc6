"""Unit-linked savings: reserves that follow their own assets, outside the euro fund and its profit sharing."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from alm.errors import ModelError
from alm.projection.account_line import AccountLine
from alm.projection.cash_flows import Flow, guaranteed_part, named_flows
from alm.projection.fund import Fund
from alm.projection.lines.protocol import LineOfBusiness, LineYear, Outgo, Place
from alm.projection.lines.savings import all_products, savings_flows
from assets.funds import mix_growth
from assets.market import MarketYear
from assets.notes.split import SplitValue
from esg.arrays import Floats
from liabilities.death_floor import floor_claims
from liabilities.exits import Payments
from liabilities.lapses import dynamic_lapses
from liabilities.movements import Premiums, Switches, switch
from liabilities.policies import Policies
from liabilities.rows import sum_rows
from liabilities.units import UnitYear, grow_units
from model_points.layers import UNIT_LINKED


class UnitLinkedSavings(LineOfBusiness):
    """The unit-linked side of the savings contracts, and the switches between the two sides.

    `assets[product, scenario]` are moved by the flows, and not set equal to the reserves, so that the balance of
    the books tests both.
    """

    column = "unit_linked"
    accounts: ClassVar[Mapping[Place, Sequence[AccountLine["UnitLinkedSavings"]]]] = {
        "assets": [AccountLine("unit_linked_assets", "Units", lambda line: line.separate_assets)],
        "reserves": [
            AccountLine("unit_linked_reserves", "Unit-linked reserves", lambda line: line.separate_reserves)
        ],
        "income": [
            AccountLine(
                "switches_in", "Switches from units", lambda line: all_products(line.switches.to_euro), sign=1
            ),
            AccountLine(
                "switches_out",
                "Switches to units",
                lambda line: all_products(line.switches.to_unit_linked),
                sign=-1,
            ),
        ],
        "separate_result": [
            AccountLine("unit_linked_result", "Unit-linked result", lambda line: line.result, sign=1)
        ],
        "unit_linked": [
            AccountLine(f"unit_linked_{name}", label, value)
            for name, label, value in (
                ("premiums", "Premiums", lambda line: all_products(line.premiums.gross)),
                ("return", "Return on the units", lambda line: line.investment_return),
                ("benefits", "Deaths and surrenders", lambda line: line.exits.benefits),
                ("death_floors", "Death floors", lambda line: all_products(line.death_floors)),
                ("maturities", "Maturities", lambda line: all_products(line.year_end.maturities)),
                ("loadings", "Loadings", lambda line: all_products(line.year_end.loadings)),
                ("retrocessions", "Retrocessions", lambda line: all_products(line.year_end.retrocessions)),
                ("fund_fees", "Fund fees", lambda line: all_products(line.year_end.fund_fees)),
                ("expenses", "Expenses", lambda line: line.exits.expenses),
            )
        ],
        "deflated_gains": [
            AccountLine("deflated_gain_unit_linked", "Units", lambda line: line.deflated_gain)
        ],
    }
    # The details of the last year projected.
    death_floors: Floats  # [product, scenario]
    returns: Floats  # growth factors, as [product, scenario]
    year_end: UnitYear
    switches: Switches
    premiums: Premiums
    investment_return: Floats
    result: Floats
    deflated_gain: Floats

    def __init__(self, fund: Fund, policies: Policies) -> None:
        super().__init__(fund, policies)
        self.assets, self.charges = policies.unit_linked_reserves, policies.charges(UNIT_LINKED)
        self.fund_fees = policies.by_crediting_terms(
            [product.unit_linked.fund_fee for product in fund.products]
        )
        floors = fund.cohorts.death_floors
        self._floored_terms = np.union1d(floors.euro_terms, floors.unit_terms) if floors else np.arange(0)
        followed, count = (
            {name for product in fund.products for name in product.unit_linked.mix},
            self.assets.shape[1],
        )
        self._structured_notes = {
            note.name: SplitValue(note, count) for note in fund.assets.notes if note.name in followed
        }

    @classmethod
    def is_held(cls, fund: Fund) -> bool:
        return fund.has_unit_linked

    @property
    def separate_reserves(self) -> Floats:
        return all_products(self.policies.unit_linked_reserves)

    @property
    def separate_assets(self) -> Floats:
        return all_products(self.assets)

    @property
    def exits(self) -> Payments:
        """The units' exits, which are those of the year once the euro line has opened it."""
        return self.policies.exits.units

    def open_year(self, market: MarketYear, price_index: Floats) -> Outgo:
        """Work out the death floors. The exits of both supports come next, in the euro line."""
        policies, both_supports = self.policies, np.empty_like(self.policies.growth)
        sum_rows(self._floored_terms, policies.growth, policies.unit_growth, both_supports)
        self.death_floors = floor_claims(policies.cohorts, market.number, policies.persistency, both_supports)
        return Outgo()

    def close_year(self, market: MarketYear, expected_rate: Floats) -> LineYear:
        year, policies, exits = market.number, self.policies, self.policies.exits
        self.returns = self._returns(market)
        self.year_end = grow_units(
            policies.cohorts.crediting_terms,
            exits,
            self.returns,
            self.fund_fees,
            policies.unit_growth,
        )
        policies.note_units_at_term()
        self.switches = self._switch(expected_rate)
        switched_in = self.switches.net
        policies.euro_reserves = policies.euro_reserves - switched_in
        policies.unit_linked_reserves = self.year_end.reserves + switched_in
        self.premiums = policies.premiums(year, exits.staying_weight, exits.maturing_weight, UNIT_LINKED)
        policies.invest(year, self.premiums, UNIT_LINKED)
        self._move_assets(market, switched_in)
        return LineYear(
            self._flows(), all_products(switched_in), self.result, {"unit_linked": self.deflated_gain}
        )

    def payout(self) -> list[Flow]:
        return named_flows(
            self.column, "end", "guaranteed", final_reserves=self.policies.unit_linked_reserves
        )

    def _returns(self, market: MarketYear) -> Floats:
        """Return the growth factor of each product's units, which start the year at the weights of its mix."""
        growth = {name: mix_growth(name, market) for name in ("bonds", "cash", *market.closing.indices)}
        growth |= {name: _note_growth(note, market) for name, note in self._structured_notes.items()}
        mixes = [product.unit_linked.mix for product in self.fund.products]
        return np.array([sum(weight * growth[name] for name, weight in mix.items()) for mix in mixes])

    def _switch(self, expected_rate: Floats) -> Switches:
        """Move reserves between the supports. A poor credited rate sends more of them to units."""
        policies, offers = self.policies, [product.unit_linked for product in self.fund.products]
        product, laws = policies.cohorts.crediting_terms.product, [offer.dynamic_switch for offer in offers]
        return switch(
            product,
            len(offers),
            policies.exits,
            dynamic_lapses(laws, product, policies.credited_rates, expected_rate),
            policies.by_crediting_terms([offer.to_unit_linked for offer in offers]),
            policies.by_crediting_terms([offer.to_euro for offer in offers]),
            policies.growth,
            policies.guaranteed_growth,
            policies.unit_growth,
        )

    def _move_assets(self, market: MarketYear, switched_in: Floats) -> None:
        """Move the assets on a year, and work out the shareholders' result and the deflated gain.

        Units that leave are sold at the start of the year, and earn the cash rate until they are paid.
        """
        exits, year_end, z = self.exits, self.year_end, market.one_year_price
        held, margin = self.assets - exits.leaving, year_end.loadings + year_end.retrocessions
        taken_out = margin + year_end.fund_fees + year_end.maturities
        self.assets = held * self.returns - taken_out + switched_in + self.premiums.net
        self.investment_return = all_products(held * (self.returns - 1))

        # The units sold wait in cash, which pays all that falls at mid-year. This is its value at the year's start.
        mid_year_outflow = exits.benefits + exits.expenses + all_products(self.death_floors)
        cash = all_products(exits.leaving) - mid_year_outflow * market.half_year_price
        self.result = all_products(margin + self.premiums.loadings) + cash / z
        start, end = market.opening.deflator, market.closing.deflator
        self.deflated_gain = all_products(held * (end * self.returns - start)) + cash * (end / z - start)

    def _flows(self) -> list[Flow]:
        """No unit-linked benefit is discretionary. A switch is a benefit of one support and an inflow of the other."""
        to_units, to_euro = all_products(self.switches.to_unit_linked), all_products(self.switches.to_euro)
        return [
            *savings_flows(self.fund, self.column, "guaranteed", self.exits, self.premiums),
            *named_flows(self.column, "middle", "guaranteed", death_floors=self.death_floors),
            *named_flows(self.column, "end", "guaranteed", maturities=self.year_end.maturities),
            *named_flows(self.column, "end", "expenses", fund_fees=self.year_end.fund_fees),
            Flow(self.column, "end", "guaranteed", to_euro),
            Flow("euro", "end", "other_inflows", to_euro),
            Flow("euro", "end", "discretionary", to_units),
            Flow(self.column, "end", "other_inflows", to_units),
            # `switches.guaranteed` is net of what comes in, which the templates show apart.
            *guaranteed_part("euro", "end", self.switches.guaranteed + to_euro),
        ]


def _note_growth(note: SplitValue, market: MarketYear) -> Floats:
    """Move a structured note on a year, and return its growth factor."""
    opening = note.value
    note.age(market)
    if (worthless := note.value <= 0).any():
        raise ModelError(
            f"in scenario {market.closing.numbers[worthless][0]}, the split of note {note.split.name} is worth "
            f"nothing, which units cannot be. Its beta, after any shock, is {note.split.beta:.2f}; state a beta "
            "from 0 to 1, and a duration"
        )
    return note.value / opening
