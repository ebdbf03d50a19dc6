"""The market rates and returns that the target rate, or a competitor's rate, refers to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from assets.market import Market
from esg.arrays import Floats

REFERENCE_TERM = 10  # of the market rate that policyholders follow, and of the bonds in a unit-linked mix


def zero_rate(prices: Floats, term: int = REFERENCE_TERM) -> Floats:
    """Return the annually compounded zero-coupon rate for `term` years, from prices[term - 1, scenario]."""
    return prices[term - 1] ** (-1 / term) - 1


@dataclass(frozen=True)
class Reference:
    """One of three things: the mean of a zero-coupon rate over the last `years` dates, the annualised return of an
    index over the last `years`, or a fixed rate. The first two look back only as far as the past is known. An
    index with no past has the return stated in `opening` at date 0."""

    zero_rate: int | None = None
    index: str | None = None
    rate: float | None = None
    years: int = 1
    weight: float = 1.0
    opening: float | None = None

    def observe(self, market: Market) -> Floats:
        """Return what must be remembered of one date: the rate, or the level of the index."""
        if self.zero_rate is not None:
            return zero_rate(market.prices, self.zero_rate)
        if self.index is not None:
            return market.indices[self.index].copy()
        return np.full(market.count, self.rate, dtype=float)

    def value(self, past: Sequence[Floats]) -> Floats:
        """Return the reference from the observations of the last `years + 1` dates at most, oldest first."""
        if self.zero_rate is not None:
            return np.mean(past[-self.years :], axis=0)
        if self.index is not None and len(past) == 1:
            assert self.opening is not None
            return np.full_like(past[0], self.opening)
        if self.index is not None:
            return (past[-1] / past[0]) ** (1 / (len(past) - 1)) - 1
        return past[-1]


@dataclass(frozen=True)
class PastMarket:
    """What is known of the market before date 0, oldest first: zero-coupon rates by term, down to date -1, and yearly
    returns by index, down to that of the year which ends at date 0."""

    zero_rates: Mapping[int, Sequence[float]] = field(default_factory=dict)
    index_returns: Mapping[str, Sequence[float]] = field(default_factory=dict)

    def observations(self, reference: Reference, opening: Market) -> list[Floats]:
        """Return what the reference would have observed before the `opening` market, oldest first."""
        if reference.zero_rate is not None:
            return [np.full(opening.count, rate) for rate in self.zero_rates.get(reference.zero_rate, ())]
        if reference.index is None:
            return []
        returns = np.array(self.index_returns.get(reference.index, ()), dtype=float)
        growth_to_date_0 = np.cumprod(1 + returns[::-1])[::-1]
        return [opening.indices[reference.index] / growth for growth in growth_to_date_0]


@dataclass(frozen=True)
class TargetReference:
    """The sum, or the largest, of several weighted references. By default it is the ten-year rate."""

    references: Sequence[Reference] = (Reference(zero_rate=REFERENCE_TERM),)
    combine: Literal["sum", "max"] = "sum"
    past: PastMarket = field(default_factory=PastMarket)

    @property
    def longest_term(self) -> int:
        return max(reference.zero_rate or 0 for reference in self.references)

    @property
    def indices(self) -> set[str]:
        return {reference.index for reference in self.references if reference.index}

    def opening_value(self, market: Market) -> Floats:
        """Return the value on the `market` of date 0."""
        history = ReferenceHistory(self)
        history.observe(market)
        return history.value()


class ReferenceHistory:
    """The past observations that a target's references still need."""

    def __init__(self, target: TargetReference) -> None:
        self._target = target
        self._past: dict[Reference, list[Floats]] = {reference: [] for reference in target.references}

    def observe(self, market: Market) -> None:
        """Note the market of the next date. That of date 0 comes after whatever past is known."""
        for reference, observed in self._past.items():
            past = observed or self._target.past.observations(reference, market)
            self._past[reference] = [*past[-reference.years :], reference.observe(market)]

    def value(self) -> Floats:
        """Return the target's reference at the last date observed."""
        values = [each.weight * each.value(self._past[each]) for each in self._target.references]
        return np.sum(values, axis=0) if self._target.combine == "sum" else np.max(values, axis=0)
