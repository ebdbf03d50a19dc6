"""Moment matching rescales scenarios, date by date, so that their means reprice the curve and the indices."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from esg.arrays import Floats, Integers
from esg.curve import Curve
from esg.scenarios import Scenarios, ScenarioSource, forward_prices

_BLOCK = 1024


class MomentMatched:
    """The deflator becomes D Z(0,t) / mean(D), and each price and index is then scaled to its exact deflated mean.

    A first pass over all of `source` fixes the factors, so a scenario does not depend on its block.
    """

    def __init__(self, source: ScenarioSource, curve: Curve, terms: Sequence[int]) -> None:
        self.source = source
        count = source.units.size
        deflator_total = np.zeros(len(terms))
        price_totals = [np.zeros(size) for size in terms]
        index_totals: dict[str, Floats] = {}
        for start in range(0, count, _BLOCK):
            raw = source.block(start, min(start + _BLOCK, count), terms)
            deflator_total += raw.deflator.sum(axis=1)
            for name in ("equity", "property", *raw.indices):
                index_totals[name] = index_totals.get(name, 0.0) + (raw.deflator * raw.index(name)).sum(
                    axis=1
                )
            for total, prices, deflator in zip(price_totals, raw.prices, raw.deflator, strict=True):
                total += (prices * deflator).sum(axis=1)
        self._deflator = curve.price(np.arange(len(terms))) * count / deflator_total
        self._indices = {name: count / (total * self._deflator) for name, total in index_totals.items()}
        self._prices = [
            forward_prices(curve, year, total.size) * deflator_total[year] / total
            for year, total in enumerate(price_totals)
        ]

    @property
    def largest_adjustment(self) -> float:
        factors = [self._deflator, *self._indices.values(), *self._prices]
        return float(np.abs(np.concatenate(factors) - 1).max())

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
        """Rescale a block that has already been drawn from the source."""
        dates = len(raw.deflator)
        return replace(
            raw,
            deflator=raw.deflator * self._deflator[:dates, None],
            prices=[
                prices * self._prices[year][: len(prices), None] for year, prices in enumerate(raw.prices)
            ],
            equity=raw.equity * self._indices["equity"][:dates, None],
            property=raw.property * self._indices["property"][:dates, None],
            indices={name: index * self._indices[name][:dates, None] for name, index in raw.indices.items()},
        )
