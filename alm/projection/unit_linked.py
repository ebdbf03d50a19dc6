"""The unit-linked side of the contracts: its assets, and its own result."""

from dataclasses import dataclass

import numpy as np

from alm.errors import ModelError
from alm.projection.fund import Fund
from alm.projection.references import mix_growth
from esg.arrays import Floats
from esg.scenarios import Scenarios
from liabilities.exits import Exits
from liabilities.movements import Premiums, Switches
from liabilities.policies import Policies
from liabilities.units import UnitYear


@dataclass(frozen=True, eq=False)
class UnitLinkedYear:
    """`returns` and `death_floors` are [product, scenario]; the last three are by scenario."""

    exits: Exits
    returns: Floats
    death_floors: Floats
    units: UnitYear
    switches: Switches
    premiums: Premiums
    investment_return: Floats
    result: Floats
    deflated_gain: Floats


class UnitLinkedAccount:
    """`assets[product, scenario]` move with the flows, apart from the reserves, so that the books test them."""

    def __init__(self, fund: Fund, policies: Policies, scenarios: Scenarios) -> None:
        self._products, self._policies, self._scenarios = fund.products, policies, scenarios
        sold = {name for product in fund.products for name in product.units.mix}
        self._notes = {
            note.name: note.values(scenarios, fund.years) for note in fund.assets.notes if note.name in sold
        }
        for name, values in self._notes.items():
            if (ruined := values.min(axis=0) <= 0).any():
                beta = next(note.beta for note in fund.assets.notes if note.name == name)
                raise ModelError(
                    f"in scenario {scenarios.numbers[ruined][0]}, the split of note {name} is worth nothing, "
                    f"which units cannot be. Its beta, after any shock, is {beta:.2f}; state a beta from 0 to "
                    "1, and a duration"
                )
        self.assets = policies.unit_reserves

    def take_exits(self, year: int, dynamic: Floats, price_index: Floats) -> tuple[Exits, Floats]:
        """With the death floors."""
        half_year_growth = self._scenarios.prices[year - 1][0] ** -0.5
        floors = self._policies.death_floors(year)
        return self._policies.take_unit_exits(year, dynamic, price_index, half_year_growth), floors

    def close_year(self, year: int, exits: Exits, floors: Floats, expected_rate: Floats) -> UnitLinkedYear:
        policies, paths = self._policies, self._scenarios
        returns = np.array(
            [mix_growth(product.units.mix, paths, year, self._notes) for product in self._products]
        )
        units = policies.grow_units(exits, returns)
        switches = policies.switch(exits, expected_rate)
        premiums = policies.premiums(year, exits, unit_linked=True)
        policies.invest(year, premiums, unit_linked=True)

        held = self.assets - exits.leaving
        income = units.loadings + units.retrocessions
        self.assets = (
            held * returns - income - units.fund_fees - units.maturities + switches.net + premiums.net
        )
        # The units sold wait in cash, which pays all that falls at mid-year.
        z, start, end = paths.prices[year - 1][0], paths.deflator[year - 1], paths.deflator[year]
        cash = exits.leaving.sum(axis=0) - (exits.benefits + exits.expenses + floors.sum(axis=0)) * np.sqrt(z)
        return UnitLinkedYear(
            exits=exits,
            returns=returns,
            death_floors=floors,
            units=units,
            switches=switches,
            premiums=premiums,
            investment_return=(held * (returns - 1)).sum(axis=0),
            result=(income + premiums.loadings).sum(axis=0) + cash / z,
            deflated_gain=(held * (end * returns - start)).sum(axis=0) + cash * (end / z - start),
        )
