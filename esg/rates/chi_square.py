"""The upper tail and the quantiles of the non-central chi-square law are computed here.

Both are compiled, since a cube asks for one quantile per scenario, year and factor.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from esg.arrays import Floats

_LARGE = 1000.0  # of the mean. Beyond it the series grows long, and the expansion is accurate.
_NEGLIGIBLE = 1e-17


def survival(value: ArrayLike, degrees: float, noncentrality: ArrayLike) -> Floats:
    """Return the probability of exceeding `value`."""
    values, centres = np.broadcast_arrays(np.asarray(value, float), np.asarray(noncentrality, float))
    return _survivals(values.flatten(), float(degrees), centres.flatten()).reshape(values.shape)


def quantile(score: ArrayLike, degrees: float, noncentrality: ArrayLike) -> Floats:
    """Return the value that has the same rank as the standard normal `score`."""
    scores, centres = np.broadcast_arrays(np.asarray(score, float), np.asarray(noncentrality, float))
    return _quantiles(scores.flatten(), float(degrees), centres.flatten()).reshape(scores.shape)


@njit(cache=True, nogil=True, error_model="numpy")
def _expansion(z: float, nu: float, lam: float) -> float:
    """Return the standardised quantile, by Cornish and Fisher's expansion on six cumulants."""
    variance = 2 * (nu + 2 * lam)
    deviation = math.sqrt(variance)
    a, b = 8 * (nu + 3 * lam) / (variance * deviation), 48 * (nu + 4 * lam) / variance**2
    c, d = 384 * (nu + 5 * lam) / (variance**2 * deviation), 3840 * (nu + 6 * lam) / variance**3
    h2 = z * z - 1
    h3 = z * h2 - 2 * z
    h4 = z * h3 - 3 * h2
    h5 = z * h4 - 4 * h3
    second = b * h3 / 24 - a * a * (2 * h3 + z) / 36
    third = c * h4 / 120 - a * b * (h4 + h2) / 24 + a**3 * (12 * h4 + 19 * h2) / 324
    fourth = (
        d * h5 / 720
        - b * b * (3 * h5 + 6 * h3 + 2 * z) / 384
        - a * c * (2 * h5 + 3 * h3) / 180
        + a * a * b * (14 * h5 + 37 * h3 + 8 * z) / 288
        - a**4 * (252 * h5 + 832 * h3 + 227 * z) / 7776
    )
    return z + a * h2 / 6 + second + third + fourth


@njit(cache=True, nogil=True, error_model="numpy")
def _upper_gamma(a: float, y: float, term: float) -> float:
    """Return the regularised upper gamma function Q(a, y), given `term` = y^a exp(-y) / Gamma(a + 1)."""
    if y < a + 1:
        total = term
        while term > _NEGLIGIBLE * total:
            a += 1
            term *= y / a
            total += term
        return 1 - total
    # Legendre's continued fraction, from the front.
    b = y + 1 - a
    c, d, fraction = 1e300, 1 / b, 1 / b
    for n in range(1, 1000):
        b += 2
        c, d = b - n * (n - a) / c, 1 / (b - n * (n - a) * d)
        fraction *= c * d
        if abs(c * d - 1) < 1e-15:
            break
    return a * term * fraction


@njit(cache=True, nogil=True, error_model="numpy")
def _tail(x: float, nu: float, lam: float, upper: bool) -> tuple[float, float, float]:
    """Return one tail of the Poisson mixture of gamma laws, and the cdf's first two derivatives in ln x.

    Each tail is a sum of positive terms of its own, so it keeps its digits however small it is.
    """
    y, mean = x / 2, lam / 2
    j = max(math.floor(mean - 11 * math.sqrt(mean)), 0) * 1.0
    shape = nu / 2 + j
    weight = math.exp(j * math.log(mean) - mean - math.lgamma(j + 1)) if j > 0 else math.exp(-mean)
    term = math.exp(shape * math.log(y) - y - math.lgamma(shape + 1))
    running = _upper_gamma(shape, y, term) if upper else 0.0
    tail = slope = bend = 0.0
    while True:
        added = weight * running if upper else term * (running + weight)
        running += term if upper else weight
        density = weight * term * shape
        tail, slope, bend = tail + added, slope + density, bend + density * (shape - y)
        j, shape = j + 1, shape + 1
        weight *= mean / j
        term *= y / shape
        if (j > mean if upper else shape > y) and not added > _NEGLIGIBLE * tail:
            return tail, slope, bend


@njit(cache=True, nogil=True, error_model="numpy")
def _survival(x: float, nu: float, lam: float) -> float:
    if not math.isfinite(nu + lam) or math.isnan(x):
        return math.nan
    if x <= 0:
        return 1.0
    # The root of x has a deviation of at most 1, so this far out the tail is below 1e-26.
    distance = math.sqrt(x) - math.sqrt(nu + lam)
    if abs(distance) > 12:
        return 0.0 if distance > 0 else 1.0
    if nu + lam <= _LARGE:
        return _tail(x, nu, lam, True)[0] if distance > 0 else 1 - _tail(x, nu, lam, False)[0]
    deviation = math.sqrt(2 * (nu + 2 * lam))
    target, skewness = (x - nu - lam) / deviation, 8 * (nu + 3 * lam) / deviation**3
    z = distance * 2 * math.sqrt(nu + lam) / deviation
    for _ in range(50):
        step = (_expansion(z, nu, lam) - target) / (1 + skewness * z / 3)
        z -= step
        if abs(step) < 1e-12:
            break
    return math.erfc(z / math.sqrt(2)) / 2


@njit(cache=True, nogil=True, error_model="numpy")
def _quantile(z: float, nu: float, lam: float) -> float:
    if not math.isfinite(z + nu + lam):
        return math.nan
    mean, variance = nu + lam, 2 * (nu + 2 * lam)
    if mean > _LARGE:
        return mean + math.sqrt(variance) * _expansion(z, nu, lam)
    upper, sign = z > 0, -1.0 if z > 0 else 1.0
    target = math.log(math.erfc(abs(z) / math.sqrt(2)) / 2)
    if mean > 10 + 3 * z * z:
        guess = mean + math.sqrt(variance) * _expansion(z, nu, lam)
    else:  # Wilson and Hilferty's cube, which can be negative
        spread = variance / (9 * mean * mean)
        guess = mean * max(1 - spread + z * math.sqrt(spread), 0.1) ** 3
    # Halley's method on the logarithm of the tail against ln x, inside a bracket.
    low, high = -700.0, 2 * math.log(math.sqrt(mean) + abs(z) + 2)
    if math.sqrt(mean) > abs(z) + 3:
        low = 2 * math.log(math.sqrt(mean) - abs(z) - 2)
    u = math.log(guess)
    for _ in range(100):
        if not low < u < high:
            u = (low + high) / 2
        tail, slope, bend = _tail(math.exp(u), nu, lam, upper)
        error = sign * (math.log(tail) - target) if tail > 0 else -sign * math.inf
        low, high = (low, u) if error > 0 else (u, high)
        step = error * tail / slope
        correction = step * (bend / slope - sign * slope / tail) / 2
        u -= step / (1 - correction) if abs(correction) < 0.5 else step
        if abs(error) < 1e-4 and abs(step) < 1e-3:
            return math.exp(u)
        if high < -690:  # far from Feller's condition, a quantile can be smaller than any float
            return 0.0
    return math.nan


@njit(cache=True, nogil=True)
def _survivals(values: Floats, nu: float, lams: Floats) -> Floats:
    result = np.empty(values.size)
    for i in range(values.size):
        result[i] = _survival(values[i], nu, lams[i])
    return result


@njit(cache=True, nogil=True)
def _quantiles(scores: Floats, nu: float, lams: Floats) -> Floats:
    result = np.empty(scores.size)
    for i in range(scores.size):
        result[i] = _quantile(scores[i], nu, lams[i])
    return result
