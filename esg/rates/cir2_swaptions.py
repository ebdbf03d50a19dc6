"""Swaptions on two independent square-root factors are priced by quadrature over the factors' normal scores.

Under the measure of the bond that matures at expiry, a bond's price is its forward price times one function
of each score. Those functions are tabulated once for all swaptions, so that a payoff needs products alone.
Along the factor that moves the swap most, the payoff is interpolated and integrated from its root.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit

from esg.arrays import Floats, Integers
from esg.rates.square_root import SquareRoot
from esg.swaptions import Swaptions

_STEP, _STENCIL = 0.4, 8
_SCORES = _STEP * np.arange(-19, 17)  # longer on the side of low rates, where bonds are dear
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2


def _rule() -> tuple[Integers, Floats, Floats]:
    """Return, for each cell of the grid, the first score of its stencil, the matrix from the values there to a
    polynomial on [0, 1], and the weights of the normal integral from that cell upwards."""
    cells, powers = np.arange(_SCORES.size - 1), np.arange(_STENCIL)
    first = np.clip(cells + 1 - _STENCIL // 2, 0, _SCORES.size - _STENCIL)
    to_polynomial = np.linalg.inv((first[:, None] + powers - cells[:, None])[:, :, None] ** powers * 1.0)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    nodes = (nodes + 1) / 2
    density = np.exp(-((_SCORES[:-1, None] + _STEP * nodes) ** 2) / 2) / math.sqrt(2 * math.pi)
    moments = density * weights * _STEP / 2 @ nodes[:, None] ** powers
    above = np.zeros((_SCORES.size, _SCORES.size))
    above[cells[:, None], first[:, None] + powers] = np.einsum("cp,cps->cs", moments, to_polynomial)
    return first, to_polynomial, np.cumsum(above[::-1], axis=0)[::-1] / above.sum()


_FIRST, _TO_POLYNOMIAL, _ABOVE = _rule()


class _Bonds(NamedTuple):
    """These are the distinct bonds under a set of swaptions. `of_flow[swaption, payment]` gives each flow's bond."""

    expiries: Floats
    expiry_index: Integers
    maturities: Floats
    of_flow: Integers


@lru_cache(maxsize=4)
def _bonds(options: Swaptions) -> _Bonds:
    expiry = options.expiry[:, None]
    pairs, of_flow = np.unique(expiry + 1j * np.round(options.times - expiry, 12), return_inverse=True)
    expiries, expiry_index = np.unique(pairs.real, return_inverse=True)
    return _Bonds(expiries, expiry_index, pairs.imag, of_flow.reshape(options.times.shape))


# A calibration's finite differences move one factor at a time.
@lru_cache(maxsize=8)
def _table(root: SquareRoot, options: Swaptions) -> tuple[Floats, Floats]:
    """Return one factor's part in each bond's price as [bond, score], of mean 1, and the deviation of its log."""
    bonds = _bonds(options)
    law, loadings = root.forward_law(bonds.expiries[:, None], root.x0), root.loading(bonds.maturities)
    table = np.exp(-loadings[:, None] * (law.quantile(_SCORES) - law.mean)[bonds.expiry_index])
    return table / (table * _ABOVE[0]).sum(axis=1)[:, None], loadings * law.deviation[bonds.expiry_index, 0]


def prices(first: SquareRoot, second: SquareRoot, options: Swaptions) -> Floats:
    (x, x_deviation), (y, y_deviation) = _table(first, options), _table(second, options)
    of_flow, start = _bonds(options).of_flow, options.expiry_discount
    values = options.flows * options.discounts / start[:, None]
    x_leads = (values * (x_deviation - y_deviation)[of_flow]).sum(axis=1) > 0
    return start * _expected_payoffs(values, of_flow, x, y, x_leads, _FIRST, _TO_POLYNOMIAL, _ABOVE)


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
def _from_root(polynomial: Floats, score: float, guess: float) -> float:
    """Return the normal integral of a rising polynomial, from its root to the end of the cell at `score`."""
    root = guess
    for _ in range(2):  # enough, since the integral errs by the square of the root's error
        value = slope = 0.0
        for power in range(_STENCIL - 1, -1, -1):
            value, slope = value * root + polynomial[power], slope * root + value
        if slope > 0 and 0 <= root - value / slope <= 1:
            root -= value / slope
    total = 0.0
    for node in range(_NODES.size):
        at, value = root + (1 - root) * _NODES[node], 0.0
        for power in range(_STENCIL - 1, -1, -1):
            value = value * at + polynomial[power]
        total += _WEIGHTS[node] * value * math.exp(-((score + _STEP * at) ** 2) / 2)
    return total * (1 - root) * _STEP / math.sqrt(2 * math.pi)


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
def _expected_payoffs(
    values: Floats,
    of_flow: Integers,
    x: Floats,
    y: Floats,
    x_leads: np.ndarray,
    first: Integers,
    to_polynomial: Floats,
    above: Floats,
) -> Floats:
    size = x.shape[1]
    result, payoff, polynomial = np.zeros(len(values)), np.empty(size * size), np.empty(_STENCIL)
    payoffs = payoff.reshape(size, size)
    for option in range(len(values)):
        inner, outer = (x, y) if x_leads[option] else (y, x)
        paid = np.flatnonzero(values[option])
        bonds = of_flow[option][paid]
        np.dot((outer[bonds] * values[option][paid].reshape(-1, 1)).T, inner[bonds], payoffs)
        for n in range(payoff.size):
            payoff[n] = 1 - payoff[n]
        for row in range(size):
            exercised = size
            while exercised > 0 and not payoffs[row, exercised - 1] <= 0:
                exercised -= 1
            if exercised == size:
                continue
            total = 0.0
            for n in range(size):
                total += above[exercised, n] * payoffs[row, n]
            if exercised > 0:
                cell = exercised - 1
                for power in range(_STENCIL):
                    coefficient = 0.0
                    for n in range(_STENCIL):
                        coefficient += to_polynomial[cell, power, n] * payoffs[row, first[cell] + n]
                    polynomial[power] = coefficient
                left, right = payoffs[row, cell], payoffs[row, exercised]
                total += _from_root(polynomial, _SCORES[cell], left / (left - right))
            result[option] += above[0, row] * total
    return result
