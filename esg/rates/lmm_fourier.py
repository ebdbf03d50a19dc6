"""Under LMM+, a swaption is priced as a call on a Heston process whose coefficients change every year."""

import cmath
import math

import numpy as np
from numba import njit

from esg.arrays import Floats, Integers
from esg.rates.lmm_swaps import FrozenSwaps, cev_calls

_REACH = 16.0  # deviations from the strike to its nearest alias under the midpoint rule
_FAR = 200.0  # deviations from the money, past which an option has no time value
_TOLERANCE = 1e-6  # of one node, relative to the price at the money
_MOST_NODES = 20_000


def heston_calls(
    swaps: FrozenSwaps, squares: Floats, leverage: Floats, reversion: Floats, inflow: float, epsilon: float
) -> Floats:
    """Price calls on X, where d ln X has variance `squares` V and covariance `leverage` V with dV = (inflow -
    reversion V) dt + epsilon sqrt(V) dW, V(0) = 1. The arrays are [option, year].

    Lewis's integral, less that of Black's model: the difference has no pole, so few nodes are needed.
    """
    variance, excess = _excess(
        swaps.rate,
        swaps.strike,
        swaps.expiry,
        swaps.first_alike,
        squares,
        leverage,
        reversion,
        inflow,
        epsilon,
    )
    calls = cev_calls(swaps.rate, swaps.strike, variance, 1.0) + excess
    return np.maximum(calls, np.maximum(swaps.rate - swaps.strike, 0))


@njit(cache=True, nogil=True, error_model="numpy")
def _transform(
    u: float,
    expiry: float,
    squares: Floats,
    leverage: Floats,
    reversion: Floats,
    inflow: float,
    epsilon: float,
) -> complex:
    """Return E (X(T) / X(0))^(1/2 + i u), by solving Riccati's equation backwards, a year at a time."""
    a, b, e2 = 0j, 0j, epsilon * epsilon
    for year in range(math.ceil(expiry) - 1, -1, -1):
        length, source = min(expiry - year, 1.0), squares[year] * (u * u + 0.25)
        p = reversion[year] - leverage[year] * complex(0.5, u)
        q = cmath.sqrt(p * p + e2 * source)
        root, decay = -source / (p + q), cmath.exp(-q * length)
        gap = b - root
        damping = 1 - e2 * gap * (1 - decay) / (2 * q)
        logarithm = complex(math.log(damping.real**2 + damping.imag**2) / 2, cmath.phase(damping))
        a += inflow * (root * length - 2 / e2 * logarithm)
        b = root + gap * decay / damping
    return cmath.exp(a + b)


@njit(cache=True, nogil=True, error_model="numpy")
def _excess(
    rate: Floats,
    strike: Floats,
    expiry: Floats,
    first_alike: Integers,
    squares: Floats,
    leverage: Floats,
    reversion: Floats,
    inflow: float,
    epsilon: float,
) -> tuple[Floats, Floats]:
    """Return the Black variance that agrees with the transform at u = 0, and each call's excess over Black's price.

    The strikes of one swap share their nodes, since the transform is the same for them all.
    """
    variance, excess = np.zeros(rate.size), np.zeros(rate.size)
    calls, moneyness = np.empty(rate.size, np.int64), np.empty(rate.size)
    for o in range(rate.size):
        if first_alike[o] != o:
            continue
        path = (expiry[o], squares[o], leverage[o], reversion[o], inflow, epsilon)
        v = -8 * math.log(_transform(0.0, *path).real)
        if v <= 0:
            continue
        deviation, count, farthest = math.sqrt(v), 0, 0.0
        for call in range(o, rate.size):
            if first_alike[call] == o and strike[call] > 0:
                variance[call], moneyness[call] = v, math.log(rate[o] / strike[call])
                if abs(moneyness[call]) < _FAR * deviation:
                    calls[count], count, farthest = call, count + 1, max(farthest, abs(moneyness[call]))
        step = 2 * math.pi / (farthest + _REACH * deviation)
        for node in range(_MOST_NODES if count else 0):
            u = (node + 0.5) * step
            heston, black = _transform(u, *path), math.exp(-v * (u * u + 0.25) / 2)
            weight = step / (u * u + 0.25)
            for call in calls[:count]:
                excess[call] += weight * (cmath.exp(1j * u * moneyness[call]) * (black - heston)).real
            if not weight * (abs(heston) + black) > _TOLERANCE * min(deviation, 1.0):
                break
        for call in calls[:count]:
            excess[call] *= math.sqrt(rate[o] * strike[call]) / math.pi
    return variance, excess
