"""A square-root factor has closed forms for its bond prices and its laws. Source: Cox, Ingersoll and Ross (1985)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.rates import chi_square


class Law(NamedTuple):
    """This is the law of a non-central chi-square variable divided by `scale`."""

    degrees: float
    noncentrality: Floats
    scale: Floats

    @property
    def mean(self) -> Floats:
        return (self.degrees + self.noncentrality) / self.scale

    @property
    def deviation(self) -> Floats:
        return np.sqrt(2 * (self.degrees + 2 * self.noncentrality)) / self.scale

    def survival(self, value: ArrayLike) -> Floats:
        return chi_square.survival(self.scale * np.asarray(value), self.degrees, self.noncentrality)

    def quantile(self, score: ArrayLike) -> Floats:
        """Return the quantile at a normal `score`, which is an exact draw if the score is standard normal."""
        return chi_square.quantile(score, self.degrees, self.noncentrality) / self.scale


@dataclass(frozen=True)
class SquareRoot:
    """The factor follows dx = k (theta - x) dt + sigma sqrt(x) dW from x0, with k, theta and sigma positive.

    E[exp(-integral of x over u years)] = A(u) exp(-B(u) x). The formulas use decaying exponentials alone,
    so that they neither overflow at high speeds nor cancel at low volatilities.
    Source: Brigo and Mercurio (2006), Interest Rate Models.
    """

    k: float
    theta: float
    sigma: float
    x0: float

    @property
    def degrees(self) -> float:
        return 4 * self.k * self.theta / self.sigma**2

    @property
    def meets_feller(self) -> bool:
        """This tells whether 2 k theta >= sigma^2, up to rounding, in which case x never reaches 0."""
        return self.degrees >= 2 * (1 - 1e-12)

    @property
    def _h(self) -> float:
        return math.sqrt(self.k**2 + 2 * self.sigma**2)

    def loading(self, years: ArrayLike) -> Floats:
        """Return B(years), the sensitivity of the log-price of a bond to the factor."""
        h = self._h
        grown = -np.expm1(-h * np.asarray(years, dtype=float))
        return 2 * grown / (2 * h - (h - self.k) * grown)

    def log_price(self, years: ArrayLike, x: ArrayLike) -> Floats:
        """Return the log-price of a bond, ln A(years) - B(years) x."""
        u, h = np.asarray(years, dtype=float), self._h
        excess = 2 * self.sigma**2 / (h + self.k)  # h - k
        log_a = -self.degrees / 2 * (excess * u / 2 + np.log1p(excess * np.expm1(-h * u) / (2 * h)))
        return log_a - self.loading(u) * np.asarray(x, dtype=float)

    def risk_neutral_law(self, years: ArrayLike, x: ArrayLike) -> Law:
        """Return the risk-neutral law of the factor, `years` after it stood at `x`."""
        u = np.asarray(years, dtype=float)
        scale = -4 * self.k / (self.sigma**2 * np.expm1(-self.k * u))
        return Law(self.degrees, scale * np.exp(-self.k * u) * np.asarray(x, dtype=float), scale)

    def forward_law(self, years: ArrayLike, x: ArrayLike, loading: ArrayLike = 0.0) -> Law:
        """Return that law under the measure of a bond whose B is then `loading`, which is 0 if the bond matures
        then."""
        u, h = np.asarray(years, dtype=float), self._h
        decayed, reach = np.exp(-h * u), -2 * h / (self.sigma**2 * np.expm1(-h * u))
        scale = 2 * (reach * decayed + (self.k + h) / self.sigma**2 + np.asarray(loading, dtype=float))
        return Law(self.degrees, 4 * reach**2 * decayed * np.asarray(x, dtype=float) / scale, scale)
