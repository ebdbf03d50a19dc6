"""A calibration's search works on the unit cube, where it sees the weighted errors and their slopes."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from esg.arrays import Floats
from esg.quotes import Quotes
from esg.rates.protocol import RateModel, Search

Objective = Literal["normal-vol", "price", "relative-price"]

_ON_BOUND = 1e-3  # of a logarithmic range
_ON_LINEAR_BOUND = 1e-4  # finer, or a small positive speed would pass for 0
_PENALTY = 1e4  # in place of the errors, where a trial point cannot be priced


class SearchSpace:
    """This maps the ranges of the searched coordinates to the unit cube, in which the optimiser works."""

    def __init__(self, space: Mapping[str, Search]) -> None:
        self.names = list(space)
        self.low, self.high, typical = np.array(list(space.values()), dtype=float).reshape(-1, 3).T
        self._log = self.low > 0
        self._origin, self._width = self._scaled(self.low), self._scaled(self.high) - self._scaled(self.low)
        self.typical = np.clip((self._scaled(typical) - self._origin) / self._width, 0.01, 0.99)

    def _scaled(self, values: Floats) -> Floats:
        return np.log(values, out=values.copy(), where=self._log)

    def values(self, point: Floats) -> dict[str, float]:
        scaled = self._origin + point * self._width
        values = np.clip(np.exp(scaled, out=scaled, where=self._log), self.low, self.high)
        return dict(zip(self.names, values.tolist(), strict=True))

    def point(self, values: Mapping[str, float]) -> Floats:
        """Return the point just inside the cube that is nearest to `values`. A missing one takes its typical value."""
        given = self.values(self.typical) | dict(values)
        inside = np.clip([given[name] for name in self.names], self.low, self.high)
        return np.clip((self._scaled(inside) - self._origin) / self._width, 1e-3, 1 - 1e-3)

    def stretch(self, point: Floats) -> Floats:
        """Return the derivative of each searched value with respect to its coordinate in the unit cube."""
        return self._width * np.exp(np.where(self._log, self._origin + point * self._width, 0))

    def bounds_met(self, point: Floats) -> dict[str, float]:
        met = np.minimum(point, 1 - point) < np.where(self._log, _ON_BOUND, _ON_LINEAR_BOUND)
        edges = np.where(point < 0.5, self.low, self.high)
        return {self.names[i]: float(edges[i]) for i in np.flatnonzero(met)}

    def starts(self, count: int) -> Floats:
        """Return the typical point, then points around it. They are fixed, so the same quotes give the same fit."""
        spread = np.random.RandomState(0).uniform(0.02, 0.98, (count - 1, len(self.names)))
        return np.vstack([self.typical, 0.3 * self.typical + 0.7 * spread])


class Errors:
    """This gives the weighted calibration errors at a point of the unit cube.

    A model whose coordinates are its parameters may offer `swaption_slopes(options)`, which returns its prices
    and their derivative in each parameter.
    """

    def __init__(
        self,
        kind: type[RateModel],
        quotes: Quotes,
        objective: Objective,
        held: Mapping[str, float],
        box: SearchSpace,
    ) -> None:
        self.kind, self.quotes, self.held, self.box = kind, quotes, dict(held), box
        self.has_slopes, self._on_vols = hasattr(kind, "swaption_slopes"), objective == "normal-vol"
        self._scale = np.sqrt(quotes.weight / quotes.weight.sum())
        self._size = quotes.price if objective == "relative-price" else np.sqrt(np.mean(quotes.price**2))
        self._latest: tuple[bytes, Mapping[str, Floats], Floats] = (b"", {}, quotes.price)

    def priced(self, point: Floats) -> tuple[RateModel, Floats, Mapping[str, Floats]]:
        model: Any = self.kind.from_search(self.box.values(point) | self.held)
        options = self.quotes.options
        with np.errstate(all="ignore"):
            prices, slopes = (
                model.swaption_slopes(options) if self.has_slopes else (model.swaption_prices(options), {})
            )
            prices = self.quotes.total(prices)
        if not np.isfinite(prices).all():
            raise ValueError("its prices are not finite")
        return model, prices, slopes

    def __call__(self, point: Floats) -> Floats:
        quotes = self.quotes
        try:
            _, prices, slopes = self.priced(point)
        except (ValueError, ArithmeticError):
            self._latest = (point.tobytes(), {}, quotes.price)
            return self._scale * _PENALTY
        found = quotes.normal_vols(prices) if self._on_vols else prices
        self._latest = (point.tobytes(), slopes, found)
        return self._weighted(found)

    def of_prices(self, prices: Floats) -> Floats:
        """Return the errors of any model that gives these prices."""
        return self._weighted(self.quotes.normal_vols(prices) if self._on_vols else prices)

    def _weighted(self, found: Floats) -> Floats:
        if self._on_vols:
            return self._scale * (found - self.quotes.normal_vol) * 1e4
        return self._scale * (found - self.quotes.price) / self._size * 100

    def slopes(self, point: Floats) -> Floats:
        """Return the derivatives of the errors, as [quote, coordinate]."""
        if self._latest[0] != point.tobytes():
            self(point)
        _, slopes, found = self._latest
        if not slopes:
            return np.zeros((len(self.quotes), point.size))
        by_price = self.quotes.total(np.array([slopes[name] for name in self.box.names]).T)
        size = self.quotes.vegas(found) / 1e4 if self._on_vols else self._size / 100
        # A price with no time value left has no vega, and its volatility stays at 0.
        factor = np.divide(self._scale, size, out=np.zeros(len(found)), where=size > 1e-250)
        return factor[:, None] * by_price * self.box.stretch(point)
