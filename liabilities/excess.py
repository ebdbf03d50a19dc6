"""The cost of a rate above the guarantees, and its inverse.

The profit-sharing clause, the target rate and the credited rate all cost sum_k w_k (slope_k x - strike_k)+
above the guarantees. Working with this excess, not with totals, keeps "nothing above the guarantee" an
exact zero, on which several rules turn.
"""

import numpy as np
from numba import njit

from model_points.table import Floats, Integers


class Excess:
    """x -> sum_k weights[k] (slope[k] x - strike[k])+, in each scenario. Weights and slopes are >= 0."""

    def __init__(self, weights: Floats, strike: Floats, slope: Floats | None = None) -> None:
        self._weights, self._strike = weights, strike
        self._slope = np.ones_like(strike) if slope is None else slope

    def at(self, level: Floats) -> Floats:
        return _at(self._weights, self._strike, self._slope, level)

    def level_for(self, amount: Floats) -> Floats:
        """The smallest x at which the excess reaches `amount`: -inf if any does, inf if none does."""
        rising = self._slope > 0
        kinks = np.divide(self._strike, self._slope, out=np.full(self._strike.shape, np.inf), where=rising)
        fixed = np.einsum("k,ks->s", np.maximum(-self._strike[~rising], 0), self._weights[~rising])
        order = np.argsort(kinks, kind="stable")[: rising.sum()]
        level = _level(self._weights, self._strike, self._slope, order, amount - fixed)
        return np.where(amount > fixed, level, -np.inf)


@njit(cache=True, nogil=True)
def _at(weights: Floats, strike: Floats, slope: Floats, level: Floats) -> Floats:
    total = np.zeros(level.size)
    for k in range(strike.size):
        a, b = slope[k], strike[k]
        for s in range(level.size):
            total[s] += weights[k, s] * max(a * level[s] - b, 0.0)
    return total


@njit(cache=True, nogil=True, error_model="numpy")
def _level(weights: Floats, strike: Floats, slope: Floats, order: Integers, amount: Floats) -> Floats:
    """A convex function is the largest of its linear pieces, so its root is the smallest of theirs."""
    n = amount.size
    gradient, needed, level = np.zeros(n), amount.copy(), np.full(n, np.inf)
    for k in order:
        a, b = slope[k], strike[k]
        for s in range(n):
            gradient[s] += weights[k, s] * a
            needed[s] += weights[k, s] * b
            root = needed[s] / gradient[s]
            level[s] = root if root < level[s] else level[s]
    return level
