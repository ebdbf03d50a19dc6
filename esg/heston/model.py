"""Heston's model gives the deflated equity index a stochastic variance."""

from dataclasses import astuple, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.heston.fourier import implied_deviations, time_values

BOUNDS = {
    "kappa": (1e-3, 50.0),
    "theta": (1e-4, 4.0),
    "xi": (1e-3, 10.0),
    "rho": (-0.9999, 0.9999),
    "v0": (1e-4, 4.0),
}


@dataclass(frozen=True)
class Heston:
    """The deflated index X follows dX / X = sqrt(v) dW1 from 1, with dv = kappa (theta - v) dt + xi sqrt(v) dW2.

    Strikes and prices are shares of the forward, and prices are not discounted.
    Source: Heston (1993), A closed-form solution for options with stochastic volatility.

    Args:
        kappa: The speed at which the variance reverts to its mean.
        theta: The long-run variance.
        xi: The volatility of the variance.
        rho: The correlation of dW1 with dW2.
        v0: The variance at date 0.

    Example:
        >>> model = esg.Heston(kappa=2.0, theta=0.04, xi=0.01, rho=0.0, v0=0.04)
        >>> print(f"{model.implied_vols(expiry=1, strike=1.0):.1%}")
        20.0%
    """

    kappa: float
    theta: float
    xi: float
    rho: float
    v0: float

    def __post_init__(self) -> None:
        for name, (low, high) in BOUNDS.items():
            if not low <= (value := getattr(self, name)) <= high:
                raise ValueError(f"{name} must lie between {low:g} and {high:g}, got {value:g}")

    @property
    def feller_ratio(self) -> float:
        """This is 2 kappa theta / xi^2. If it is 1 or more, the variance never reaches 0."""
        return 2 * self.kappa * self.theta / self.xi**2

    def variance_moments(self, years: ArrayLike) -> tuple[Floats, Floats]:
        """Return the mean and the variance of v after `years`."""
        kept, reverted = np.exp(-self.kappa * np.asarray(years)), -np.expm1(-self.kappa * np.asarray(years))
        variance = self.xi**2 * reverted / self.kappa * (self.v0 * kept + self.theta * reverted / 2)
        return self.theta + (self.v0 - self.theta) * kept, variance

    def scaled(self, factor: float) -> "Heston":
        """Return the model with every volatility multiplied by `factor`."""
        return replace(self, xi=factor * self.xi, theta=factor**2 * self.theta, v0=factor**2 * self.v0)

    def _time_values(self, expiry: ArrayLike, strike: ArrayLike) -> tuple[Floats, Floats, Floats]:
        years, strikes = (np.asarray(a, dtype=float) for a in np.broadcast_arrays(expiry, strike))
        if not (np.all(years > 0) and np.all(strikes > 0)):
            raise ValueError(
                f"expected positive expiries and strikes, got {years.min():g} and {strikes.min():g}"
            )
        values = time_values(np.array([astuple(self)], dtype=float), years.ravel(), strikes.ravel())
        return years, strikes, values.reshape(years.shape)

    def calls(self, expiry: ArrayLike, strike: ArrayLike) -> Floats:
        """Return the call prices for expiries in years and strikes that are shares of the forward."""
        _, strikes, values = self._time_values(expiry, strike)
        return values + np.maximum(1 - strikes, 0)

    def implied_vols(self, expiry: ArrayLike, strike: ArrayLike) -> Floats:
        """Return the Black volatilities of the same calls."""
        years, strikes, values = self._time_values(expiry, strike)
        return implied_deviations(strikes.ravel(), values.ravel()).reshape(years.shape) / np.sqrt(years)

    def lognormal_twin(self, years: int) -> Floats:
        """Return the Black-Scholes volatility of each year that gives the same at-the-money prices, with no smile."""
        dates = np.arange(1.0, years + 1)
        return np.sqrt(np.diff(self.implied_vols(dates, 1.0) ** 2 * dates, prepend=0.0))
