"""The fund's assets over a block of scenarios."""

import builtins
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from assets.bond_book import OpeningBonds, bond_book
from assets.holdings import Holding, LinePosition, position
from assets.notes.split import NotePosition, Split
from assets.provisions import Provisions, absorbed_bond_gain, next_pre
from assets.strategy import Strategy
from esg.arrays import Floats
from esg.scenarios import Scenarios

__all__ = ["CLASSES", "Income", "OpeningAssets", "Portfolio", "Strategy", "Trades"]

CLASSES = ("bonds", "equity", "property", "cash")


@dataclass(frozen=True)
class OpeningAssets:
    """Assets at date 0, with the two reserves that they move."""

    bonds: OpeningBonds
    equity: Holding
    property: Holding
    cash: float
    capitalisation_reserve: float
    pre: float
    provisions: Provisions
    notes: tuple[
        Split, ...
    ] = ()  # all that the fund knows, since units may follow those that it does not hold
    paid_out: float = 0.0  # at date 0, from the holdings above, as after a mass lapse

    @builtins.property
    def held_notes(self) -> tuple[Split, ...]:
        return tuple(note for note in self.notes if note.market_value or note.book_value)

    @builtins.property
    def unrealised(self) -> float:
        """On equity, property and notes together."""
        return sum(held.market_value - held.book_value for held in self.marked)

    @builtins.property
    def marked(self) -> tuple[Holding | Split, ...]:
        """What the PRE covers."""
        return (self.equity, self.property, *self.held_notes)

    @builtins.property
    def book_value(self) -> float:
        held = self.bonds.book_value + self.equity.book_value + self.property.book_value + self.cash
        return held + sum(note.book_value for note in self.notes) - self.paid_out


@dataclass(frozen=True, eq=False)
class Income:
    """A year's book income by scenario, and `deflated_gains[class, scenario]` in the order of CLASSES,
    then any notes."""

    bond_income: Floats
    credit_losses: Floats
    dividends: Floats
    rents: Floats
    cash_interest: Floats
    deflated_gains: Floats

    @property
    def total(self) -> Floats:
        return self.bond_income - self.credit_losses + self.dividends + self.rents + self.cash_interest


@dataclass(frozen=True, eq=False)
class Trades:
    """Gains realised in rebalancing, by scenario. `absorbed` is the capitalisation reserve's part, and
    `impairment_charge` the rise of the PDD that follows."""

    bond_gains: Floats
    absorbed: Floats
    reserve_change: Floats
    equity_property_gains: Floats
    impairment_charge: Floats

    @property
    def income(self) -> Floats:
        return self.bond_gains - self.absorbed + self.equity_property_gains - self.impairment_charge


class Portfolio:
    """Every amount is an array over scenarios, which is replaced and never changed in place."""

    def __init__(self, opening: OpeningAssets, scenarios: Scenarios) -> None:
        count = scenarios.numbers.size
        self._scenarios, self._provisions = scenarios, opening.provisions
        self.bonds = bond_book(opening.bonds, scenarios)
        self.equity = position(opening.equity, "equity", scenarios)
        self.real_estate = position(opening.property, "property", scenarios)
        self.notes = NotePosition(opening.held_notes, scenarios) if opening.held_notes else None
        self.cash = np.full(count, float(opening.cash))
        self.capitalisation_reserve = np.full(count, float(opening.capitalisation_reserve))
        self.pre = np.full(count, float(opening.pre))
        self._unbooked_gains = self._pay_out(opening.paid_out) if opening.paid_out else np.zeros((3, count))

    def _pay_out(self, amount: float) -> Floats:
        """Pay `amount` at date 0 by selling the same share of each class, notes apart, which are held to maturity.

        Returns the gains on fixed-rate and indexed bonds, on floating ones, and on equity and property, as three
        rows. The first rebalancing books them with its own.
        """
        value = self.market_value - self._in_notes
        kept = np.clip(1 - np.divide(amount, value, out=np.ones_like(value), where=value > 0), 0, 1)
        bond_gains = self.bonds.trade_to(kept * self.bonds.market)
        gains = [held.trade_to(kept * held.market) for held in (self.equity, self.real_estate)]
        self.cash = value - amount - self._invested().sum(axis=0)
        return np.vstack([bond_gains, gains[0] + gains[1]])

    @property
    def market_value(self) -> Floats:
        return self.bonds.market + self.equity.market + self.real_estate.market + self.cash + self._in_notes

    @property
    def book_value(self) -> Floats:
        held = self.bonds.book + self.equity.book + self.real_estate.book + self.cash
        return held + self.notes.book if self.notes else held

    @property
    def unrealised(self) -> Floats:
        """On equity, property and notes together."""
        gains = self.equity.unrealised + self.real_estate.unrealised
        return gains + self.notes.unrealised if self.notes else gains

    @property
    def _in_notes(self) -> Floats | float:
        return self.notes.market if self.notes else 0.0

    def _invested(self) -> Floats:
        return np.array([self.bonds.market, self.equity.market, self.real_estate.market])

    def age(self, year: int, mid_year_outflow: Floats) -> Income:
        """Earn a year's return, less the interest on what was paid at mid-year."""
        paths = self._scenarios
        start, end = paths.deflator[year - 1], paths.deflator[year]
        z, opening = paths.prices[year - 1][0], self._invested()
        cash_gain = (self.cash - mid_year_outflow * np.sqrt(z)) * (end / z - start)
        interest = self.cash * (1 / z - 1) - mid_year_outflow * (1 / np.sqrt(z) - 1)

        bond_income, bond_flows, credit_losses = self.bonds.age(year)
        dividends = self.equity.age(year)
        rents = self.real_estate.age(year)
        received = np.array([bond_flows, dividends, rents])
        self.cash = self.cash + interest - mid_year_outflow + received.sum(axis=0)

        gains = [end * (self._invested() + received) - start * opening, cash_gain]
        if self.notes:
            before = self.notes.market
            self.notes.age(year)
            gains.append(end * self.notes.market - start * before)
        return Income(bond_income, credit_losses, dividends, rents, interest, np.vstack(gains))

    def rebalance(
        self,
        year: int,
        strategy: Strategy,
        set_aside: Floats,
        tax_rate: float,
        weights: Mapping[str, Floats] | None = None,
    ) -> Trades:
        """Bring each class to its weight in the market value, less the notes and the cash `set_aside` for maturities.

        `weights`, by scenario, replace the strategy's.
        """
        value = self.market_value
        unbooked, self._unbooked_gains = self._unbooked_gains, np.zeros((3, value.size))
        gains, impairment = unbooked[2], np.zeros(value.size)
        if self.notes:
            gains += self.notes.redeem(year)
            value = value - self.notes.market
        pot = np.maximum(value - set_aside, 0)

        before = dict(zip(CLASSES, self._invested(), strict=False))
        targets = strategy.targets(
            before, pot, weights or {name: strategy.weight(name, year) for name in before}
        )

        # Floating-rate bonds are outside the capitalisation reserve (Code des assurances, R343-14).
        reserved_gains, floating_gains = self.bonds.trade_to(targets["bonds"]) + unbooked[:2]
        absorbed = absorbed_bond_gain(reserved_gains, self.capitalisation_reserve, tax_rate)
        reserve_change = np.maximum((1 - tax_rate) * reserved_gains, -self.capitalisation_reserve)
        self.capitalisation_reserve = self.capitalisation_reserve + reserve_change

        threshold = self._provisions.impairment_threshold
        for name, held in (("equity", self.equity), ("property", self.real_estate)):
            gains += held.trade_to(targets[name])
            gains += held.realise(strategy.turnover * np.maximum(held.unrealised, 0))
            if threshold is not None and isinstance(held, LinePosition):
                impairment += held.impair(threshold)
        if self.notes and threshold is not None:
            impairment += self.notes.impair(threshold)
        self.cash = value - self._invested().sum(axis=0)
        return Trades(reserved_gains + floating_gains, absorbed, reserve_change, gains, impairment)

    def update_pre(self) -> Floats:
        """Returns the year's charge, negative for a release."""
        opening, self.pre = self.pre, next_pre(self.pre, self.unrealised, self._provisions.pre_years)
        return self.pre - opening

    def realise(self, wanted: Floats) -> Floats:
        """Realise up to `wanted` of the net unrealised gain, from equity, then property, then notes."""
        gain = np.minimum(wanted, np.maximum(self.unrealised, 0))
        from_equity = self.equity.realise(gain)
        realised = from_equity + self.real_estate.realise(gain - from_equity)
        return realised + self.notes.realise(gain - realised) if self.notes else realised

    def pay(self, amount: Floats) -> None:
        self.cash = self.cash - amount
