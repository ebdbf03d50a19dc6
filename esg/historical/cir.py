"""CIR++ is given a market price of risk of price x sqrt(x) / sigma. Source: Armel (2021), chapter V."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.bridge import bridged
from esg.curve import Curve
from esg.historical.premium import HistoricalPaths, Premium
from esg.rates.cir import CIR
from esg.rates.protocol import RatePaths
from esg.rates.square_root import SquareRoot
from esg.scenarios import rolled

STEPS = 12  # a year, for the trapezoid that integrates the factor
_FARTHEST = 8.0  # a normal score beyond it is lost to rounding


@dataclass(frozen=True)
class CIRPremium(Premium):
    model: CIR

    minor_factors: ClassVar[int] = STEPS

    def __post_init__(self) -> None:
        if not self.price < self.model.k:
            raise ValueError(f"the price of risk must be below k, {self.model.k:g}; got {self.price:g}")

    @property
    def range(self) -> tuple[float, float]:
        return -10 * self.model.sigma, (1 - 1e-6) * self.model.k

    @property
    def root(self) -> SquareRoot:
        """This is the square-root factor under the historical measure."""
        model, speed = self.model, self.model.k - self.price
        return SquareRoot(speed, model.k * model.theta / speed, model.sigma, model.x0)

    def mean_state(self, years: ArrayLike) -> Floats:
        root = self.root
        return root.theta + (root.x0 - root.theta) * np.exp(-root.k * np.asarray(years))

    def excess_returns(self, years: int) -> Floats:
        root, dates = self.root, np.arange(years + 1)
        mean = root.theta + (self.mean_state(dates[:-1]) - root.theta) * -math.expm1(-root.k) / root.k
        return (1 + self.price**2 / (2 * root.sigma**2)) * mean + np.diff(
            self.model.root.log_price(dates, root.x0)
        )

    def for_long_run(self, excess: float) -> Self:
        k, theta, sigma = self.model.k, self.model.theta, self.model.sigma
        h = math.sqrt(k * k + 2 * sigma**2)
        u = h + max(excess, 0.0) * sigma**2 / (k * theta)
        return replace(self, price=k - h * h / (u + math.sqrt(u * u - h * h)))

    def shift(self, curve: Curve, years: ArrayLike) -> Floats:
        """Return the integral of the deterministic part of the short rate."""
        return self.model.root.log_price(years, self.model.x0) - np.log(curve.price(years))

    def log_density(self, years: ArrayLike, x: ArrayLike, integral: ArrayLike) -> Floats:
        """Return the log-density of the risk-neutral measure against the historical one, given x and its integral."""
        model, price = self.model, self.price
        drift = model.k * model.theta * np.asarray(years) - (model.k - price / 2) * np.asarray(integral)
        return price / model.sigma**2 * (drift - np.asarray(x) + model.x0)

    def states(self, normals: Floats, *, historical: bool) -> tuple[Floats, Floats]:
        """Return the factor and its integral as [year, scenario], from exact monthly draws."""
        root, (_, years, count) = self.root if historical else self.model.root, normals.shape
        x, integral = np.full((years + 1, count), float(root.x0)), np.zeros((years + 1, count))
        for year in range(years):
            now, area = x[year], x[year] / 2
            for score in bridged(normals[0, year], normals[1:, year], np.ones(STEPS)):
                now = root.risk_neutral_law(1 / STEPS, now).quantile(score)
                area = area + now
            x[year + 1], integral[year + 1] = now, integral[year] + (area - now / 2) / STEPS
        return x, integral

    def simulate(
        self, curve: Curve, normals: Floats, terms: Sequence[int], *, historical: bool, exact: bool
    ) -> HistoricalPaths:
        from scipy.special import ndtri

        (x, integral), dates = self.states(normals, historical=historical), np.arange(len(terms))[:, None]
        logs = -self.shift(curve, dates) - integral
        bonds = [
            self.model.bond_prices(curve, t, np.arange(1, max(n, 1) + 1), x[t]) for t, n in enumerate(terms)
        ]
        # The normal from which the risk-neutral generator would have drawn each year, so that both have one equity.
        above = self.model.root.forward_law(1, x[:-1]).survival(x[1:])
        innovation = np.clip(-ndtri(above), -_FARTHEST, _FARTHEST)
        discount = np.exp(logs) if exact or not historical else rolled(bonds)
        rates = RatePaths(discount, [prices[:n] for prices, n in zip(bonds, terms, strict=True)], innovation)
        return HistoricalPaths(rates, np.exp(logs + self.log_density(dates, x, integral)))
