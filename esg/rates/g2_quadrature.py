"""Swaptions are priced by quadrature when bond prices are lognormal in two independent normals.

The plane is turned so that the swap moves along the first axis, where the payoff has a closed integral. Little
is left along the second, even at rho = -1, and a few Gauss-Hermite nodes integrate it.
"""

import math

import numpy as np
from numba import njit

from esg.arrays import Floats, Integers

_EDGE = 40.0  # standard deviations, beyond which the normal density underflows


def _rules() -> tuple[Floats, Floats, Integers]:
    """Return three Gauss-Hermite rules and a trapezoid rule, for integrands with a kink, laid end to end."""
    grid = np.linspace(-7, 7, 281)
    rules = [np.polynomial.hermite_e.hermegauss(n) for n in (3, 8, 32)] + [(grid, np.exp(-(grid**2) / 2))]
    nodes, weights = np.concatenate([v for v, _ in rules]), np.concatenate([w / w.sum() for _, w in rules])
    return nodes, weights, np.cumsum([0] + [v.size for v, _ in rules])


_NODES, _WEIGHTS, _FIRST = _rules()
_ROUGHNESS = np.array([0.003, 0.04, 0.25])  # the most that each Gauss-Hermite rule is given


@njit(cache=True, nogil=True)
def payer_prices(
    start: Floats, values: Floats, first: Floats, second: Floats, payments: Integers, directions: Floats
) -> tuple[Floats, Floats]:
    """Return E(start - sum_k X_k)+ by row, where X_k is lognormal, with mean values[k] and with -first[k] U -
    second[k] V as the random part of its logarithm.

    A row has `payments` values, and its coupons share one sign. The second result is gamma[row, m, n]: adding
    e directions[m, row, j] directions[n, row, k] to each covariance of ln X_j and ln X_k adds e gamma / 2 to the price.
    """
    prices, gamma = np.empty(start.size), np.zeros((start.size, len(directions), len(directions)))
    for i in range(start.size):
        n = payments[i]
        w, p, q, f = (
            values[i, :n].copy(),
            first[i, :n].copy(),
            second[i, :n].copy(),
            directions[:, i, :n].copy(),
        )
        swap, unit = start[i] - w.sum(), start[i]
        if w[-1] <= 0:
            prices[i] = swap
            continue
        if w[0] < 0:
            # Negative coupons: with the last bond as numeraire, all other flows are again on one side.
            unit = w[-1]
            w[-1], p[-1], q[-1], f[:, -1] = -start[i], 0.0, 0.0, 0.0
            for k in range(n):
                w[k], p[k], q[k] = -w[k], p[k] - first[i, n - 1], q[k] - second[i, n - 1]
                for m in range(len(f)):
                    f[m, k] -= directions[m, i, n - 1]
        w /= unit
        prices[i] = max(swap, 0.0) + unit * _time_value(w, p, q, f, unit, gamma[i])
    return prices, gamma


@njit(cache=True, nogil=True)
def _time_value(w: Floats, p: Floats, q: Floats, directions: Floats, unit: float, gamma: Floats) -> float:
    """Return the time value of an option struck at 1 on a sum of lognormals of means `w`. This rotates `p` and
    `q` in place, and fills `gamma`."""
    total, along, across = 0.0, 0.0, 0.0
    for k in range(w.size):
        total, along, across = total + w[k], along + w[k] * p[k], across + w[k] * q[k]
    slope = math.hypot(along, across)
    cos, sin = (along / slope, across / slope) if slope > 0 else (1.0, 0.0)
    bend, twist, widest, lowest = 0.0, 0.0, 0.0, 0.0
    for k in range(w.size):
        p[k], q[k] = cos * p[k] + sin * q[k], cos * q[k] - sin * p[k]
        bend, twist = bend + w[k] * q[k] ** 2, twist + w[k] * p[k] * q[k]
        widest, lowest = max(widest, q[k] ** 2), min(lowest, p[k])
    # How far the exercise boundary is from a straight line across the first axis.
    roughness = max(widest, bend / slope, (4 * twist / slope) ** 2) if slope > 0 else np.inf
    rule = np.searchsorted(_ROUGHNESS, roughness)
    # The option out of the money keeps its digits; but only the put is bounded, as rough cases need.
    call = total < 1 and rule < _ROUGHNESS.size
    means, logs, centred = np.empty(w.size), np.empty(w.size), np.log(w) - (p * p + q * q) / 2
    sums = np.empty(len(directions))
    value, low = 0.0, math.log(total) * total / slope if slope > 0 else 0.0
    for node in range(_FIRST[rule], _FIRST[rule + 1]):
        v = _NODES[node]
        for k in range(w.size):
            means[k], logs[k] = w[k] * math.exp(-q[k] * (v + q[k] / 2)), centred[k] - q[k] * v
        # The sum is convex along the first axis, so the put pays on one interval.
        low = _crossing(logs, p, low, -1.0)
        high = _crossing(logs, p, _EDGE, 1.0) if lowest < 0 else _EDGE
        high = max(low, high)
        for u in (low, high):
            if len(directions) and low < high and abs(u) < 38:
                _add_gamma(logs, p, u, directions, unit * _WEIGHTS[node], sums, gamma)
        payoff = _mass(low, high, call)
        for k in range(w.size):
            payoff -= means[k] * _mass(low + p[k], high + p[k], call)
        value += _WEIGHTS[node] * (-payoff if call else payoff)
    return max(value if call else value - max(1 - total, 0.0), 0.0)


@njit(cache=True, nogil=True)
def _add_gamma(
    logs: Floats, p: Floats, u: float, directions: Floats, weight: float, sums: Floats, gamma: Floats
) -> None:
    """Add to `gamma` the payoff's curvature at `u`, a point of the exercise boundary, where all of it lies."""
    slope, sums[:] = 0.0, 0.0
    for k in range(p.size):
        bond = math.exp(logs[k] - p[k] * u)
        slope += p[k] * bond
        for m in range(sums.size):
            sums[m] += directions[m, k] * bond
    density = weight * math.exp(-u * u / 2) / math.sqrt(2 * math.pi) / abs(slope)
    for m in range(sums.size):
        for n in range(sums.size):
            gamma[m, n] += density * sums[m] * sums[n]


@njit(cache=True, nogil=True)
def _crossing(logs: Floats, p: Floats, guess: float, side: float) -> float:
    """Return the end, on `side`, of the interval where sum exp(logs - p u) < 1, or the far edge if it is empty."""
    u, outside = min(max(guess, -_EDGE), _EDGE), False
    for _ in range(100):
        top, total, slope = -np.inf, 0.0, 0.0
        for k in range(p.size):
            top = max(top, logs[k] - p[k] * u)
        for k in range(p.size):
            bond = math.exp(logs[k] - p[k] * u - top)
            total, slope = total + bond, slope - p[k] * bond
        excess, at_edge = top + math.log(total), u == side * _EDGE
        if at_edge and excess <= 0:
            return u
        if slope * side > 0:
            step = excess * total / slope
            # The price is stationary at the boundary, so it errs by the fourth power of this step.
            if abs(step) < 1e-4:
                return u - step
            u, outside = min(max(u - step, -_EDGE), _EDGE), True
            if u == -side * _EDGE:
                break
        elif outside or at_edge:
            # Newton's steps never pass the root of a convex function from outside: there is none.
            break
        else:
            u = side * _EDGE
    return -side * _EDGE


@njit(cache=True, nogil=True)
def _mass(low: float, high: float, outside: bool) -> float:
    """Return the normal probability of an interval, or of its outside, without losing digits in the tails."""
    if low + high < 0:
        low, high = -high, -low
    beyond = math.erfc(high / math.sqrt(2)) if high < 38 else 0.0
    if outside:
        return (math.erfc(-low / math.sqrt(2)) + beyond) / 2
    return (math.erfc(low / math.sqrt(2)) - beyond) / 2
