"""Heston's option prices come from Lewis's integral of the characteristic function, in the form of Albrecher et
al. (2007), which has no branch cut. A time value is the price of the option that is out of the money."""

import cmath
import math

import numpy as np
from numba import njit

from esg.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_RADIANS = 12.0  # of the integrand over one panel, which 16 nodes take to 1e-15
_NEGLIGIBLE = 1e-14
_MOST_PANELS = 20_000
LEAST_VALUE = 1e-13  # below it a price is the integral's rounding, and so says nothing of a volatility


def time_values(parameters: Floats, expiry: Floats, strike: Floats) -> Floats:
    """Return time values[set, option] for parameters[set, (kappa, theta, xi, rho, v0)]. All sets use the first
    one's integration nodes, so that finite differences are smooth; they must therefore be close to it."""
    values = np.empty((len(parameters), expiry.size))
    for years in np.unique(expiry):
        at = expiry == years
        values[:, at] = _time_values(parameters, float(years), strike[at], _NODES, _WEIGHTS)
    if np.isnan(values).any():
        raise ValueError(f"the price integral does not converge for Heston's {parameters[0]}")
    return values


@njit(cache=True, nogil=True)
def _log_cf(parameters: Floats, years: float, u: float) -> complex:
    """Return the log of the characteristic function at u - i/2, in a form that keeps its digits as xi goes to 0."""
    kappa, theta, xi, rho, v0 = parameters
    z, b = u * u + 0.25, complex(kappa - rho * xi / 2, -rho * xi * u)
    d = cmath.sqrt(b * b + xi * xi * z)
    slope, e = -z / (b + d), cmath.exp(-d * years)
    g = xi * xi * slope / (b + d)
    x = g * (1 - e) / (1 - g)
    log = x * (1 - x * (0.5 - x * (1 / 3 - x / 4))) if abs(x) < 1e-3 else cmath.log(1 + x)
    return kappa * theta * (slope * years - 2 * log / (xi * xi)) + v0 * slope * (1 - e) / (1 - g * e)


@njit(cache=True, nogil=True)
def _black(strike: float, deviation: float) -> float:
    side, d = 1.0 if strike >= 1 else -1.0, -math.log(strike) / deviation + deviation / 2
    above, struck = math.erfc(-side * d / math.sqrt(2)), math.erfc(-side * (d - deviation) / math.sqrt(2))
    return side * (above - strike * struck) / 2


@njit(cache=True, nogil=True)
def _time_values(parameters: Floats, years: float, strike: Floats, nodes: Floats, weights: Floats) -> Floats:
    """Return one expiry's time values. Only the gap to a Black price is integrated, which removes the poles."""
    first, logs = parameters[0], -np.log(strike)
    variance = max(-8 * _log_cf(first, years, 0.0).real, 1e-12)
    sums, gaps = np.zeros((strike.size, len(parameters))), np.empty(len(parameters), np.complex128)
    start, width, reach, before = 0.0, 0.25, np.abs(logs).max(), _log_cf(first, years, 0.0)
    for _ in range(_MOST_PANELS):
        for node in range(nodes.size):
            u = start + width * (nodes[node] + 1) / 2
            z = u * u + 0.25
            for p in range(gaps.size):
                gap = math.exp(-variance * z / 2) - cmath.exp(_log_cf(parameters[p], years, u))
                gaps[p] = gap * (weights[node] * width / 2 / z)
            for k in range(strike.size):
                cos, sin = math.cos(u * logs[k]), math.sin(u * logs[k])
                for p in range(gaps.size):
                    sums[k, p] += cos * gaps[p].real - sin * gaps[p].imag
        start += width
        after = _log_cf(first, years, start)
        if math.exp(max(after.real, -variance * start * start / 2)) < _NEGLIGIBLE * start:
            for k in range(strike.size):
                sums[k] = _black(strike[k], math.sqrt(variance)) + math.sqrt(strike[k]) / math.pi * sums[k]
            return sums.T
        width = min(start, _RADIANS / (reach + 2 * abs(after - before) / width))
        before = after
    return np.full_like(sums, np.nan).T


@njit(cache=True, nogil=True, error_model="numpy")
def implied_deviations(strike: Floats, values: Floats) -> Floats:
    """Return the Black deviations that give these time values, by Newton's method on their logarithm."""
    found = np.empty(strike.size)
    for i in range(strike.size):
        wanted, x = max(values[i], LEAST_VALUE), math.log(strike[i])
        low, high, deviation = 1e-9, 40.0, max(abs(x) / 2, 2.5 * wanted, 1e-8)
        for _ in range(100):
            value, d = _black(strike[i], deviation), deviation / 2 - x / deviation
            low, high = (low, deviation) if value > wanted else (deviation, high)
            step = deviation - math.log(max(value, 1e-300) / wanted) * value * math.sqrt(
                2 * math.pi
            ) / math.exp(-d * d / 2)
            step = step if value > 0 and low <= step <= high else math.sqrt(low * high)
            done, deviation = abs(step - deviation) <= 1e-13 * deviation, step
            if done:
                break
        found[i] = deviation
    return found
