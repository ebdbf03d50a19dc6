"""Hull-White is a Gaussian short-rate model with one factor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from esg.arrays import Floats
from esg.curve import Curve
from esg.rates.gaussian import damped_decay, decay, decay_product
from esg.rates.jamshidian import critical_state
from esg.rates.protocol import RateModel, RatePaths, Search
from esg.swaptions import Swaptions


@dataclass(frozen=True)
class HullWhite(RateModel):
    """The short rate is r = x + phi(t), with dx = -a x dt + sigma dW, x(0) = 0, and phi fitted to the curve.

    The factor and its integral are drawn from their exact joint law, so no result depends on a time step
    and the curve is never differentiated.
    Source: Brigo and Mercurio (2006), Interest Rate Models.

    Args:
        a: The yearly speed of mean reversion.
        sigma: The normal volatility of the short rate, as a decimal.

    Example:
        >>> curve = esg.Curve.from_rates([1, 60], [0.03, 0.03], compounding="annual")
        >>> prices = esg.HullWhite(a=0.05, sigma=0.01).bond_prices(curve, year=0, terms=10, x=0.0)
        >>> print(f"{prices.item():.4f}")
        0.7441
    """

    a: float
    sigma: float

    volatilities: ClassVar[tuple[str, ...]] = ("sigma",)
    bounds: ClassVar[Mapping[str, tuple[float, float]]] = {"a": (0.0, 5.0), "sigma": (0.0, 0.1)}
    factors: ClassVar[int] = 2
    search: ClassVar[Mapping[str, Search]] = {"a": Search(0.0, 2.0, 0.03), "sigma": Search(1e-4, 0.1, 0.008)}
    family: ClassVar[str] = "Gaussian"
    starts: ClassVar[int] = 3

    def swaption_prices(self, options: Swaptions) -> Floats:
        """Price by Jamshidian's sum of bond puts, under the measure of the bond that matures at expiry."""
        deviation = self.sigma * np.sqrt(decay(2 * self.a, options.expiry))
        loadings = np.maximum(deviation[:, None], 1e-9) * decay(
            self.a, options.times - options.expiry[:, None]
        )
        values, start = options.flows * options.discounts, options.expiry_discount
        exercise = critical_state(values / start[:, None] * np.exp(-(loadings**2) / 2), loadings)
        return start * ndtr(-exercise) - (values * ndtr(-exercise[:, None] - loadings)).sum(axis=1)

    def _variance(self, years: ArrayLike) -> Floats:
        """Return the variance of the integral of x over `years`."""
        return self.sigma**2 * decay_product(self.a, self.a, years)

    def bond_prices(self, curve: Curve, year: float, terms: ArrayLike, x: ArrayLike) -> Floats:
        """Return zero-coupon prices[term, state] at `year`, for each state `x` of the factor."""
        m = np.atleast_1d(np.asarray(terms, dtype=float))
        b = decay(self.a, m)
        convexity = self.sigma**2 / 2 * b * (b * decay(2 * self.a, year) + decay(self.a, year) ** 2)
        forward = curve.price(year + m) / curve.price(year)
        return forward[:, None] * np.exp(-convexity[:, None] - np.outer(b, np.asarray(x, dtype=float)))

    def bond_loadings(self, year: int, terms: int) -> Floats:
        """Return the loadings[normal, term - 1] of the bonds' log prices at `year` on independent standard normals."""
        return self.sigma * np.sqrt(decay(2 * self.a, year)) * decay(self.a, np.arange(1, terms + 1))[None]

    def simulate(self, curve: Curve, normals: Floats, terms: Sequence[int]) -> RatePaths:
        _, years, count = normals.shape
        # Cholesky factor of (step of x, step of its integral), for a unit sigma.
        x_deviation = np.sqrt(decay(2 * self.a, 1))
        shared = damped_decay(self.a, self.a, 1) / x_deviation
        rest = np.sqrt(decay_product(self.a, self.a, 1) - shared**2)
        x, integral = np.zeros((2, years + 1, count))
        for t in range(years):
            noise = self.sigma * (shared * normals[0, t] + rest * normals[1, t])
            integral[t + 1] = integral[t] + decay(self.a, 1) * x[t] + noise
            x[t + 1] = np.exp(-self.a) * x[t] + self.sigma * x_deviation * normals[0, t]
        dates = np.arange(years + 1)
        deflator = curve.price(dates)[:, None] * np.exp(-self._variance(dates)[:, None] / 2 - integral)
        prices = [self.bond_prices(curve, t, np.arange(1, terms[t] + 1), x[t]) for t in range(years + 1)]
        return RatePaths(deflator, prices, normals[0])
