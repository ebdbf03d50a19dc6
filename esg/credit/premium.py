"""The credit risk premium scales the historical intensities of migration into risk-neutral ones."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.credit.migration import Modes
from esg.rates.square_root import SquareRoot

BOUNDS = {"alpha": (0.001, 5.0), "mu": (0.001, 100.0), "sigma": (0.0, 10.0), "pi0": (0.0, 100.0)}
LEAST_SIGMA = 0.01  # other than 0; the series of `realised` has about 1 / sigma terms
_NEGLIGIBLE = 1e-17


@dataclass(frozen=True)
class Premium:
    """The premium follows d pi = alpha (mu - pi) dt + sigma sqrt(pi) dW, from pi0 (Cox, Ingersoll and Ross,
    1985). Below, J is the integral of pi, and d is an eigenvalue of the generator, which may be complex."""

    alpha: float
    mu: float
    sigma: float
    pi0: float

    def __post_init__(self) -> None:
        for name, (low, high) in BOUNDS.items():
            if not low <= getattr(self, name) <= high:
                raise ValueError(f"expected {name} from {low:g} to {high:g}")
        if 0 < self.sigma < LEAST_SIGMA:
            raise ValueError(f"expected a sigma of 0, or of at least {LEAST_SIGMA:g}")

    def exponents(self, d: Modes, years: ArrayLike) -> tuple[Modes, Modes]:
        """Return A and B as [eigenvalue, term], such that E[exp(d J)] over `years` is exp(A - B pi)."""
        k, u, d = self.alpha, np.asarray(years, dtype=float), d[:, None]
        h = np.sqrt(k * k - 2 * d * self.sigma**2)
        grown, excess = -np.expm1(-h * u), -2 * d * self.sigma**2 / (h + k)
        b = -2 * d * grown / (2 * h - excess * grown)
        if not self.sigma:
            return self.mu * (d * u + b), b
        return -2 * k * self.mu / self.sigma**2 * (excess * u / 2 + np.log1p(-excess * grown / (2 * h))), b

    def paths(self, normals: Floats) -> Floats:
        """Return the premium as [year, scenario] from date 0, drawn from its exact law."""
        levels = np.full((len(normals) + 1, normals.shape[1]), float(self.pi0))
        factor = SquareRoot(self.alpha, self.mu, self.sigma, self.pi0)
        for year, scores in enumerate(normals):
            if self.sigma:
                levels[year + 1] = factor.risk_neutral_law(1.0, levels[year]).quantile(scores)
            else:
                levels[year + 1] = self.mu + (levels[year] - self.mu) * math.exp(-self.alpha)
        return levels

    def realised(self, d: Modes, start: Floats, end: Floats) -> Modes:
        """Return E[exp(d J)] over one year, given pi at its start and at its end, as [eigenvalue, scenario].

        This is the transform of the square-root bridge. Its ratio of Bessel functions is summed as the
        generating function of a discrete law, which neither overflows nor needs a branch of the logarithm.
        """
        if not self.sigma:
            a, b = self.exponents(d, [1.0])
            return np.exp(a - b * start)
        k, variance = self.alpha, self.sigma**2
        h, shape = np.sqrt(k * k - 2 * d * variance), 2 * k * self.mu / variance
        log_ratio = np.log(h / k) - (h - k) / 2 - np.log(np.expm1(-h) / math.expm1(-k))
        slope = (k / math.tanh(k / 2) - h / np.tanh(h / 2)) / variance
        size = start * end * (k / (variance * math.sinh(k / 2))) ** 2
        first, series = _bessel_series(size, shape, np.exp(2 * log_ratio))
        return series.T * np.exp(log_ratio[:, None] * (shape + 2 * first) + slope[:, None] * (start + end))


@njit(cache=True, nogil=True, error_model="numpy")
def _bessel_series(sizes: Floats, shape: float, points: Modes) -> tuple[Floats, Modes]:
    """Let N be a random integer with weights size^n / (n! Gamma(shape + n)). Return its lowest value that is not
    negligible, n0, and the mean of point^(N - n0) for each of the `points`."""
    firsts, means = np.empty(sizes.size), np.zeros((sizes.size, points.size), points.dtype)
    for i in range(sizes.size):
        size = sizes[i]
        mode = max(math.floor((math.sqrt((shape - 1) ** 2 + 4 * size) - (shape - 1)) / 2), 0) * 1.0
        n, weight, total = mode, 1.0, 0.0
        while weight * size > _NEGLIGIBLE * (n + 1) * (shape + n):
            weight *= size / ((n + 1) * (shape + n))
            n += 1
        while True:  # Horner's rule, downwards
            total += weight
            for j in range(points.size):
                means[i, j] = means[i, j] * points[j] + weight
            if n == 0 or (n < mode and weight < _NEGLIGIBLE):
                break
            weight *= n * (shape + (n - 1)) / size
            n -= 1
        firsts[i] = n
        for j in range(points.size):
            means[i, j] /= total
    return firsts, means
