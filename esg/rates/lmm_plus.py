"""LMM+ is the displaced LIBOR market model with stochastic volatility."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from scipy.special import exprel

from esg.arrays import Floats
from esg.rates.lmm_draws import aligned, dealt, steered
from esg.rates.lmm_fourier import heston_calls
from esg.rates.lmm_paths import STEPS, increments, variance_paths
from esg.rates.lmm_swaps import frozen_swaps
from esg.rates.lmm_two_factors import BOUNDS, SEARCH, TwoFactors
from esg.rates.protocol import Search
from esg.swaptions import Swaptions

_VARIANCE_STEPS = 3 * STEPS


@dataclass(frozen=True)
class LMMPlus(TwoFactors):
    """Forward k follows dF_k = (F_k + shift) sqrt(V) sigma_k(t) . dZ under its forward measure.
    Under the spot measure, dV = kappa (theta - V) dt + epsilon sqrt(V) dW, with V(0) = 1 and dW dZ_1 = rho dt.

    `TwoFactors` gives sigma_k. With frozen weights a shifted swap rate is a Heston process.
    Source: Wu and Zhang (2006), LIBOR market model with stochastic volatility.
    """

    kappa: float = 0.5
    theta: float = 1.0
    epsilon: float = 0.6
    rho: float = 0.0
    shift: float = 0.5

    bounds: ClassVar[Mapping[str, tuple[float, float]]] = {
        **BOUNDS,
        "kappa": (0.001, 10.0),
        "theta": (0.01, 10.0),
        "epsilon": (0.001, 3.0),
        "rho": (-1.0, 1.0),
    }
    search: ClassVar[Mapping[str, Search]] = {
        **SEARCH,
        "kappa": Search(0.1, 3.0, 0.5),
        "epsilon": Search(0.05, 1.5, 0.6),
        "rho": Search(-0.9, 0.9, 0.0),
    }
    factors: ClassVar[int] = 3
    minor_factors: ClassVar[int] = 3 * (_VARIANCE_STEPS - 1)
    approximation: ClassVar[float] = 0.01
    starts: ClassVar[int] = 2
    _smile: ClassVar[tuple[str, ...]] = ("kappa", "epsilon", "rho")

    def cautions(self) -> list[str]:
        found = super().cautions()
        if 2 * self.kappa * self.theta < self.epsilon**2:
            found.append("the Feller condition 2 kappa theta >= epsilon^2 fails: the variance can reach zero")
        return found

    def restarted(self, years: int, state: Floats | None = None) -> Self:
        """V starts from 1 again, so the level that it has reached goes into the other parameters."""
        level = float(
            self.theta + (1 - self.theta) * np.exp(-self.kappa * years) if state is None else state[0]
        )
        if level <= 0:
            raise ValueError("the variance has reached 0")
        model = super().restarted(years).scaled(level**0.5)
        return replace(model, theta=self.theta / level, epsilon=self.epsilon / level**0.5)

    def swaption_prices(self, options: Swaptions, *, corrected: bool = True) -> Floats:
        swaps = frozen_swaps(options, self.shift, 1.0)
        loadings = self.loadings(swaps.years, swaps.forwards)
        volatility, coupling = swaps.volatilities(loadings), self.epsilon * self.rho
        if corrected:
            mean_variance = self.theta + (1 - self.theta) * exprel(-self.kappa * swaps.expiry)
            volatility *= np.exp(-mean_variance * swaps.convexity(loadings))[:, None, None]
        # Under the annuity's measure the variance reverts at another speed.
        reversion = self.kappa + coupling * swaps.annuity_weights @ np.triu(loadings[:, 0, :, 0], 1).T
        squares, leverage = np.einsum("oyq,oyq->oy", volatility, volatility), coupling * volatility[:, :, 0]
        inflow = float(self.kappa * self.theta)
        return options.annuity * heston_calls(
            swaps, squares, leverage, reversion, inflow, float(self.epsilon)
        )

    def rotated_for_sobol(self, normals: Floats) -> Floats:
        """Return normals of the same law, in which the first Sobol dimensions drive the variance and the largest
        moves of rates. Every year of the horizon must be given, since the rotation mixes them."""
        _, years, count = normals.shape
        ranked = normals.reshape(_VARIANCE_STEPS, self.factors, years, count).copy()
        ranked[0, 0], ranked[0, 2] = dealt(ranked[0, 0], ranked[0, 2])
        # Here the third factor is W itself, and the first is the part of Z_1 that is independent of it.
        own, variance = steered(ranked[:, 2], self.kappa, self.theta, self.epsilon)
        ranked[:, :2] = aligned(ranked[:, :2], variance)
        rest = np.sqrt(1 - self.rho**2)
        ranked[:, 2] = rest * own - self.rho * ranked[:, 0]
        ranked[:, 0] = self.rho * own + rest * ranked[:, 0]
        return ranked.reshape(normals.shape)

    def _variance(self, moves: Floats) -> Floats:
        """Return V[year, step, scenario] at the start of each step, given the increments of W."""
        by_step = np.ascontiguousarray(moves.reshape(-1, moves.shape[2]))
        paths = variance_paths(by_step, self.kappa, self.theta, self.epsilon, 1 / _VARIANCE_STEPS)
        return paths.reshape(moves.shape)

    def _shocks(self, normals: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the forwards' shocks and their variance, summed from the finer steps that the variance takes, and
        V at the start of each year."""
        _, years, count = normals.shape
        moves, step = increments(normals, self.factors, _VARIANCE_STEPS), 1 / _VARIANCE_STEPS
        variance = self._variance(self.rho * moves[:, :, 0] + np.sqrt(1 - self.rho**2) * moves[:, :, 2])
        parts = _VARIANCE_STEPS // STEPS
        shocks, clock = np.zeros((years, STEPS, 2, count)), np.zeros((years, STEPS, count))
        for part in range(parts):
            shocks += np.sqrt(variance[:, part::parts, None]) * moves[:, part::parts, :2]
            clock += variance[:, part::parts] * step
        return shocks, clock, variance[None, :, 0].copy()
