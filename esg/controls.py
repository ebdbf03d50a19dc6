"""Control variates."""

import numpy as np

from esg.arrays import Floats, Integers
from esg.sampling import SCRAMBLINGS


def controlled(values: Floats, controls: Floats, units: Integers, noise: float = 0.0) -> Floats:
    """`values` less the part that `controls[control, scenario]`, whose expectations are 0, explain.

    The units are dealt into eight folds, and each takes coefficients fitted on the others. So the fit neither
    biases the mean nor flatters its standard error. A mix of controls whose standard deviation is within
    `noise` is left out, since a huge coefficient would turn its rounding into a bias.
    """
    folds, adjusted = units % SCRAMBLINGS, values.copy()
    for fold in np.unique(folds):
        own = folds == fold
        x, y = controls[:, ~own], values[~own]
        x, y = x - x.mean(axis=1, keepdims=True), y - y.mean()
        # Not BLAS, whose last digit depends on the number of cores.
        variances, mixes = np.linalg.eigh(np.einsum("is,js->ij", x, x) / y.size)
        kept = variances > max(noise**2, 1e-12 * variances.max())
        covariances = np.einsum("is,s->i", x, y) / y.size
        coefficients = mixes[:, kept] @ (covariances @ mixes[:, kept] / variances[kept])
        adjusted[own] -= np.einsum("i,is->s", coefficients, controls[:, own])
    return adjusted
