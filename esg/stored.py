"""Scenarios from another generator are held as a table, and given in blocks like any others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from esg.arrays import Floats, Integers
from esg.credit.stored import StoredCredit
from esg.curve import Curve
from esg.inflation import StoredPriceIndex
from esg.sampling import Method, independent_units
from esg.scenarios import Scenarios, forward_prices


@dataclass(frozen=True, eq=False)
class StoredScenarios:
    """This holds deflators and indices as [year, scenario], and `prices[year, k, scenario]` for `maturities[k]`.

    Other maturities are log-linear in price, and run on at the last forward rate: the caller decides
    whether that is acceptable. Date 0 takes `curve`. With `rebase`, every path is shifted by the ratio of
    `curve` to the table's own date-0 curve; a deterministic shift keeps martingales martingales. Beyond
    its last maturity, the table's curve is what its deflated prices average. `drawn_years` is the horizon over
    which the credit and inflation that go with the table were drawn, if that is known. `inflation` and `credit` are the
    table's own, where it has them.
    """

    curve: Curve
    deflator: Floats
    maturities: Floats
    prices: Floats
    equity: Floats
    property_index: Floats
    sampling: Method = "random"
    rebase: bool = False
    indices: Mapping[str, Floats] = field(default_factory=dict)
    drawn_years: int | None = None
    inflation: StoredPriceIndex | None = None
    credit: StoredCredit | None = None

    @property
    def units(self) -> Integers:
        return independent_units(self.sampling, self.deflator.shape[1])

    def block(self, start: int, stop: int, terms: Sequence[int]) -> Scenarios:
        dates, chosen = len(terms), slice(start, stop)
        if not 0 <= start < stop <= self.deflator.shape[1] or dates > len(self.deflator):
            raise ValueError(
                f"scenarios {start + 1} to {stop} over {dates - 1} years are not all in the table"
            )
        shift = self._shift(max(year + count for year, count in enumerate(terms)))
        prices = [np.repeat(forward_prices(self.curve, 0, terms[0])[:, None], stop - start, axis=1)]
        for year in range(1, dates):
            shifted = shift[year + 1 : year + 1 + terms[year], None] / shift[year]
            prices.append(self._whole_maturities(self.prices[year, :, chosen], terms[year]) * shifted)
        scale = shift[:dates, None]
        return Scenarios(
            np.arange(start, stop) + 1,
            self.deflator[:dates, chosen] * scale,
            prices,
            self.equity[:dates, chosen] / self.equity[0, chosen] / scale,
            self.property_index[:dates, chosen] / self.property_index[0, chosen] / scale,
            {name: index[:dates, chosen] / index[0, chosen] / scale for name, index in self.indices.items()},
            self.inflation.part(dates, chosen) if self.inflation else None,
            self.credit.part(chosen) if self.credit else None,
        )

    def _whole_maturities(self, prices: Floats, count: int) -> Floats:
        wanted = np.arange(1.0, count + 1)
        if np.array_equal(self.maturities[:count], wanted):
            return prices[:count]
        knots = np.r_[0.0, self.maturities]
        logs = np.vstack([np.zeros(prices.shape[1]), np.log(prices)])
        right = np.minimum(np.searchsorted(knots, wanted), knots.size - 1)
        weight = ((wanted - knots[right - 1]) / (knots[right] - knots[right - 1]))[:, None]
        return np.exp((1 - weight) * logs[right - 1] + weight * logs[right])

    def _shift(self, years: int) -> Floats:
        if not self.rebase:
            return np.ones(years + 1)
        beyond = (self.deflator[1:] * self.prices[1:, -1]).mean(axis=1)
        maturities = np.r_[self.maturities, self.maturities[-1] + np.arange(1, beyond.size + 1)]
        table_curve = Curve(maturities, np.r_[self.prices[0, :, 0], beyond]).with_flat_forward(years)
        dates = np.arange(years + 1)
        return self.curve.price(dates) / table_curve.price(dates)
