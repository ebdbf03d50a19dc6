"""Control variates reduce the sampling error of a mean, by a regression on figures whose expectation is 0."""

from typing import NamedTuple

import numpy as np

from esg.arrays import Floats, Integers
from esg.sampling import SCRAMBLINGS


def folds_of(independent_units: Integers) -> Integers:
    """Return the fold of each scenario. The independent units are dealt in turn into eight folds."""
    return independent_units % SCRAMBLINGS


def control_moments(values: Floats, controls: Floats, folds: Integers) -> Floats:
    """Return the sums, in each fold, of `values[..., scenario]` and of their products with each control.

    They add up over blocks of scenarios, and are all that `ControlVariates.total` needs. The result is
    [..., fold, 1 + control].
    """
    factors = np.vstack([np.ones(folds.size), controls])
    by_fold = [
        np.einsum("...s,is->...i", values[..., folds == fold], factors[:, folds == fold])
        for fold in range(SCRAMBLINGS)
    ]
    return np.stack(by_fold, axis=-2)


class _Fit(NamedTuple):
    """This is the regression that adjusts one fold. It is fitted on the scenarios of the other folds."""

    fold: int
    means: Floats  # of the controls
    inverse: Floats  # of their covariance matrix, over the number of scenarios


class ControlVariates:
    """This removes from a figure the part explained by `controls[control, scenario]`, whose expectations are 0.

    Each fold takes coefficients fitted on the others, so the fit neither biases the mean nor flatters its
    standard error. The adjustment is linear, so figures that add up before it add up after it. A mix of
    controls whose standard deviation is within `noise` is left out, since a huge coefficient would turn its
    rounding into a bias.
    """

    def __init__(self, controls: Floats, independent_units: Integers, noise: float = 0.0) -> None:
        self._controls, self._folds = controls, folds_of(independent_units)
        self._fits = [self._fit(int(fold), noise) for fold in np.unique(self._folds)]

    def _fit(self, fold: int, noise: float) -> _Fit:
        others = self._controls[:, self._folds != fold]
        means, count = others.mean(axis=1), others.shape[1]
        centred = others - means[:, None]
        # einsum and not BLAS, whose last digit depends on the number of cores.
        variances, mixes = np.linalg.eigh(np.einsum("is,js->ij", centred, centred) / count)
        kept = variances > max(noise**2, 1e-12 * variances.max())
        inverse = np.einsum("ik,jk->ij", mixes[:, kept] / variances[kept], mixes[:, kept])
        return _Fit(fold, means, inverse / count)

    def adjusted(self, values: Floats) -> Floats:
        """Return `values[..., scenario]` less the part that the controls explain."""
        adjusted = np.array(values)
        for fit in self._fits:
            in_fold = self._folds == fit.fold
            others = values[..., ~in_fold]
            centred = self._controls[:, ~in_fold] - fit.means[:, None]
            products = np.einsum("...s,is->...i", others - others.mean(axis=-1, keepdims=True), centred)
            coefficients = np.einsum("...i,ij->...j", products, fit.inverse)
            adjusted[..., in_fold] -= np.einsum("...i,is->...s", coefficients, self._controls[:, in_fold])
        return adjusted

    def total(self, moments: Floats) -> Floats:
        """Return the sum of the adjusted values over the scenarios, from their `control_moments`."""
        whole = moments.sum(axis=-2)
        total = whole[..., 0].copy()
        for fit in self._fits:
            others = whole - moments[..., fit.fold, :]
            products = others[..., 1:] - others[..., :1] * fit.means
            controls = self._controls[:, self._folds == fit.fold].sum(axis=1)
            total -= np.einsum("...i,ij,j->...", products, fit.inverse, controls)
        return total
