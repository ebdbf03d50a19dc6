"""Structured notes in a projection.

Each is split into an equity part and a bond part. Both are self-financing, so that the note leaks nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from assets.asset_class import AssetKind, Earnings, Position, Regime, Sale, Shock
from assets.holdings import LinesAtCost
from assets.market import Market, MarketYear

BOND_TERM = 10  # of the zero-coupon bond that carries the duration
_MOST_GEARING = 2  # of the bond part


@dataclass(frozen=True)
class Split:
    """A note as the projection sees it. It is redeemed at the end of year `term`.

    `beta` is its delta over its price, and `duration` is minus its rho over its price. The amounts are what the
    euro fund holds of it at date 0.
    """

    name: str
    beta: float
    duration: float
    term: int
    market_value: float = 0.0
    book_value: float = 0.0
    impairment: float = 0.0

    @property
    def is_reset_yearly(self) -> bool:
        """Whether the parts go back to their weights each year: short or highly geared ones would drift below zero."""
        return self.beta < 0 or abs(self.duration) >= _MOST_GEARING * BOND_TERM * (1 - self.beta)


class SplitValue:
    """The `value`, by scenario, of one euro put into a note at date 0. Once redeemed, it earns the cash rate."""

    def __init__(self, split: Split, count: int) -> None:
        self.split, self.value = split, np.ones(count)
        self._bond_part = np.full(count, 1 - split.beta)

    def age(self, year: MarketYear) -> None:
        """Move on to the end of `year`."""
        split, cash_growth = self.split, 1 / year.one_year_price
        if year.number > split.term:
            self.value = self.value * cash_growth
            return
        bond_growth = year.closing.prices[BOND_TERM - 2] / year.opening.prices[BOND_TERM - 1]
        from_duration = split.duration / BOND_TERM * (bond_growth - cash_growth)
        if split.is_reset_yearly:
            from_equity = split.beta * (year.growth("equity") - cash_growth)
            self.value = self.value * (cash_growth + from_equity + from_duration)
        else:
            self._bond_part = self._bond_part * (cash_growth + from_duration / (1 - split.beta))
            self.value = split.beta * year.closing.indices["equity"] + self._bond_part

    def beta_and_duration(self, scenario: int) -> tuple[float, float]:
        """Return the beta and the duration with which the note, split anew today, would go on as it is.

        Unless the parts are reset yearly, their weights have drifted, and the bond part keeps its own duration.
        """
        split = self.split
        if split.is_reset_yearly:
            return split.beta, split.duration
        bond_weight = float(self._bond_part[scenario] / self.value[scenario])
        return 1 - bond_weight, split.duration * bond_weight / (1 - split.beta)


@dataclass(frozen=True)
class StructuredNotes:
    """The euro fund's structured notes, as a class of assets. They pay no income, and are held to maturity."""

    splits: tuple[Split, ...]
    kind = AssetKind("notes", "Structured notes", Regime.R343_10, in_allocation=False)

    @property
    def market_value(self) -> float:
        return sum(split.market_value for split in self.splits)

    @property
    def book_value(self) -> float:
        return sum(split.book_value for split in self.splits)

    @property
    def exposures(self) -> dict[str, float]:
        """There are none, since a shock prices each note again."""
        return {}

    def position(self, market: Market) -> Position:
        return NotePosition(self.splits, market.count)

    def shocked(self, shock: Shock) -> Self:
        return replace(
            self, splits=tuple(shock.repriced_notes.get(split.name, split) for split in self.splits)
        )


class NotePosition(LinesAtCost):
    """The euro fund's structured notes over a block of scenarios, with one line for each."""

    def __init__(self, splits: Sequence[Split], count: int) -> None:
        amounts = np.array([(split.market_value, split.book_value, split.impairment) for split in splits])
        market_value, book_value, impaired = amounts.T
        super().__init__(market_value, book_value, impaired, count)
        self._notes = [SplitValue(split, count) for split in splits]
        self._last_years = np.array([split.term for split in splits])

    def age(self, year: MarketYear) -> Earnings:
        self._line_values = np.zeros_like(self._line_values)
        for line, note in enumerate(self._notes):
            if year.number <= note.split.term:
                note.age(year)
                self._line_values[line] = note.split.market_value * note.value
        self._add_up()
        return Earnings()

    def redeem(self, date: int) -> Sale:
        before, running = self.unrealised, (self._last_years > date)[:, None]
        self._line_values, self._cost, self._impairment = (
            amounts * running for amounts in (self._line_values, self._cost, self._impairment)
        )
        self._add_up()
        return Sale(before - self.unrealised)
