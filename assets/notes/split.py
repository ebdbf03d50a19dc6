"""A note in a projection: an equity part and a bond part, each self-financing, so that it leaks nothing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from assets.holdings import LinePosition, Lines
from esg.arrays import Floats
from esg.scenarios import Scenarios

BOND_TERM = 10  # of the zero-coupon bond that carries the duration
_MOST_GEARING = 2  # of the bond part


@dataclass(frozen=True)
class Split:
    """`beta` and `duration` are delta and minus rho, over the price. The note is redeemed at the end of year
    `term`. The amounts are what the euro fund holds at date 0."""

    name: str
    beta: float
    duration: float
    term: int
    market_value: float = 0.0
    book_value: float = 0.0
    impairment: float = 0.0

    def values(self, scenarios: Scenarios, years: int) -> Floats:
        """Of one euro, as [year, scenario]. It earns the cash rate once redeemed."""
        bonds, values = (
            np.full(scenarios.numbers.size, 1 - self.beta),
            np.ones((years + 1, scenarios.numbers.size)),
        )
        kept = self.beta >= 0 and abs(self.duration) < _MOST_GEARING * BOND_TERM * (1 - self.beta)
        for year in range(1, years + 1):
            opening, closing = scenarios.prices[year - 1], scenarios.prices[year]
            cash = 1 / opening[0]
            for_duration = (
                self.duration / BOND_TERM * (closing[BOND_TERM - 2] / opening[BOND_TERM - 1] - cash)
            )
            if year > self.term:
                values[year] = values[year - 1] * cash
            elif kept:
                bonds = bonds * (cash + for_duration / (1 - self.beta))
                values[year] = self.beta * scenarios.equity[year] + bonds
            else:
                # Parts that are short or highly geared would drift below zero, so they are reset each year.
                for_equity = self.beta * (scenarios.equity[year] / scenarios.equity[year - 1] - cash)
                values[year] = values[year - 1] * (cash + for_equity + for_duration)
        return values


class NotePosition(LinePosition):
    """The euro fund's notes, which are held to maturity."""

    def __init__(self, notes: Sequence[Split], scenarios: Scenarios) -> None:
        market, book, impaired = np.array(
            [(own.market_value, own.book_value, own.impairment) for own in notes]
        ).T
        super().__init__(
            Lines(market, book, impaired, 0 * market, np.zeros(len(notes), np.int64), ()), scenarios
        )
        self._terms = np.array([note.term for note in notes])
        years = min(len(scenarios.deflator) - 1, int(self._terms.max()))
        self._values = np.array([note.market_value * note.values(scenarios, years) for note in notes])

    def age(self, year: int) -> Floats:
        if year < self._values.shape[1]:
            self._market = self._values[:, year] * (self._terms >= year)[:, None]
        self._add_up()
        return np.zeros_like(self.market)

    def redeem(self, year: int) -> Floats:
        """Returns the gain on those that mature."""
        before, going_on = self.unrealised, (self._terms > year)[:, None]
        self._market, self._cost, self._impairment = (
            own * going_on for own in (self._market, self._cost, self._impairment)
        )
        self._add_up()
        return before - self.unrealised
