"""The Gaussian short-rate models share these integrals."""

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2


def decay(speed: float, years: ArrayLike) -> Floats:
    """Return B(z, u) = (1 - exp(-z u)) / z, for the speed z and u years."""
    u = np.asarray(years, dtype=float)
    return u if speed == 0 else -np.expm1(-speed * u) / speed


def decay_slope(speed: float, years: Floats) -> Floats:
    """Return the derivative of B(z, u) in z."""
    if speed < 1e-8:  # the quotient would cancel
        return -(years**2) / 2
    return (years * np.exp(-speed * years) - decay(speed, years)) / speed


def damped_decay(p: float, q: float, years: ArrayLike) -> Floats:
    """Return the integral of exp(-p s) B(q, s) from 0 to `years`."""
    u = np.asarray(years, dtype=float)
    s = u[..., None] * _NODES
    quadrature = u * (np.exp(-p * s) * decay(q, s) * _WEIGHTS).sum(axis=-1)
    if p + q == 0:
        return quadrature
    # The closed form cancels at slow speeds, where the quadrature is exact.
    return np.where((p + q) * u < 10, quadrature, (decay(p, u) - np.exp(-p * u) * decay(q, u)) / (p + q))


def decay_product(p: float, q: float, years: ArrayLike) -> Floats:
    """Return the integral of B(p, s) B(q, s) from 0 to `years`."""
    u = np.asarray(years, dtype=float)
    s = u[..., None] * _NODES
    quadrature = u * (decay(p, s) * decay(q, s) * _WEIGHTS).sum(axis=-1)
    slow, fast = min(p, q), max(p, q)
    if fast == 0:
        return quadrature
    closed = (damped_decay(0, slow, u) - damped_decay(fast, slow, u)) / fast
    return np.where((p + q) * u < 10, quadrature, closed)
