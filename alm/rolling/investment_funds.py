"""Investment funds are restated with what they hold, in the euro fund and behind units.

The projection keeps each fund's mix constant. So a fund holds the same lines in the same proportions at the new
date, and its bonds are no nearer to their term.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from alm.assembly.products import unit_linked_keys
from alm.inputs.assets.fund_holdings import holdings_table
from alm.inputs.assets.inventory.bond_rows import years_to_maturity
from alm.inputs.assets.inventory.held import Inventory
from alm.projection.state import State
from alm.rolling.holdings import amounts_by_line, shared_out
from alm.rolling.inventory import add_lines, opening_lines, without_empty_columns
from alm.rolling.part import Part
from assets.funds import FUNDS, InvestmentFunds, mix_bond_duration
from assets.market import Market


class InvestmentFundsPart(Part):
    """The inventory's investment funds and unit-linked lines, and the look-through of every fund."""

    def restate(self, state: State, market: Market, keys: dict[str, Any]) -> None:
        if (inventory := self.inputs.assets.inventory) is None:
            return
        held = next(
            (each for each in self.fund.assets.other_classes if isinstance(each, InvestmentFunds)), None
        )
        stretch = _duration_ratio(held or self.fund.unit_funds, market)
        if held:
            lines = _fund_lines(inventory, held, state)
            add_lines(keys, lines)
            if not lines["market_value"].all():
                self._state_fund_fees(keys)
        if len(inventory.held_as("units")):
            add_lines(keys, self._unit_lines(inventory, state, stretch))
        keys["inventory"].pop("look_through", None)
        keys["inventory"].pop("fund_holdings", None)
        if funds := {name: fund.lines for name, fund in inventory.look_through.items()}:
            rolled = {
                name: replace(own, rate_duration=own.rate_duration * stretch) for name, own in funds.items()
            }
            keys["inventory"]["fund_holdings"] = {"file": without_empty_columns(holdings_table(rolled))}

    def _unit_lines(self, inventory: Inventory, state: State, stretch: float) -> pd.DataFrame:
        """Return the lines behind units in their opening proportions, and worth the unit-linked reserves."""
        lines, positions = opening_lines(inventory, "units"), inventory.positions
        positions = positions.taken(positions["held_as"] == "units")
        reserves, value = float(np.sum(state.separate_assets)), lines["market_value"].sum()
        # Without reserves, the lines still give their mix to the units that will be bought.
        if reserves > 0 and value > 0:
            lines[["market_value", "book_value", "impairment", "currency_exposure"]] *= reserves / value
        assert self.inputs.assets.date
        terms, stated = years_to_maturity(positions, self.inputs.assets.date), positions["duration"]
        is_bond, is_floating = positions["asset_class"] == "bond", positions["kind"] == "floating"
        durations = np.where(np.isnan(stated), terms, stated) * np.where(is_floating, 1.0, stretch)
        return lines.assign(
            duration=np.where(is_bond, durations, np.nan), kind=np.where(is_floating, "floating", "")
        )

    def _state_fund_fees(self, keys: dict[str, Any]) -> None:
        """Write out the fee of each mix that names funds, since a fund that has been sold no longer gives its own."""
        for name, product in zip(self.inputs.product_names, self.fund.products, strict=True):
            section = unit_linked_keys(self.settings, name)
            if section and section.mix and product.unit_linked.stated_mix:
                owner = keys if section is self.settings.unit_linked else keys["products"].get(name, {})
                if "unit_linked" in owner:
                    owner["unit_linked"]["fund_fee"] = product.unit_linked.fund_fee


def _duration_ratio(funds: InvestmentFunds | None, market: Market) -> float:
    """Return the factor on modified durations that leaves each fund's weight of bonds as it is on the new curve."""
    if funds is None or funds.prices is None:
        return 1.0
    return mix_bond_duration(market.prices[:, 0]) / mix_bond_duration(funds.prices)


def _fund_lines(inventory: Inventory, funds: InvestmentFunds, state: State) -> pd.DataFrame:
    """Return the euro fund's positions in investment funds. Those in the same fund share its amounts."""
    lines = opening_lines(inventory, "funds")
    amounts = amounts_by_line(state.portfolio.positions[FUNDS.name])
    amounts["purchase_share"] = funds.book_lines.mix_when_empty
    places = pd.Index(funds.ids).get_indexer(pd.Index(lines["id"]))
    return lines.assign(
        **shared_out(amounts, places, lines["market_value"].to_numpy()),
        dividend_yield=funds.income_yield[places],
        charges=funds.charges[places],
    )


PARTS = (InvestmentFundsPart,)
