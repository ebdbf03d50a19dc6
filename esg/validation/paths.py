"""The dispersion of the paths is described by their quantiles, their extremes and their explosions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from esg.arrays import Floats
from esg.scenarios import Scenarios

EXPLOSION = 1.0  # a zero-coupon rate, annually compounded
KEPT = 8192  # the first scenarios, from which quantiles and correlations are taken
QUANTILES = (0.001, 0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995, 0.999)


class BlockDispersion(NamedTuple):
    """This holds a block's `series[k, year, scenario]`, each scenario's first year of explosion or 0, and the
    `shocks[k, year - 1, scenario]` of rates, equity and property."""

    series: Floats
    exploded: np.ndarray
    shocks: Floats
    lognormal: bool


class Paths:
    """This gathers extremes and explosions over all scenarios, and quantiles and shocks over the first `kept`."""

    def __init__(self, terms: Sequence[int], kept: int, has_quantiles: bool = True) -> None:
        self._has_quantiles = has_quantiles
        self._maturities, self._left_to_keep = sorted({1, min(10, *terms)}), kept
        self._has_forward = min(terms[:-1]) > 1
        self.names = [*(f"{term}-year rate" for term in self._maturities), "deflator", "equity", "property"]
        self._lowest = np.full((len(self.names), len(terms)), np.inf)
        self._highest = -self._lowest
        self.lognormal = True
        self._series: list[Floats] = []
        self._shocks: list[Floats] = []
        self._explosions = np.zeros(len(terms), dtype=np.int64)

    def measure(self, block: Scenarios) -> BlockDispersion:
        prices = [np.array([year[term - 1] for year in block.prices]) for term in self._maturities]
        rates = [price ** (-1 / term) - 1 for term, price in zip(self._maturities, prices, strict=True)]
        above = [
            (year < (1 + EXPLOSION) ** -np.arange(1.0, len(year) + 1)[:, None]).any(axis=0)
            for year in block.prices
        ]
        shocks = np.zeros((3, len(above) - 1, block.numbers.size))
        if self._left_to_keep > 0:
            if self._has_forward:
                # The one-year rate, less the forward that stood for it a year earlier.
                shocks[0] = np.log([year[1] / year[0] for year in block.prices[:-1]] / prices[0][1:])
            shocks[1:] = np.diff(np.log(np.array([block.equity, block.property]) * block.deflator), axis=1)
        series = np.array([*rates, block.deflator, block.equity, block.property])
        return BlockDispersion(series, np.argmax(above, axis=0), shocks, block.variance is None)

    def add(self, block: BlockDispersion) -> None:
        self.lognormal = block.lognormal
        self._lowest = np.minimum(self._lowest, block.series.min(axis=2))
        self._highest = np.maximum(self._highest, block.series.max(axis=2))
        self._explosions += np.bincount(block.exploded, minlength=self._explosions.size)
        if self._left_to_keep > 0:
            if self._has_quantiles:
                self._series.append(block.series[:, :, : self._left_to_keep])
            self._shocks.append(block.shocks[:, :, : self._left_to_keep])
            self._left_to_keep -= block.exploded.size

    @property
    def shocks(self) -> Floats:
        return np.concatenate(self._shocks, axis=2)

    @property
    def exploded(self) -> int:
        return int(self._explosions[1:].sum())

    def warnings(self) -> list[str]:
        if not self.exploded:
            return []
        return [
            f"rates explode: they pass {EXPLOSION:.0%} in {self.exploded:,} of {self._explosions.sum():,} "
            f"scenarios, first in year {np.flatnonzero(self._explosions[1:])[0] + 1}. They are never capped"
        ]

    def quantiles(self) -> pd.DataFrame:
        """Return the quantiles, with a row for each series and year."""
        columns = {"min": self._lowest}
        if self._series:
            found = np.quantile(np.concatenate(self._series, axis=2), QUANTILES, axis=2)
            columns |= {f"{100 * level:g}%": values for level, values in zip(QUANTILES, found, strict=True)}
        columns["max"] = self._highest
        years = range(self._lowest.shape[1])
        index = pd.MultiIndex.from_product([self.names, years], names=["series", "year"])
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)
