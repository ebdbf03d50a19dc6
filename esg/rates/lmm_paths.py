"""Every LIBOR market model simulates its annual forward rates here, under the spot measure."""

import math
from collections.abc import Sequence

import numpy as np
from numba import njit

from esg.arrays import Floats, Integers
from esg.curve import Curve
from esg.rates.protocol import RatePaths
from esg.sampling import brownian_bridge

STEPS = 4  # of the forwards, in a year
_NEAR_ZERO = 0.04  # a step's variance over the squared level: zero is within five deviations


def shifted_forwards(curve: Curve, shift: float) -> Floats:
    """Return F_k + shift for every year [k, k + 1] that the curve covers."""
    prices = curve.price(np.arange(int(curve.last_maturity) + 1))
    forwards = prices[:-1] / prices[1:] - 1
    if forwards.size and not forwards.min() + shift > 0:
        year = int(forwards.argmin())
        raise ValueError(
            f"a shift of {shift:g} is too small for the curve: the forward rate from year {year} to "
            f"{year + 1} is {forwards[year]:.4%}, so the shift must exceed {-forwards[year]:.6f}"
        )
    return forwards + shift


def increments(normals: Floats, factors: int, steps: int) -> Floats:
    """Return Brownian increments[year, step, factor, scenario] that add up, each year, to the first normals."""
    _, years, count = normals.shape
    ranked = normals.reshape(steps, factors, years, count).transpose(0, 2, 1, 3)
    bridge = brownian_bridge(steps) / math.sqrt(steps)
    moves = np.zeros((years, steps, factors, count))
    # Not BLAS, whose last digit depends on the block's size.
    for step, rank in np.argwhere(np.abs(bridge) > 1e-12).tolist():
        moves[:, step] += bridge[step, rank] * ranked[rank]
    return moves


def forward_paths(
    curve: Curve,
    shift: float,
    elasticity: float,
    loadings: Floats,
    shocks: Floats,
    clock: Floats,
    terms: Sequence[int],
    innovation: Floats,
) -> RatePaths:
    """Simulate the forwards. `loadings[year, step, forward, factor]` multiply `shocks[year, step, factor,
    scenario]`, whose variance is `clock[year, step, scenario]`."""
    years, _, _, count = shocks.shape
    curve.price(loadings.shape[2])  # refuses a curve that is too short
    start = shifted_forwards(curve, shift)[: loadings.shape[2]]
    first = np.r_[0, np.cumsum(terms[: years + 1])].astype(np.int64)
    deflator, prices = np.ones((years + 1, count)), np.empty((first[-1], count))
    arrays = (np.ascontiguousarray(a, dtype=float) for a in (loadings, shocks, clock))
    _walk(start, float(shift), float(elasticity), *arrays, first, deflator, prices)
    return RatePaths(deflator, np.split(prices, first[1:-1]), innovation)


@njit(cache=True, nogil=True, error_model="numpy")
def _matched(mean: float, variance: float, z: float) -> float:
    """Return Andersen's (2008) quadratic-exponential draw, which has this mean and variance and is never negative."""
    ratio = variance / (mean * mean)
    if ratio <= 1.5:
        root = math.sqrt(1 - ratio / 2)
        return mean * (math.sqrt(root) + math.sqrt(1 - root) * z) ** 2
    alive, above = 2 / (ratio + 1), math.erfc(z / math.sqrt(2)) / 2
    return mean / alive * math.log(alive / above) if above < alive else 0.0


@njit(cache=True, nogil=True, error_model="numpy")
def next_variance(now: float, z: float, kappa: float, theta: float, epsilon: float, reverted: float) -> float:
    """Return a square-root process after a step in which it is expected to close `reverted` of its gap to theta."""
    kept = now * (1 - reverted)
    variance = epsilon**2 * reverted / kappa * (kept + theta * reverted / 2)
    return _matched(kept + theta * reverted, variance, z)


@njit(cache=True, nogil=True, error_model="numpy")
def variance_paths(moves: Floats, kappa: float, theta: float, epsilon: float, step: float) -> Floats:
    """Return a square-root process from 1, at the start of each step, given its Brownian `moves[step, scenario]`."""
    normals, paths = moves / math.sqrt(step), np.ones(moves.shape)
    reverted = -math.expm1(-kappa * step)
    for i in range(normals.shape[0] - 1):
        for s in range(normals.shape[1]):
            paths[i + 1, s] = next_variance(paths[i, s], normals[i, s], kappa, theta, epsilon, reverted)
    return paths


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _power(x: float, elasticity: float) -> float:
    """Return x^elasticity, or 0 if x is not positive. A NaN is kept, so that an explosion shows."""
    if x <= 0:
        return 0.0
    return x if elasticity == 1 else math.sqrt(x) if elasticity == 0.5 else x**elasticity


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _diffused(x: float, elasticity: float, shock: float, variance: float) -> float:
    """Return x after a step of dx = x^elasticity dW in which W moves by `shock`. The step keeps the mean."""
    if x <= 0:
        return 0.0
    if elasticity == 1:
        return x * math.exp(shock - variance / 2)
    scale = _power(x, elasticity)
    if scale * scale * variance > _NEAR_ZERO * x * x:
        return _matched(x, scale * scale * variance, shock / math.sqrt(variance))
    return x + scale * (shock + elasticity * scale / (2 * x) * (shock * shock - variance))


@njit(cache=True, nogil=True, error_model="numpy")
def _walk(
    start: Floats,
    shift: float,
    elasticity: float,
    loadings: Floats,
    shocks: Floats,
    clock: Floats,
    first: Integers,
    deflator: Floats,
    prices: Floats,
) -> None:
    """Fill `deflator` and `prices`. Each step takes half the drift, the diffusion, then the other half of the
    drift at the predicted end. A forward depends only on earlier ones, so simulating more changes nothing."""
    years, steps, factors, count = shocks.shape
    forwards = np.empty((start.size, count))
    for k in range(start.size):
        forwards[k] = start[k]
    # Volatility of the bond that ends with the forward, at each end of the step.
    before, after = np.empty((factors, count)), np.empty((factors, count))
    shock, drift_start, drift_end = np.empty(count), np.empty(count), np.empty(count)
    bond_loading_start, bond_loading_end, bond = np.empty(count), np.empty(count), np.empty(count)
    for year in range(years + 1):
        bond[:] = 1.0
        for term in range(first[year + 1] - first[year]):
            for s in range(count):
                bond[s] /= 1 - shift + forwards[year + term, s]
                prices[first[year] + term, s] = bond[s]
        if year == years:
            break
        for s in range(count):
            deflator[year + 1, s] = deflator[year, s] / (1 - shift + forwards[year, s])
        for step in range(steps):
            before[:] = 0.0
            after[:] = 0.0
            for k in range(year + 1, start.size):
                shock[:] = 0.0
                drift_start[:] = 0.0
                drift_end[:] = 0.0
                square = 0.0
                for q in range(factors):
                    loading = loadings[year, step, k, q]
                    square += loading * loading
                    for s in range(count):
                        shock[s] += loading * shocks[year, step, q, s]
                        drift_start[s] += loading * before[q, s]
                        drift_end[s] += loading * after[q, s]
                for s in range(count):
                    time, scale = clock[year, step, s], _power(forwards[k, s], elasticity)
                    bond_loading_start[s] = scale / (1 - shift + forwards[k, s])
                    half = time / 2 * scale * (drift_start[s] + square * bond_loading_start[s])
                    moved = _diffused(forwards[k, s] + half, elasticity, shock[s], square * time)
                    predicted = 0.0 if moved <= 0 else moved + half
                    scale = _power(predicted, elasticity)
                    bond_loading_end[s] = scale / (1 - shift + predicted)
                    moved += time / 2 * scale * (drift_end[s] + square * bond_loading_end[s])
                    forwards[k, s] = 0.0 if moved < 0 else moved
                for q in range(factors):
                    loading = loadings[year, step, k, q]
                    for s in range(count):
                        before[q, s] += loading * bond_loading_start[s]
                        after[q, s] += loading * bond_loading_end[s]
