"""A continuation follows one scenario up to a date, and the certainty equivalent of that date's market after it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from esg.arrays import Floats
from esg.credit.model import SimulatedCredit
from esg.credit.stored import StoredCredit
from esg.scenarios import InflationPaths, Scenarios, rolled


def terms_to_continue(terms: Sequence[int]) -> list[int]:
    """Return how many maturities a scenario needs in each year, for its continuations to hold `terms`."""
    reach = np.maximum.accumulate((np.arange(len(terms)) + terms)[::-1])[::-1]
    return [int(count) for count in reach - np.arange(len(terms))]


@dataclass(frozen=True, eq=False)
class _Inflation:
    """In continuation t, the price index follows `path` up to t, and then the growth that is expected at t."""

    path: InflationPaths

    def _expected(self, start: int, years: int) -> Floats:
        return np.r_[1.0, self.path.expected_growth(start, years)[:, 0]] if years else np.ones(1)

    @cached_property
    def index(self) -> Floats:
        realised = self.path.index[:, 0]
        return np.transpose(
            [
                np.r_[realised[:t], realised[t] * self._expected(t, realised.size - 1 - t)]
                for t in range(realised.size)
            ]
        )

    def expected_growth(self, year: int, terms: int) -> Floats:
        starts = np.minimum(np.arange(len(self.path.index)), year)
        levels = np.transpose([self._expected(t, year - t + terms)[year - t :] for t in starts])
        return levels[1:] / levels[0]


class _Credit:
    """In continuation t, ratings migrate as in `path` up to t, and then by the forward matrices of t."""

    def __init__(self, path: SimulatedCredit | StoredCredit, dates: int) -> None:
        self._path, self.ratings, self.recovery = path, path.ratings, path.recovery
        self._forwards = [path.forward_from(date) for date in range(dates)]

    def transition(self, year: int) -> Floats:
        later = [forward.transition(year - t) for t, forward in enumerate(self._forwards[:year])]
        return np.concatenate(later + [self._path.transition(year)] * (len(self._forwards) - year), axis=-1)

    def payout(self, year: int, terms: int) -> Floats:
        later = [forward.payout(year - t, terms) for t, forward in enumerate(self._forwards[:year])]
        return np.concatenate(
            later + [self._path.payout(year, terms)] * (len(self._forwards) - year), axis=-1
        )


def continuations(path: Scenarios, terms: Sequence[int]) -> Scenarios:
    """Return one scenario for each date t, which follows `path` up to t. The first is thus the certainty
    equivalent, and the last is `path`. Each is discounted at its own one-year rates."""
    dates, prices = len(terms), []
    curves = [np.r_[1.0, prices_then[:, 0]] for prices_then in path.prices]
    for year, count in enumerate(terms):
        ahead = [curves[t][year - t : year - t + count + 1] for t in np.minimum(np.arange(dates), year)]
        prices.append(np.ascontiguousarray(np.transpose([curve[1:] / curve[0] for curve in ahead])))
    deflator = rolled(prices)
    known = np.minimum.outer(np.arange(dates), np.arange(dates))

    def continued(index: Floats) -> Floats:
        return (index[:, 0] * deflator[:, -1])[known] / deflator

    return Scenarios(
        np.repeat(path.numbers, dates),
        deflator,
        prices,
        continued(path.equity),
        continued(path.property),
        {name: continued(index) for name, index in path.indices.items()},
        _Inflation(path.inflation) if path.inflation else None,
        _Credit(path.credit, dates) if isinstance(path.credit, SimulatedCredit | StoredCredit) else None,
    )
