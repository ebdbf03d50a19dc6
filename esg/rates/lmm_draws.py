"""Sobol draws are rotated so that their first dimensions still explain most of a path under stochastic volatility.

Rates move by sqrt(V) dB. Sobol points are even along the leading components of B, but those of the rates are
different on each path, since the months of high variance count for more. Given the variance, B is an independent
Brownian motion, and any rotation of its normals is another. The variance moves by sqrt(V) dW, and the normals of W
are rotated one step at a time, by an angle that depends only on earlier steps. So the model's law is unchanged.
"""

import math

import numpy as np
from numba import njit

from esg.arrays import Floats
from esg.rates.lmm_paths import next_variance
from esg.sampling import brownian_bridge, combined, principal_components

_ALIGNED = 8  # leading components; the later ones explain too little to repay the work
_LEAST_WEIGHT = 1e-4  # added to the variance in choosing a rotation, so that one exists where it is 0


def dealt(best: Floats, other: Floats) -> tuple[Floats, Floats]:
    """Return two streams of normals[year, scenario] that take the components of `best` in turn, then those of
    `other`. Both thus get some of the first Sobol dimensions."""
    components = principal_components(len(best))
    ranked = np.concatenate([combined(components.T, stream) for stream in (best, other)])
    return combined(components, ranked[0::2]), combined(components, ranked[1::2])


def steered(normals: Floats, kappa: float, theta: float, epsilon: float) -> tuple[Floats, Floats]:
    """Rotate the variance's `normals[rank in the year, year, scenario]`, so that their first component nearly sets
    the variance that the first component of rates accumulates. Return them, and V[year, step, scenario]."""
    steps, years, count = normals.shape
    bridge = brownian_bridge(steps)
    by_step = combined(bridge, normals.reshape(steps, -1)).reshape(normals.shape)
    in_order = np.ascontiguousarray(by_step.transpose(1, 0, 2)).reshape(-1, count)
    first = np.repeat(principal_components(years)[:, 0], steps)
    variance = _steer(in_order, first, float(kappa), float(theta), float(epsilon), 1 / steps)
    turned = in_order.reshape(years, steps, count).transpose(1, 0, 2)
    ranked = combined(bridge.T, turned.reshape(steps, -1))
    return ranked.reshape(normals.shape), variance.reshape(years, steps, count)


def aligned(normals: Floats, variance: Floats) -> Floats:
    """Rotate `normals[rank in the year, factor, year, scenario]`, so that the leading components of each factor
    become those of its increments weighted by the root of `variance[year, step, scenario]`."""
    steps, _, years, _ = normals.shape
    by_path = np.array(normals.transpose(3, 1, 2, 0), order="C")
    weights = np.ascontiguousarray(np.sqrt(variance + _LEAST_WEIGHT).transpose(2, 0, 1))
    components = principal_components(years)
    _align(by_path, weights, components.copy(), components.T.copy(), brownian_bridge(steps))
    return by_path.transpose(3, 1, 2, 0)


@njit(cache=True, nogil=True)
def _take_component(normals: Floats, direction: Floats) -> Floats:
    """Return the component of `normals[step, scenario]` along `direction`. Every step but the last is left with a
    normal that is independent of it and of the others."""
    component, length = np.zeros(normals.shape[1]), 0.0
    for i in range(direction.size - 1, -1, -1):
        angle, length = math.atan2(length, direction[i]), math.hypot(length, direction[i])
        cos, sin = math.cos(angle), math.sin(angle)
        for s in range(component.size):
            z = normals[i, s]
            normals[i, s], component[s] = sin * z - cos * component[s], cos * z + sin * component[s]
    return component


@njit(cache=True, nogil=True)
def _steer(normals: Floats, first: Floats, kappa: float, theta: float, epsilon: float, step: float) -> Floats:
    """Take the `first` component out of `normals[step, scenario]`, and spend it again where the variance moves the
    sum of first^2 V most. Return V at the start of each step."""
    size, reverted = first.size, -math.expm1(-kappa * step)
    # A unit of V at step i adds effect[i] to that sum. The later steps' effect^2 V is expected to total
    # on_variance[i] V + on_theta[i] theta.
    effect, on_variance, on_theta = first**2, np.zeros(size), np.zeros(size)
    for i in range(size - 2, -1, -1):
        effect[i] += (1 - reverted) * effect[i + 1]
        following = effect[i + 1] ** 2 + on_variance[i + 1]
        on_variance[i], on_theta[i] = (1 - reverted) * following, on_theta[i + 1] + reverted * following
    unspent, paths = _take_component(normals, first), np.ones((size + 1, normals.shape[1]))
    for i in range(size):
        for s in range(unspent.size):
            weight, noise = paths[i, s] + _LEAST_WEIGHT, normals[i, s]
            now, later = effect[i] ** 2 * weight, on_variance[i] * weight + on_theta[i] * theta
            cos, sin = math.sqrt(now / (now + later)), math.sqrt(later / (now + later))
            normals[i, s], unspent[s] = cos * unspent[s] + sin * noise, sin * unspent[s] - cos * noise
            paths[i + 1, s] = next_variance(paths[i, s], normals[i, s], kappa, theta, epsilon, reverted)
    return paths[:-1]


@njit(cache=True, nogil=True)
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(left.size):
        total += left[i] * right[i]
    return total


@njit(cache=True, nogil=True)
def _make_mirror(direction: Floats) -> None:
    """Replace `direction` by the unit normal of the mirror that reflects it onto the negative first axis."""
    direction[0] += math.sqrt(_dot(direction, direction))
    length = math.sqrt(_dot(direction, direction))
    for i in range(direction.size):
        direction[i] /= length


@njit(cache=True, nogil=True)
def _reflect(vector: Floats, mirror: Floats) -> None:
    twice = 2 * _dot(vector, mirror)
    for i in range(vector.size):
        vector[i] -= twice * mirror[i]


@njit(cache=True, nogil=True)
def _change_basis(vector: Floats, basis: Floats, out: Floats) -> None:
    """Write `vector @ basis` to `out`, without BLAS, whose last digit depends on the machine."""
    out[:] = 0.0
    for i in range(vector.size):
        for j in range(out.size):
            out[j] += vector[i] * basis[i, j]


@njit(cache=True, nogil=True)
def _align(normals: Floats, weights: Floats, components: Floats, inverse: Floats, bridge: Floats) -> None:
    """Rotate `normals[scenario, factor, year, rank in the year]` in place: across the years, then within each."""
    count, factors, years, steps = normals.shape
    leading = min(_ALIGNED, years)
    mirrors, mirror = np.empty((leading, years)), np.empty(steps)
    yearly, work, ranked = np.empty(years), np.empty(years), np.empty(years)
    for s in range(count):
        for year in range(years):
            yearly[year] = math.sqrt(_dot(weights[s, year], weights[s, year]))
        # Householder's QR factorisation of the weighted components.
        for k in range(leading):
            for year in range(years):
                work[year] = yearly[year] * inverse[k, year]
            _change_basis(work, components, mirrors[k])
            for j in range(k):
                _reflect(mirrors[k, j:], mirrors[j, j:])
            _make_mirror(mirrors[k, k:])
        for factor in range(factors):
            _change_basis(normals[s, factor, :, 0], components, ranked)
            for k in range(leading - 1, -1, -1):
                ranked[k] = -ranked[k]
                _reflect(ranked[k:], mirrors[k, k:])
            _change_basis(ranked, inverse, work)
            for year in range(years):
                normals[s, factor, year, 0] = work[year]
        for year in range(years):
            _change_basis(weights[s, year], bridge, mirror)
            _make_mirror(mirror)
            for factor in range(factors):
                normals[s, factor, year, 0] *= -1
                _reflect(normals[s, factor, year], mirror)
