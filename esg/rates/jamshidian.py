"""In a one-factor model, a swaption is a sum of options on bonds. Source: Jamshidian (1989)."""

import numpy as np

from esg.arrays import Floats

_LARGEST_EXPONENT = 600


def critical_state(values: Floats, loadings: Floats) -> Floats:
    """Return, for each row, the state x at which sum_k values[k] exp(-loadings[k] x) = 1.

    Under a negative strike the coupons are negative, and join the right-hand side. The logarithm of the
    ratio of the two sides falls with x and is nearly linear, which suits Newton's method. The result is
    infinite where no state within the range of floating-point numbers evens the two sides.
    """
    x = np.where((values > 0).any(axis=1), 0.0, -np.inf)
    rows = np.flatnonzero(x == 0)
    for _ in range(100):
        if not rows.size:
            break
        b = loadings[rows]
        at_state = values[rows] * np.exp(-b * x[rows, None])
        gains, costs = np.maximum(at_state, 0), np.maximum(-at_state, 0)
        received, paid = gains.sum(axis=1), 1 + costs.sum(axis=1)
        slope = (gains * b).sum(axis=1) / received - (costs * b).sum(axis=1) / paid
        # Under fast mean reversion the loadings are equal, and the slope can round to 0 or less.
        step, widest = np.log(received / paid) / np.maximum(slope, 1e-100), b.max(axis=1)
        x[rows] += step
        lost = np.abs(x[rows]) * widest > _LARGEST_EXPONENT
        x[rows[lost]] *= np.inf
        rows = rows[~lost & (np.abs(step) * widest > 1e-12)]
    return x
