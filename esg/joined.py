"""Two blocks of scenarios side by side, so that one projection does both."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from esg.arrays import Floats
from esg.scenarios import CreditPaths, InflationPaths, Scenarios


def joined(first: Scenarios, second: Scenarios) -> Scenarios | None:
    """Return the scenarios of both blocks, in that order, or None if their risk factors differ."""
    if _risk_factors(first) != _risk_factors(second):
        return None
    inflation, credit = (first.inflation, second.inflation), (first.credit, second.credit)
    return Scenarios(
        numbers=np.concatenate([first.numbers, second.numbers]),
        deflator=_beside(first.deflator, second.deflator),
        prices=_Prices(first.prices, second.prices),
        equity=_beside(first.equity, second.equity),
        property=_beside(first.property, second.property),
        indices={name: _beside(index, second.indices[name]) for name, index in first.indices.items()},
        inflation=_Inflation(inflation[0], inflation[1]) if inflation[0] and inflation[1] else None,
        credit=_Credit(credit[0], credit[1]) if credit[0] and credit[1] else None,
        variance=None
        if first.variance is None or second.variance is None
        else _beside(first.variance, second.variance),
    )


def _risk_factors(block: Scenarios) -> tuple[object, ...]:
    credit = block.credit and (block.credit.ratings, block.credit.recovery)
    return set(block.indices), credit, block.inflation is None, block.variance is None


def _beside(first: Floats, second: Floats) -> Floats:
    """Join two arrays along their scenarios. An imported block may hold more years or terms than were asked for."""
    rows = min(len(first), len(second))
    both = np.empty((rows, *first.shape[1:-1], first.shape[-1] + second.shape[-1]))
    return np.concatenate([first[:rows], second[:rows]], axis=-1, out=both)


@dataclass(frozen=True, eq=False)
class _Prices(Sequence[Floats]):
    """Each year's prices are joined when they are read, so that the block's curves are not held twice."""

    first: Sequence[Floats]
    second: Sequence[Floats]

    def __len__(self) -> int:
        return min(len(self.first), len(self.second))

    def __getitem__(self, year: int | slice) -> Any:
        if isinstance(year, slice):
            return [self[each] for each in range(len(self))[year]]
        return _beside(self.first[year], self.second[year])


class _Inflation:
    def __init__(self, first: InflationPaths, second: InflationPaths) -> None:
        self._first, self._second, self.index = first, second, _beside(first.index, second.index)

    def expected_growth(self, year: int, terms: int) -> Floats:
        return _beside(self._first.expected_growth(year, terms), self._second.expected_growth(year, terms))


class _Credit:
    def __init__(self, first: CreditPaths, second: CreditPaths) -> None:
        self._first, self._second, self.ratings, self.recovery = first, second, first.ratings, first.recovery

    def transition(self, year: int) -> Floats:
        return _beside(self._first.transition(year), self._second.transition(year))

    def payout(self, year: int, terms: int) -> Floats:
        return _beside(self._first.payout(year, terms), self._second.payout(year, terms))
