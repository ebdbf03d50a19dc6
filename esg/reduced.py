"""In reduced scenarios only some risk factors are stochastic, and every deflated price is still a martingale."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from esg.arrays import Floats, Integers
from esg.scenarios import CreditPaths, InflationPaths, Scenarios, ScenarioSource

FACTORS = ("rates", "equity", "property", "credit")

P = TypeVar("P", CreditPaths, InflationPaths)


def factor_of(index: str) -> str:
    """Return the risk factor to which an index belongs. Further indices go with equity."""
    return "property" if index == "property" else "equity"


def reduce(block: Scenarios, central: Scenarios, factors: Collection[str]) -> Scenarios:
    """Return `block` with every risk factor outside `factors` as in the certainty-equivalent scenario `central`.

    A stochastic index keeps its deflated value, and a frozen one earns the short rate in use. Inflation goes
    with rates, so that no factor gives `central` and all of them give `block`.
    """
    return reduce_each(block, central, [factors])


def reduce_each(block: Scenarios, central: Scenarios, coalitions: Sequence[Collection[str]]) -> Scenarios:
    """Reduce `block` to each coalition of factors, and put the results side by side in one wider block."""
    if unknown := sorted(set().union(*coalitions) - set(FACTORS)):
        raise ValueError(f"expected factors among {', '.join(FACTORS)}, got {', '.join(unknown)}")
    count, dates = block.numbers.size, len(block.deflator)
    rates = [block if "rates" in factors else central for factors in coalitions]
    credit = [(block if "credit" in factors else central).credit for factors in coalitions]
    inflation = [source.inflation for source in rates]

    def index(name: str, factors: Collection[str]) -> Floats:
        deflator = block.deflator if "rates" in factors else central.deflator[:dates]
        if factor_of(name) not in factors:
            return 1 / deflator
        return block.index(name) if "rates" in factors else block.index(name) * block.deflator / deflator

    indices = {
        name: _side_by_side([index(name, factors) for factors in coalitions], count)
        for name in ("equity", "property", *block.indices)
    }
    return Scenarios(
        numbers=np.tile(block.numbers, len(coalitions)),
        deflator=_side_by_side([source.deflator[:dates] for source in rates], count),
        prices=[
            _side_by_side([source.prices[year][: len(prices)] for source in rates], count)
            for year, prices in enumerate(block.prices)
        ],
        equity=indices.pop("equity"),
        property=indices.pop("property"),
        indices=indices,
        inflation=_JoinedInflation([p for p in inflation if p], count) if all(inflation) else None,
        credit=_JoinedCredit([p for p in credit if p], count) if all(credit) else None,
    )


@dataclass(frozen=True, eq=False)
class Reduced:
    """This is `source`, on the same draws, with only `factors` stochastic. `central` must hold every maturity used."""

    source: ScenarioSource
    central: Scenarios
    factors: Collection[str]

    @property
    def units(self) -> Integers:
        return self.source.units

    def block(self, start: int, stop: int, terms: Sequence[int]) -> Scenarios:
        held = [len(prices) for prices in self.central.prices]
        if len(terms) > len(held) or any(n > most for n, most in zip(terms, held, strict=False)):
            raise ValueError("more years or terms were asked for than the central scenario holds")
        return reduce(self.source.block(start, stop, terms), self.central, self.factors)


def _side_by_side(parts: Sequence[Floats], count: int) -> Floats:
    """Join arrays of `count` scenarios along their last axis. One that holds a single scenario is repeated."""
    if len(parts) == 1 and parts[0].shape[-1] == count:
        return parts[0]
    # A copy, since compiled kernels are slower on a broadcast view.
    joined = np.empty((*parts[0].shape[:-1], len(parts) * count))
    for place, part in enumerate(parts):
        joined[..., place * count : (place + 1) * count] = part
    return joined


@dataclass(frozen=True, eq=False)
class _Joined(Generic[P]):
    """These are the paths of each coalition: the block's own, or those of the certainty-equivalent scenario."""

    paths: Sequence[P]
    count: int

    def _joined(self, read: Callable[[P], Floats]) -> Floats:
        distinct = {id(paths): paths for paths in self.paths}
        values = {key: read(paths) for key, paths in distinct.items()}
        return _side_by_side([values[id(paths)] for paths in self.paths], self.count)


class _JoinedCredit(_Joined[CreditPaths]):
    @property
    def ratings(self) -> tuple[str, ...]:
        return self.paths[0].ratings

    @property
    def recovery(self) -> float:
        return self.paths[0].recovery

    def transition(self, year: int) -> Floats:
        return self._joined(lambda credit: credit.transition(year))

    def payout(self, year: int, terms: int) -> Floats:
        return self._joined(lambda credit: credit.payout(year, terms))


class _JoinedInflation(_Joined[InflationPaths]):
    @cached_property
    def index(self) -> Floats:
        dates = min(len(inflation.index) for inflation in self.paths)
        return self._joined(lambda inflation: inflation.index[:dates])

    def expected_growth(self, year: int, terms: int) -> Floats:
        return self._joined(lambda inflation: inflation.expected_growth(year, terms))
