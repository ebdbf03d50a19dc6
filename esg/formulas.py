"""Bachelier's and Black's formulas give undiscounted call prices, and are inverted for implied volatilities."""

import math

import numpy as np
from numba import njit
from numpy.typing import ArrayLike
from scipy.special import ndtr

from esg.arrays import Floats, Integers


def bachelier(forward: ArrayLike, strike: ArrayLike, deviation: ArrayLike) -> Floats:
    """Return Bachelier's call price. `deviation` is the normal volatility times the square root of the expiry."""
    gap, v = np.subtract(forward, strike), np.maximum(deviation, 1e-100)
    d = gap / v
    return gap * ndtr(d) + v * np.exp(-d * d / 2) / math.sqrt(2 * math.pi)


def black(forward: ArrayLike, strike: ArrayLike, deviation: ArrayLike) -> Floats:
    """Return Black's call price. Under a shifted model, the forward and the strike must already include the shift."""
    f, k, v = np.asarray(forward, dtype=float), np.asarray(strike, dtype=float), np.maximum(deviation, 1e-100)
    if not (np.all(f > 0) and np.all(k > 0)):
        raise ValueError(
            f"Black's formula needs a positive forward and strike, got {f.min():g} and {k.min():g}"
        )
    d = np.log(f / k) / v + v / 2
    return f * ndtr(d) - k * ndtr(d - v)


def implied_black(forward: ArrayLike, strike: ArrayLike, price: ArrayLike) -> Floats:
    """Return the volatility times the root of the expiry that gives `price`, or 0 if it has no time value."""
    low = np.zeros(np.broadcast(forward, strike, price).shape)
    high = low + 20
    for _ in range(60):
        middle = (low + high) / 2
        dear = black(forward, strike, middle) >= np.asarray(price)
        low, high = np.where(dear, low, middle), np.where(dear, middle, high)
    return np.where(np.isnan(price), np.nan, low)


def implied_normal(first: Integers, annuity: Floats, gap: Floats, expiry: Floats, price: Floats) -> Floats:
    """Return, for each i, the one normal volatility at which options `first[i]` to `first[i + 1] - 1` are
    together worth `price[i]`, or 0 if that has no time value. `gap` is the forward less the strike."""
    return _implied_normal(first, annuity, gap, np.sqrt(expiry), np.asarray(price, dtype=float))


@njit(cache=True, nogil=True)
def _implied_normal(first: Integers, annuity: Floats, gap: Floats, root: Floats, price: Floats) -> Floats:
    """Solve by Newton's method on the logarithm of the time value, kept inside a bracket."""
    found = np.zeros(price.size)
    for i in range(price.size):
        wanted, slope, widest = price[i], 0.0, 0.0
        for j in range(first[i], first[i + 1]):
            wanted -= annuity[j] * max(gap[j], 0.0)
            slope += annuity[j] * root[j] / math.sqrt(2 * math.pi)
            widest += annuity[j] * abs(gap[j]) / 2
        if not wanted > 0:
            found[i] = 0.0 if wanted <= 0 else np.nan
            continue
        low, high = wanted / slope, (wanted + widest) / slope
        vol = high
        for _ in range(100):
            value, vega = 0.0, 0.0
            for j in range(first[i], first[i + 1]):
                d = abs(gap[j]) / (vol * root[j])
                density = math.exp(-d * d / 2) / math.sqrt(2 * math.pi)
                value += annuity[j] * vol * root[j] * (density - d * math.erfc(d / math.sqrt(2)) / 2)
                vega += annuity[j] * root[j] * density
            low, high = (low, vol) if value > wanted else (vol, high)
            step = vol - math.log(value / wanted) * value / vega if value > 0 and vega > 0 else -1.0
            step = step if low <= step <= high else math.sqrt(low * high)
            done, vol = abs(step - vol) <= 1e-14 * vol, step
            if done:
                break
        found[i] = vol
    return found
