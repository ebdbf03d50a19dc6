"""The fund's assets over a block of scenarios: steps 2 to 4 of the yearly projection."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from assets.asset_class import AssetKind, Booked, Earnings, Position, Regime, Sale
from assets.market import Market, MarketYear
from assets.opening import OpeningAssets
from assets.provisions import absorbed_bond_gain, next_pre
from assets.strategy import Strategy
from esg.arrays import Floats

__all__ = ["Income", "OpeningAssets", "Portfolio", "Strategy", "Trades"]


@dataclass(frozen=True, eq=False)
class Income:
    """A year's income, by scenario. `by_class` and `deflated_gains` go by the class's name; the latter include cash."""

    by_class: Mapping[str, Earnings]
    cash_interest: Floats
    deflated_gains: Mapping[str, Floats]

    @property
    def credit_losses(self) -> Floats | float:
        """What defaults cost, over all classes."""
        return _total(earned.credit_losses for earned in self.by_class.values())

    @property
    def charges(self) -> Floats | float:
        """What the managers of investment funds have taken, over all classes."""
        return _total(earned.charges for earned in self.by_class.values())

    @property
    def total(self) -> Floats:
        """What goes to financial income."""
        return _total(earned.net_income for earned in self.by_class.values()) + self.cash_interest


@dataclass(frozen=True, eq=False)
class Trades:
    """What a year's rebalancing books, by scenario."""

    bond_gains: Floats
    """The gains on the bonds sold, under either regime."""
    absorbed: Floats
    """The part of them that the capitalisation reserve takes, before tax."""
    reserve_change: Floats
    """The rise of the capitalisation reserve, which is net of tax."""
    equity_property_gains: Floats
    """The gains realised on the other classes under R343-10."""
    impairment_charge: Floats
    """The rise of the provision for lasting impairment (PDD)."""

    @property
    def income(self) -> Floats:
        """What goes to financial income."""
        return self.bond_gains - self.absorbed + self.equity_property_gains - self.impairment_charge


class Portfolio:
    """The assets at one date, with the capitalisation reserve and the PRE.

    `positions` holds each class by name. Every amount is an array by scenario, replaced and never changed in place.
    """

    def __init__(self, opening: OpeningAssets, market: Market) -> None:
        self._by_kind = {held.kind: held.position(market) for held in opening.classes}
        self.positions = {kind.name: held for kind, held in self._by_kind.items()}
        self._allocated = {kind: held for kind, held in self._by_kind.items() if kind.in_allocation}
        self._under: dict[Regime, list[Booked]] = {regime: [] for regime in Regime}
        # Bonds come last, so that their gains are realised only once those of the other classes run out.
        for kind in sorted(self._by_kind, key=lambda kind: kind.regime is Regime.R343_9):
            for regime, lines in self._by_kind[kind].by_regime(kind.regime).items():
                self._under[regime].append(lines)
        self._held_to_term = {kind: held for kind, held in self._by_kind.items() if not kind.in_allocation}
        self.cash = np.full(market.count, float(opening.cash))
        self.capitalisation_reserve = np.full(market.count, float(opening.capitalisation_reserve))
        self.pre = np.full(market.count, float(opening.pre))
        self._provisions = opening.provisions
        self._unbooked_sales = self._pay_out(opening.paid_out) if opening.paid_out else []

    @property
    def market_value(self) -> Floats:
        """The market value of all classes and of cash."""
        return self._total_with_cash(lambda held: held.market_value)

    @property
    def book_value(self) -> Floats:
        """The book value of all classes and of cash."""
        return self._total_with_cash(lambda held: held.book_value)

    def _total_with_cash(self, amount: Callable[[Position], Floats]) -> Floats:
        in_allocation = _total(map(amount, self._allocated.values())) + self.cash
        return sum(map(amount, self._held_to_term.values()), in_allocation)

    @property
    def unrealised(self) -> Floats:
        """The net unrealised gain of all the assets under R343-10 together, such as equity and property."""
        return self._unrealised_under(Regime.R343_10)

    @property
    def bond_losses(self) -> Floats:
        """The net unrealised loss under R343-9, or 0 where there is a gain."""
        return np.maximum(-self._unrealised_under(Regime.R343_9), 0)

    def _unrealised_under(self, regime: Regime) -> Floats:
        return np.asarray(_total(held.unrealised for held in self._under[regime]))

    def _pay_out(self, amount: float) -> list[tuple[AssetKind, Sale]]:
        """Pay `amount` at date 0, by selling the same share of cash and of each class in the allocation.

        The first rebalancing books these sales with its own.
        """
        value = self.market_value - _market_value(self._held_to_term.values())
        kept = np.clip(1 - np.divide(amount, value, out=np.ones_like(value), where=value > 0), 0, 1)
        sales = [(kind, held.trade_to(kept * held.market_value)) for kind, held in self._allocated.items()]
        self.cash = value - amount - _market_value(self._allocated.values())
        return sales

    def age(self, year: MarketYear, mid_year_outflow: Floats) -> Income:
        """Earn a year's return, and pay `mid_year_outflow` from cash at mid-year."""
        opening_deflator, closing_deflator = year.opening.deflator, year.closing.deflator
        earnings, gains = {}, {}
        for name, held in self.positions.items():
            opening_value = held.market_value
            earnings[name] = held.age(year)
            closing_value = held.market_value + earnings[name].cash_received + earnings[name].charges
            gains[name] = closing_deflator * closing_value - opening_deflator * opening_value

        invested_cash = self.cash - mid_year_outflow * year.half_year_price
        gains["cash"] = invested_cash * (closing_deflator / year.one_year_price - opening_deflator)
        interest = self.cash * year.one_year_rate - mid_year_outflow * (1 / year.half_year_price - 1)
        received = _total(earned.cash_received for earned in earnings.values())
        self.cash = self.cash + interest - mid_year_outflow + received

        # Results list the allocation, then cash, which takes the rest of it, then what is held outside it.
        order = [
            *(kind.name for kind in self._allocated),
            "cash",
            *(kind.name for kind in self._held_to_term),
        ]
        return Income(earnings, interest, {name: gains[name] for name in order})

    def rebalance(
        self,
        year: int,
        strategy: Strategy,
        set_aside: Floats,
        tax_rate: float,
        weights: Mapping[str, Floats] | None = None,
    ) -> Trades:
        """Redeem what matures, bring each class of the allocation to its weight, and book the gains.

        The weights apply to the market value, less what is held to its term and the cash `set_aside` for maturing
        contracts. `weights`, by scenario, replace those of the strategy.
        """
        value = self.market_value
        sales, self._unbooked_sales = self._unbooked_sales, []
        sales += [(kind, held.redeem(year)) for kind, held in self._held_to_term.items()]
        to_allocate = value - _market_value(self._held_to_term.values())

        before = {kind.name: held.market_value for kind, held in self._allocated.items()}
        aims = strategy.aims(before, year, weights or {})
        targets = strategy.targets(before, np.maximum(to_allocate - set_aside, 0), aims)
        for kind, held in self._allocated.items():
            sales.append((kind, held.trade_to(targets[kind.name])))
            if kind.regime is Regime.R343_10:
                sales.append((kind, Sale(held.realise(strategy.turnover * np.maximum(held.unrealised, 0)))))
        impairment_charge = self._impair()
        self.cash = to_allocate - _market_value(self._allocated.values())

        bond_sales = [sale for kind, sale in sales if kind.regime is Regime.R343_9]
        other_sales = [sale for kind, sale in sales if kind.regime is Regime.R343_10]
        reserved_gains = np.asarray(_total(sale.gain for sale in bond_sales))
        bond_gains = reserved_gains + _total(sale.gain_outside_reserve for sale in bond_sales)
        other_gains = np.asarray(_total(gain for sale in other_sales for gain in sale))
        absorbed = absorbed_bond_gain(reserved_gains, self.capitalisation_reserve, tax_rate)
        reserve_change = np.maximum((1 - tax_rate) * reserved_gains, -self.capitalisation_reserve)
        self.capitalisation_reserve = self.capitalisation_reserve + reserve_change
        return Trades(bond_gains, absorbed, reserve_change, other_gains, impairment_charge)

    def _impair(self) -> Floats:
        charge, threshold = np.zeros_like(self.cash), self._provisions.impairment_threshold
        if threshold is not None:
            for held in self._under[Regime.R343_10]:
                charge += held.impair(threshold)
        return charge

    def update_pre(self) -> Floats:
        """Move the PRE, and return the year's charge, negative for a release."""
        opening, self.pre = self.pre, next_pre(self.pre, self.unrealised, self._provisions.pre_years)
        return self.pre - opening

    def realise(self, wanted: Floats) -> Floats:
        """Realise up to `wanted` of the net unrealised gain under R343-10, from each class in turn, and return it."""
        gain, realised = np.minimum(wanted, np.maximum(self.unrealised, 0)), np.zeros_like(wanted)
        for held in self._under[Regime.R343_10]:
            realised += held.realise(gain - realised)
        return realised

    def pay(self, amount: Floats) -> None:
        """Pay `amount` from cash, at the year end."""
        self.cash = self.cash - amount


def _total(amounts: Iterable[Floats | float]) -> Floats | float:
    """Add up amounts. Those that a class does not have are the number 0, and are skipped to save time."""
    total: Floats | float | None = None
    for amount in amounts:
        if isinstance(amount, np.ndarray) or amount:
            total = amount if total is None else total + amount
    return 0.0 if total is None else total


def _market_value(positions: Iterable[Position]) -> Floats | float:
    return _total(held.market_value for held in positions)
