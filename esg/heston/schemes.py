"""Two schemes simulate Heston's model. Both keep the index exactly a martingale, at any time step."""

import math
from dataclasses import astuple, dataclass, replace
from typing import Literal

import numpy as np
from numba import njit

from esg.arrays import Floats
from esg.heston.model import Heston
from esg.rates.protocol import ExplosionError

Method = Literal["qe", "euler"]

_SWITCH = 1.5  # from the quadratic law to the exponential one


@dataclass(frozen=True)
class HestonScheme:
    """A scheme simulates Heston's model. Give it to a `Generator` as its `equity_volatility`.

    Args:
        model: Heston's parameters.
        method: "qe" is the quadratic-exponential scheme of Andersen (2008), with his martingale correction.
            "euler" is Euler's scheme with full truncation.
        steps_per_year: The number of time steps in a year.
        substeps: The number of steps that Euler's variance takes within each of them.

    Example:
        >>> scheme = esg.HestonScheme(esg.Heston(kappa=2.0, theta=0.04, xi=0.3, rho=-0.7, v0=0.04))
        >>> scheme.scaled(0.5).model.theta
        0.01
    """

    model: Heston
    method: Method = "qe"
    steps_per_year: int = 12
    substeps: int = 1

    @property
    def normals_per_step(self) -> int:
        return 2 + self.substeps * (self.substeps > 1)

    def scaled(self, factor: float) -> "HestonScheme":
        return replace(self, model=self.model.scaled(factor))

    def start(self, paths: int) -> Floats:
        """Return the opening state[(log of the index, variance), path]. A negative Euler variance counts as 0."""
        return np.array([np.zeros(paths), np.full(paths, self.model.v0)])

    def advance(self, state: Floats, steps: Floats, own: Floats, other: Floats, fine: Floats) -> None:
        """Advance `state` in place over `steps`, in years. `own[step, path]` is the index's normal, which carries
        its correlations, and `other` is independent of it. `fine[step x substeps, path]` drives Euler's
        substeps."""
        parameters = np.array(astuple(self.model), dtype=float)
        if self.method == "euler":
            _euler(parameters, steps, own, other, np.ascontiguousarray(fine), self.substeps, state)
        elif not _quadratic_exponential(parameters, steps, own, other, state):
            raise ExplosionError(
                "the QE scheme has no martingale correction for this positive rho; raise equity.steps_per_year"
            )


@njit(cache=True, nogil=True, error_model="numpy")
def _quadratic_exponential(
    parameters: Floats, steps: Floats, index_normals: Floats, other_normals: Floats, state: Floats
) -> bool:
    """Advance by Andersen's scheme, and return False if his martingale correction does not exist. The two normals
    are rotated so that the index keeps its correlations. The quadratic law is taken for every path, in a loop
    that the compiler vectorises, and is then replaced where the variance is low."""
    kappa, theta, xi, rho, _ = parameters
    logs, variance, n, rest = state[0], state[1], state.shape[1], math.sqrt(1 - rho * rho)
    following, ratio, shift, factor, product = np.empty(n), np.empty(n), np.empty(n), np.empty(n), np.ones(n)
    low = np.empty(n, np.uint64)
    for step in range(steps.size):
        dt, first, second = steps[step], index_normals[step], other_normals[step]
        reverted = -math.expm1(-kappa * dt)
        slope = xi * xi * (1 - reverted) * reverted / kappa
        level = theta * xi * xi * reverted * reverted / (2 * kappa)
        k2, k3 = dt / 2 * (kappa * rho / xi - 0.5) + rho / xi, dt / 2 * rest * rest
        exponent, count = k2 + k3 / 2, 0
        for s in range(n):
            mean = variance[s] + (theta - variance[s]) * reverted
            ratio[s] = (variance[s] * slope + level) / (mean * mean)
            # Andersen's a b^2; his a is the rest of the mean.
            centre = mean * math.sqrt(abs(1 - ratio[s] / 2))
            root = math.sqrt(centre) + math.sqrt(abs(mean - centre)) * (rho * first[s] + rest * second[s])
            following[s], factor[s] = root * root, 1 - 2 * exponent * (mean - centre)
            shift[s] = exponent * centre / factor[s]
        for s in range(n):
            low[count] = s
            count += ratio[s] > _SWITCH
        for at in low[:count]:
            alive, mean = 2 / (ratio[at] + 1), variance[at] + (theta - variance[at]) * reverted
            above = math.erfc((rho * first[at] + rest * second[at]) / math.sqrt(2)) / 2
            following[at] = math.log(alive / above) * mean / alive if above < alive else 0.0
            room = alive - exponent * mean
            inverse = room / (room + alive * exponent * mean)
            shift[at], factor[at] = 0.0, inverse * inverse if room > 0 else -1.0
        if exponent > 0 and factor.min() <= 0:
            return False
        for s in range(n):
            noise = math.sqrt(k3 * (variance[s] + following[s])) * (rest * first[s] - rho * second[s])
            logs[s] += k2 * following[s] - k3 / 2 * variance[s] - shift[s] + noise
        for s in range(n):
            variance[s] = following[s]
            product[s] *= factor[s]
    for s in range(n):
        logs[s] += math.log(product[s]) / 2
    return True


@njit(cache=True, nogil=True)
def _euler(
    parameters: Floats,
    steps: Floats,
    index_normals: Floats,
    other_normals: Floats,
    fine: Floats,
    substeps: int,
    state: Floats,
) -> None:
    kappa, theta, xi, rho, _ = parameters
    logs, variance, rest = state[0], state[1], math.sqrt(1 - rho * rho)
    for step in range(steps.size):
        dt = steps[step]
        for s in range(logs.size):
            positive_part = max(variance[s], 0.0)
            logs[s] += math.sqrt(positive_part * dt) * index_normals[step, s] - positive_part * dt / 2
            move = math.sqrt(dt) * (rho * index_normals[step, s] + rest * other_normals[step, s]) / substeps
            mean = 0.0
            for part in range(substeps if substeps > 1 else 0):
                mean += fine[step * substeps + part, s] / substeps
            for part in range(substeps):
                wander = 0.0
                if substeps > 1:
                    wander = math.sqrt(dt / substeps) * (fine[step * substeps + part, s] - mean)
                positive_part = max(variance[s], 0.0)
                drift = kappa * (theta - positive_part) * dt / substeps
                variance[s] += drift + xi * math.sqrt(positive_part) * (move + wander)
