"""Swaptions in a one-factor model, as sums of bond options."""

import numpy as np

from esg.arrays import Floats


def critical_state(values: Floats, loadings: Floats) -> Floats:
    """For each row, the x at which sum_k values[k] exp(-loadings[k] x) = 1.

    Under a negative strike the coupons are negative, and join the right-hand side. The logarithm of the
    ratio of the two sides falls with x and is nearly linear, which suits Newton's method.
    """
    x = np.zeros(len(values))
    for _ in range(100):
        terms = values * np.exp(-loadings * x[:, None])
        gains, costs = np.maximum(terms, 0), np.maximum(-terms, 0)
        received, paid = gains.sum(axis=1), 1 + costs.sum(axis=1)
        slope = (gains * loadings).sum(axis=1) / received - (costs * loadings).sum(axis=1) / paid
        step = np.log(received / paid) / slope
        x += step
        if np.abs(step).max() < 1e-13:
            break
    return x
