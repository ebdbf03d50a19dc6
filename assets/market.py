"""What is known of a block of scenarios at one date, and over one year."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from esg.arrays import Floats, Integers
from esg.scenarios import CreditPaths, InflationPaths, Scenarios


@dataclass(frozen=True, eq=False)
class Credit:
    """The credit market at one date. Its arrays are large, so they are computed only when asked for."""

    _paths: CreditPaths
    _date: int

    @property
    def ratings(self) -> tuple[str, ...]:
        """The ratings, best first and without default."""
        return self._paths.ratings

    @property
    def recovery(self) -> float:
        """The share of each flow that a defaulted bond still pays, on its original date."""
        return self._paths.recovery

    def payout(self, maturities: int) -> Floats:
        """Return risky over risk-free zero-coupon prices, as [rating, maturity - 1, scenario]."""
        return self._paths.payout(self._date, maturities)

    def past_transition(self) -> Floats:
        """Return the migration of the year just ended, as [from rating, to rating or (last) default, scenario]."""
        return np.ascontiguousarray(self._paths.transition(self._date))


@dataclass(frozen=True, eq=False)
class Inflation:
    """The price index at one date, with its past and its expected growth."""

    _paths: InflationPaths
    _date: int

    @property
    def history(self) -> Floats:
        """The price index from date 0, where it is 1, to this date, as [date, scenario]."""
        return self._paths.index[: self._date + 1]

    @property
    def index(self) -> Floats:
        """The price index at this date."""
        return self._paths.index[self._date]

    def expected_growth(self, maturities: int) -> Floats:
        """Return the growth of the index that is expected from this date, as [maturity - 1, scenario]."""
        return self._paths.expected_growth(self._date, maturities)


@dataclass(frozen=True, eq=False)
class Market:
    """The market at one date. Arrays run over the scenarios, and are views of them: never change one.

    `prices[maturity - 1, scenario]` are the zero-coupon prices. `indices` holds the total-return indices by
    name: equity, property and any others. `variance` is that of equity, where it is stochastic.
    """

    date: int
    numbers: Integers  # of the scenarios, by which a message names one
    prices: Floats
    deflator: Floats
    indices: Mapping[str, Floats]
    credit: Credit | None = None
    inflation: Inflation | None = None
    variance: Floats | None = None

    @classmethod
    def at(cls, scenarios: Scenarios, date: int) -> Self:
        """Return what is known of `scenarios` at `date`."""
        indices = {"equity": scenarios.equity, "property": scenarios.property, **scenarios.indices}
        return cls(
            date=date,
            numbers=scenarios.numbers,
            prices=scenarios.prices[date],
            deflator=scenarios.deflator[date],
            indices={name: index[date] for name, index in indices.items()},
            credit=Credit(scenarios.credit, date) if scenarios.credit else None,
            inflation=Inflation(scenarios.inflation, date) if scenarios.inflation else None,
            variance=None if scenarios.variance is None else scenarios.variance[date],
        )

    @property
    def count(self) -> int:
        """The number of scenarios."""
        return self.deflator.size


@dataclass(frozen=True, eq=False)
class MarketYear:
    """The market at the start and at the end of one year."""

    opening: Market
    closing: Market

    def __post_init__(self) -> None:
        if self.closing.date != self.opening.date + 1:
            raise ValueError(f"a year cannot run from date {self.opening.date} to date {self.closing.date}")

    @classmethod
    def of(cls, scenarios: Scenarios, year: int) -> Self:
        """Return the year of `scenarios` that runs from date `year - 1` to date `year`."""
        return cls(Market.at(scenarios, year - 1), Market.at(scenarios, year))

    @property
    def number(self) -> int:
        """The year's number, from 1, which is also its closing date."""
        return self.closing.date

    @property
    def one_year_price(self) -> Floats:
        """The opening price of one euro paid at the year's end, Z(t-1, 1)."""
        return self.opening.prices[0]

    @cached_property
    def one_year_rate(self) -> Floats:
        """The annual rate that cash earns over the year."""
        return 1 / self.one_year_price - 1

    @cached_property
    def half_year_price(self) -> Floats:
        """The opening price of one euro paid at mid-year."""
        return np.sqrt(self.one_year_price)

    @cached_property
    def mid_year_deflator(self) -> Floats:
        """The deflator of a mid-year flow whose amount is known at the year's start."""
        return self.opening.deflator * self.half_year_price

    def growth(self, index: str) -> Floats:
        """Return the closing level of a total-return index over its opening level."""
        return self.closing.indices[index] / self.opening.indices[index]
