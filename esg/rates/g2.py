"""G2++ is a Gaussian short-rate model with two factors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curve import Curve
from esg.rates.g2_quadrature import payer_prices
from esg.rates.gaussian import damped_decay, decay, decay_product, decay_slope
from esg.rates.hull_white import HullWhite
from esg.rates.protocol import Contained, RateModel, RatePaths, Search
from esg.swaptions import Swaptions

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


@dataclass(frozen=True)
class G2(RateModel):
    """The short rate is r = x + y + phi(t), with dx = -a x dt + sigma dW1, dy = -b y dt + eta dW2, dW1 dW2 = rho
    dt.

    x(0) = y(0) = 0, and phi fits the curve. The factors and the integral of their sum are drawn from their
    exact joint law. With `eta` = 0, the paths are Hull-White's on the same normals.
    Source: Brigo and Mercurio (2006), Interest Rate Models.
    """

    a: float
    b: float
    sigma: float
    eta: float
    rho: float

    volatilities: ClassVar[tuple[str, ...]] = ("sigma", "eta")
    bounds: ClassVar[Mapping[str, tuple[float, float]]] = {
        "a": (0.0, 10.0),
        "b": (0.0, 10.0),
        "sigma": (0.0, 0.5),
        "eta": (0.0, 0.5),
        "rho": (-1.0, 1.0),
    }
    factors: ClassVar[int] = 3
    search: ClassVar[Mapping[str, Search]] = {
        "a": Search(1e-4, 10.0, 0.5),
        "b": Search(1e-4, 10.0, 0.03),
        "sigma": Search(1e-4, 0.5, 0.01),
        "eta": Search(1e-4, 0.5, 0.01),
        "rho": Search(-1.0, 1.0, -0.7),
    }
    family: ClassVar[str] = "Gaussian"
    starts: ClassVar[int] = 5

    @classmethod
    def contains(cls, fixed: Mapping[str, float]) -> Contained:
        """Hull-White is the second factor alone, or the first if only that one is left free enough."""
        second = "sigma" not in fixed and ("b" not in fixed or "a" in fixed)
        speed, volatility, other_speed, idle = (
            ("b", "eta", "a", "sigma") if second else ("a", "sigma", "b", "eta")
        )
        held = {name: fixed[own] for name, own in (("a", speed), ("sigma", volatility)) if own in fixed}

        def same(fit: HullWhite) -> dict[str, float]:
            return {speed: fit.a, volatility: fit.sigma, other_speed: 0.5, idle: 0.0, "rho": 0.0}

        return Contained(HullWhite, held, lambda fit: same(fit) | {idle: fit.sigma / 4}, same, idle)

    def swaption_prices(self, options: Swaptions) -> Floats:
        return self._quadrature(options, np.empty((0, *options.times.shape)))[0]

    def swaption_slopes(self, options: Swaptions) -> tuple[Floats, Mapping[str, Floats]]:
        """Return the prices and their derivative in each parameter, which acts through the covariance of the bonds."""
        a, b, sigma, eta, rho = self.a, self.b, self.sigma, self.eta, self.rho
        t, maturities = options.expiry, options.times - options.expiry[:, None]
        directions = np.array(
            [
                decay(a, maturities),
                decay(b, maturities),
                decay_slope(a, maturities),
                decay_slope(b, maturities),
            ]
        )
        prices, gamma = self._quadrature(options, directions)
        x, y = gamma[:, 0].T, gamma[:, 1].T
        xx, yy, xy, cross = decay(2 * a, t), decay(2 * b, t), decay(a + b, t), rho * sigma * eta
        either = cross * decay_slope(a + b, t) * x[1]
        return prices, {
            "a": sigma**2 * (decay_slope(2 * a, t) * x[0] + xx * x[2]) + cross * xy * y[2] + either,
            "b": eta**2 * (decay_slope(2 * b, t) * y[1] + yy * y[3]) + cross * xy * x[3] + either,
            "sigma": sigma * xx * x[0] + rho * eta * xy * x[1],
            "eta": eta * yy * y[1] + rho * sigma * xy * x[1],
            "rho": sigma * eta * xy * x[1],
        }

    def _quadrature(self, options: Swaptions, directions: Floats) -> tuple[Floats, Floats]:
        """Integrate the payoffs under the measure of the bond that matures at expiry, where bonds are lognormal."""
        expiry, maturities = options.expiry[:, None], options.times - options.expiry[:, None]
        x, y = np.sqrt(decay(2 * self.a, expiry)), np.sqrt(decay(2 * self.b, expiry))
        correlation = self.rho * decay(self.a + self.b, expiry) / (x * y)
        on_x, on_y = self.sigma * x * decay(self.a, maturities), self.eta * y * decay(self.b, maturities)
        return payer_prices(
            options.expiry_discount,
            options.flows * options.discounts,
            on_x + correlation * on_y,
            np.sqrt(np.maximum(1 - correlation**2, 0)) * on_y,
            options.payments,
            directions,
        )

    def _pairs(self) -> list[tuple[float, float, float]]:
        """Return, for each pair of factors, their two speeds and the covariance of their shocks."""
        a, b, cross = self.a, self.b, self.rho * self.sigma * self.eta
        return [(a, a, self.sigma**2), (b, b, self.eta**2), (a, b, cross), (b, a, cross)]

    def _exponents(self, curve: Curve, years: Floats, maturities: Floats) -> Floats:
        """Return the log of the zero-coupon prices[year, term] at x = y = 0."""
        t = years[:, None]
        convexity = sum(
            m * decay(p, maturities) * (decay(q, maturities) * decay(p + q, t) / 2 + damped_decay(p, q, t))
            for p, q, m in self._pairs()
        )
        return np.log(curve.price(t + maturities) / curve.price(t)) - convexity

    def bond_prices(self, curve: Curve, year: float, terms: ArrayLike, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return zero-coupon prices[term, state] at `year`, for each state (`x`, `y`) of the factors."""
        m = np.atleast_1d(np.asarray(terms, dtype=float))
        logs = self._exponents(curve, np.array([year], dtype=float), m).T
        logs = logs - np.outer(decay(self.a, m), np.asarray(x, dtype=float))
        return np.exp(logs - np.outer(decay(self.b, m), np.asarray(y, dtype=float)))

    def bond_loadings(self, year: int, terms: int) -> Floats:
        """Return the loadings[normal, term - 1] of the bonds' log prices at `year` on independent standard normals."""
        maturities = np.arange(1, terms + 1)
        x, y = np.sqrt(decay(2 * self.a, year)), np.sqrt(decay(2 * self.b, year))
        correlation = self.rho * decay(self.a + self.b, year) / (x * y) if year else 0.0
        on_x, on_y = self.sigma * x * decay(self.a, maturities), self.eta * y * decay(self.b, maturities)
        return np.array([on_x + correlation * on_y, np.sqrt(max(1 - correlation**2, 0)) * on_y])

    def _step_loadings(self) -> Floats:
        """Return the loadings[normal, shock] of a year's shocks to the integral of x + y, to x and to y.

        The first normal is the shock to the one-year rate, and the second the rest of the integral's. Their
        covariance is singular at rho = -1, so it is never formed: QR works on the integrands themselves.
        """
        s, root = (_NODES + 1) / 2, np.sqrt(_WEIGHTS / 2)
        dx = self.sigma * np.outer([1.0, 0.0], root)
        dy = self.eta * np.outer([self.rho, np.sqrt(1 - self.rho**2)], root)
        x, y = dx * np.exp(-self.a * s), dy * np.exp(-self.b * s)
        rate = decay(self.a, 1) * x + decay(self.b, 1) * y
        integral = dx * decay(self.a, s) + dy * decay(self.b, s)
        upper = np.asarray(np.linalg.qr(np.reshape([rate, integral, x, y], (4, -1)).T, mode="r"))
        return (np.where(np.diag(upper) < 0, -1, 1)[:, None] * upper)[:3, 1:]

    def simulate(self, curve: Curve, normals: Floats, terms: Sequence[int]) -> RatePaths:
        _, years, count = normals.shape
        # Summed term by term: a matrix product would round differently from one block size to another.
        shocks = sum(row[:, None, None] * normals[k] for k, row in enumerate(self._step_loadings()))
        to_integral, to_x, to_y = np.asarray(shocks)
        x, y, integral = np.zeros((3, years + 1, count))
        for t in range(years):
            integral[t + 1] = integral[t] + decay(self.a, 1) * x[t] + decay(self.b, 1) * y[t] + to_integral[t]
            x[t + 1] = np.exp(-self.a) * x[t] + to_x[t]
            y[t + 1] = np.exp(-self.b) * y[t] + to_y[t]
        dates = np.arange(years + 1)
        variance = np.sum([m * decay_product(p, q, dates) for p, q, m in self._pairs()], axis=0)
        deflator = curve.price(dates)[:, None] * np.exp(-variance[:, None] / 2 - integral)
        prices = [
            self.bond_prices(curve, t, np.arange(1, terms[t] + 1), x[t], y[t]) for t in range(years + 1)
        ]
        return RatePaths(deflator, prices, normals[0])
