"""Market rates and returns that the fund's rules read from a scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from esg.arrays import Floats
from esg.scenarios import Scenarios

REFERENCE_TERM = 10  # of the market rate that policyholders follow, and of the bonds in a unit-linked mix


def zero_rate(prices: Floats, term: int = REFERENCE_TERM) -> Floats:
    """From prices[term - 1, ...], compounded annually."""
    return prices[term - 1] ** (-1 / term) - 1


@dataclass(frozen=True)
class Reference:
    """One of a zero-coupon rate, an index's return and a fixed rate, over the last `years`."""

    zero_rate: int | None = None
    index: str | None = None
    rate: float | None = None
    years: int = 1
    weight: float = 1.0

    def value(self, scenarios: Scenarios, date: int) -> Floats:
        if self.zero_rate is not None:
            past = range(max(date - self.years + 1, 0), date + 1)
            return np.mean([zero_rate(scenarios.prices[t], self.zero_rate) for t in past], axis=0)
        if self.index is not None:
            index, years = scenarios.index(self.index), min(self.years, date)
            return (index[date] / index[date - years]) ** (1 / years) - 1
        return np.full(scenarios.numbers.size, self.rate, dtype=float)


@dataclass(frozen=True)
class TargetReference:
    references: Sequence[Reference] = (Reference(zero_rate=REFERENCE_TERM),)
    combine: Literal["sum", "max"] = "sum"

    @property
    def longest_term(self) -> int:
        return max(reference.zero_rate or 0 for reference in self.references)

    def value(self, scenarios: Scenarios, date: int) -> Floats:
        values = np.array(
            [reference.weight * reference.value(scenarios, date) for reference in self.references]
        )
        return values.sum(axis=0) if self.combine == "sum" else values.max(axis=0)


def mix_growth(
    mix: Mapping[str, float], scenarios: Scenarios, year: int, notes: Mapping[str, Floats]
) -> Floats:
    """The growth factor over `year` of a unit-linked fund that starts it at these weights. `notes` are
    values[year, scenario], by name."""
    opening, closing = scenarios.prices[year - 1], scenarios.prices[year]

    def growth(name: str) -> Floats:
        if name == "cash":
            return 1 / opening[0]
        if name == "bonds":
            return closing[REFERENCE_TERM - 2] / opening[REFERENCE_TERM - 1]
        index = notes[name] if name in notes else scenarios.index(name)
        return index[year] / index[year - 1]

    return np.sum([weight * growth(name) for name, weight in mix.items()], axis=0)
