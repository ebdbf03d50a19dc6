"""Scenarios rescaled, date by date, so that their sample means reprice the curve and the indices."""

from collections.abc import Sequence

import numpy as np

from esg.arrays import Integers
from esg.curve import Curve
from esg.scenarios import Scenarios, ScenarioSource, forward_prices

_BLOCK = 1024


class MomentMatched:
    """D' = D Z(0,t) / mean(D); then each price and index is scaled to make its deflated mean exact.

    A first pass over all of `source` fixes the factors, so a scenario does not depend on its block.
    """

    def __init__(self, source: ScenarioSource, curve: Curve, terms: Sequence[int]) -> None:
        self.source = source
        count = source.units.size
        totals = np.zeros((3, len(terms)))
        price_totals = [np.zeros(size) for size in terms]
        for start in range(0, count, _BLOCK):
            raw = source.block(start, min(start + _BLOCK, count), terms)
            totals += np.sum([raw.deflator, raw.deflator * raw.equity, raw.deflator * raw.property], axis=2)
            for total, prices, deflator in zip(price_totals, raw.prices, raw.deflator, strict=True):
                total += (prices * deflator).sum(axis=1)
        self._deflator = curve.price(np.arange(len(terms))) * count / totals[0]
        self._equity, self._property = count / (totals[1:] * self._deflator)
        self._prices = [
            forward_prices(curve, year, total.size) * totals[0, year] / total
            for year, total in enumerate(price_totals)
        ]

    @property
    def largest_adjustment(self) -> float:
        return float(
            np.abs(np.concatenate([self._deflator, self._equity, self._property, *self._prices]) - 1).max()
        )

    @property
    def units(self) -> Integers:
        return self.source.units

    def block(self, start: int, stop: int, terms: Sequence[int]) -> Scenarios:
        if len(terms) > len(self._prices) or any(
            n > m.size for n, m in zip(terms, self._prices, strict=False)
        ):
            raise ValueError("more years or terms were asked for than were matched")
        return self.adjust(self.source.block(start, stop, terms))

    def adjust(self, raw: Scenarios) -> Scenarios:
        """A block already drawn from the source."""
        dates = len(raw.deflator)
        return Scenarios(
            raw.numbers,
            raw.deflator * self._deflator[:dates, None],
            [prices * self._prices[year][: len(prices), None] for year, prices in enumerate(raw.prices)],
            raw.equity * self._equity[:dates, None],
            raw.property * self._property[:dates, None],
        )
