"""In reduced scenarios only some risk factors are stochastic, and every deflated price is still a martingale."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats, Integers
from esg.scenarios import CreditPaths, InflationPaths, Scenarios, ScenarioSource

FACTORS = ("rates", "equity", "property", "credit")


def factor_of(index: str) -> str:
    """Return the risk factor to which an index belongs. Further indices go with equity."""
    return "property" if index == "property" else "equity"


def reduce(block: Scenarios, central: Scenarios, factors: Collection[str]) -> Scenarios:
    """Return `block` with every risk factor outside `factors` as in the certainty-equivalent scenario `central`.

    A stochastic index keeps its deflated value, and a frozen one earns the short rate in use. Inflation goes
    with rates, so that no factor gives `central` and all of them give `block`.
    """
    if unknown := sorted(set(factors) - set(FACTORS)):
        raise ValueError(f"expected factors among {', '.join(FACTORS)}, got {', '.join(unknown)}")
    count, rates = block.numbers.size, "rates" in factors
    deflator = block.deflator if rates else _repeated(central.deflator[: len(block.deflator)], count)

    def index(name: str) -> Floats:
        if factor_of(name) not in factors:
            return 1 / deflator
        return block.index(name) if rates else block.index(name) * block.deflator / deflator

    prices, inflation, credit = block.prices, block.inflation, block.credit
    if not rates:
        prices = [
            _repeated(central.prices[year][: len(year_prices)], count)
            for year, year_prices in enumerate(prices)
        ]
        inflation = _SameInflation(central.inflation, count) if central.inflation else None
    if "credit" not in factors:
        credit = _SameCredit(central.credit, count) if central.credit else None
    further = {name: index(name) for name in block.indices}
    return Scenarios(
        block.numbers, deflator, prices, index("equity"), index("property"), further, inflation, credit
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


def _repeated(values: Floats, count: int) -> Floats:
    # A copy, since compiled kernels are slower on a broadcast view.
    return np.full((*values.shape[:-1], count), values)


class _SameCredit:
    """This repeats the credit of the certainty-equivalent scenario in `count` scenarios."""

    def __init__(self, central: CreditPaths, count: int) -> None:
        self.central, self.count = central, count
        self.ratings, self.recovery = central.ratings, central.recovery

    def transition(self, year: int) -> Floats:
        return _repeated(self.central.transition(year), self.count)

    def payout(self, year: int, terms: int) -> Floats:
        return _repeated(self.central.payout(year, terms), self.count)


@dataclass(frozen=True, eq=False)
class _SameInflation:
    """This repeats the inflation of the certainty-equivalent scenario in `count` scenarios."""

    central: InflationPaths
    count: int

    @property
    def index(self) -> Floats:
        return _repeated(self.central.index, self.count)

    def expected_growth(self, year: int, terms: int) -> Floats:
        return _repeated(self.central.expected_growth(year, terms), self.count)
