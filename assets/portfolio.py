"""The fund's assets over a block of scenarios."""

import builtins
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from assets.bonds import BondSchedule
from assets.holdings import Holding, Position
from assets.ladder import BondLadder
from assets.provisions import absorbed_bond_gain, next_pre
from esg.arrays import Floats
from esg.scenarios import Scenarios

CLASSES = ("bonds", "equity", "property", "cash")


@dataclass(frozen=True)
class OpeningAssets:
    """Assets at date 0, with the two reserves that they move."""

    bonds: BondSchedule
    equity: Holding
    property: Holding
    cash: float
    capitalisation_reserve: float
    pre: float

    @builtins.property
    def unrealised(self) -> float:
        """On equity and property together."""
        return sum(held.market_value - held.book_value for held in (self.equity, self.property))

    @builtins.property
    def book_value(self) -> float:
        return self.bonds.book_value + self.equity.book_value + self.property.book_value + self.cash


@dataclass(frozen=True)
class Strategy:
    """Target weights at market value; cash takes the rest. `turnover` is the share of unrealised gains on
    equity and property that is realised each year."""

    bonds: float
    equity: float
    property: float
    reinvestment_term: int = 10
    turnover: float = 0.0


@dataclass(frozen=True, eq=False)
class Income:
    """A year's book income by scenario, and `deflated_gains[class, scenario]` in the order of CLASSES."""

    bond_income: Floats
    dividends: Floats
    rents: Floats
    cash_interest: Floats
    deflated_gains: Floats

    @property
    def total(self) -> Floats:
        return self.bond_income + self.dividends + self.rents + self.cash_interest


@dataclass(frozen=True, eq=False)
class Trades:
    """Gains realised in rebalancing, by scenario. `absorbed` is the capitalisation reserve's part."""

    bond_gains: Floats
    absorbed: Floats
    reserve_change: Floats
    equity_property_gains: Floats

    @property
    def income(self) -> Floats:
        return self.bond_gains - self.absorbed + self.equity_property_gains


class Portfolio:
    """Every amount is an array over scenarios, which is replaced and never changed in place."""

    def __init__(self, opening: OpeningAssets, scenarios: Scenarios) -> None:
        count = scenarios.numbers.size
        self._scenarios = scenarios
        self.bonds = BondLadder(opening.bonds, scenarios.prices[0])
        self.equity = Position(opening.equity, count)
        self.real_estate = Position(opening.property, count)
        self.cash = np.full(count, float(opening.cash))
        self.capitalisation_reserve = np.full(count, float(opening.capitalisation_reserve))
        self.pre = np.full(count, float(opening.pre))

    @property
    def market_value(self) -> Floats:
        return self.bonds.market + self.equity.market + self.real_estate.market + self.cash

    @property
    def book_value(self) -> Floats:
        return self.bonds.book + self.equity.book + self.real_estate.book + self.cash

    @property
    def unrealised(self) -> Floats:
        """On equity and property together."""
        return self.equity.unrealised + self.real_estate.unrealised

    def _invested(self) -> Floats:
        return np.array([self.bonds.market, self.equity.market, self.real_estate.market])

    def age(self, year: int, mid_year_outflow: Floats) -> Income:
        """Earn a year's return, less the interest on what was paid at mid-year."""
        paths = self._scenarios
        start, end = paths.deflator[year - 1], paths.deflator[year]
        z, opening = paths.prices[year - 1][0], self._invested()
        cash_gain = (self.cash - mid_year_outflow * np.sqrt(z)) * (end / z - start)
        interest = self.cash * (1 / z - 1) - mid_year_outflow * (1 / np.sqrt(z) - 1)

        bond_income, bond_flows = self.bonds.age(paths.prices[year])
        dividends = self.equity.age(paths.equity[year] / paths.equity[year - 1])
        rents = self.real_estate.age(paths.property[year] / paths.property[year - 1])
        received = np.array([bond_flows, dividends, rents])
        self.cash = self.cash + interest - mid_year_outflow + received.sum(axis=0)

        gains = end * (self._invested() + received) - start * opening
        return Income(bond_income, dividends, rents, interest, np.vstack([gains, cash_gain]))

    def rebalance(
        self,
        year: int,
        strategy: Strategy,
        set_aside: Floats,
        tax_rate: float,
        weights: Mapping[str, Floats] | None = None,
    ) -> Trades:
        """Bring each class to its weight in the market value, less the cash `set_aside` for maturities.

        `weights`, by scenario, replace the strategy's.
        """
        target = weights or {name: np.array(getattr(strategy, name)) for name in CLASSES[:3]}
        value = self.market_value
        pot = np.maximum(value - set_aside, 0)
        prices = self._scenarios.prices[year]
        bond_gains = self.bonds.trade_to(target["bonds"] * pot, prices, strategy.reinvestment_term)
        absorbed = absorbed_bond_gain(bond_gains, self.capitalisation_reserve, tax_rate)
        reserve_change = np.maximum((1 - tax_rate) * bond_gains, -self.capitalisation_reserve)
        self.capitalisation_reserve = self.capitalisation_reserve + reserve_change

        gains = np.zeros_like(pot)
        for position, weight in ((self.equity, target["equity"]), (self.real_estate, target["property"])):
            gains += position.trade_to(weight * pot)
            gains += position.realise(strategy.turnover * np.maximum(position.unrealised, 0))
        self.cash = value - self._invested().sum(axis=0)
        return Trades(bond_gains, absorbed, reserve_change, gains)

    def update_pre(self) -> Floats:
        """Returns the year's charge, negative for a release."""
        opening, self.pre = self.pre, next_pre(self.pre, self.unrealised)
        return self.pre - opening

    def realise(self, wanted: Floats) -> Floats:
        """Realise up to `wanted` of the net unrealised gain, from equity first. Returns the gain."""
        gain = np.minimum(wanted, np.maximum(self.unrealised, 0))
        from_equity = self.equity.realise(gain)
        return from_equity + self.real_estate.realise(gain - from_equity)

    def pay(self, amount: Floats) -> None:
        self.cash = self.cash - amount
