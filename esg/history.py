"""Correlations and volatilities are estimated from past returns, each with its standard error and interval.

A standard error is the larger of two: that of independent normal returns, and the jackknife's, which allows for
fat tails. Bartlett's factor then widens it if the returns are autocorrelated.
"""

import math
from typing import NamedTuple

import numpy as np

from esg.arrays import Floats

CONFIDENCE = 0.95
_NEARLY_ONE = 1 - 1e-12  # Fisher's transform is infinite at 1


class SampleEstimate(NamedTuple):
    """This is an estimate from `periods` returns. `low` and `high` are the ends of its 95% interval."""

    value: float
    standard_error: float
    low: float
    high: float
    periods: int


def autocorrelation(returns: Floats) -> float:
    """Return the sample autocorrelation at a lag of one period."""
    centred = returns - returns.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred))


def innovations(levels: Floats) -> Floats:
    """Return what each level adds to its least-squares forecast from the level before."""
    before, after = levels[:-1] - levels[:-1].mean(), levels[1:] - levels[1:].mean()
    return after - before * (before @ after / (before @ before) if before.any() else 0.0)


def smoothing(returns: Floats) -> float:
    """Return the weight that an index gives to its last return.

    It is the autocorrelation with its small-sample bias, -(1 + 4 weight) / n, taken out. A negative one is no
    smoothing, and gives 0.
    """
    return max((len(returns) * autocorrelation(returns) + 1) / (len(returns) - 4), 0.0)


def unsmoothed(returns: Floats, weight: float) -> Floats:
    """Undo reported(t) = weight x reported(t - 1) + (1 - weight) x true(t). The first return is lost."""
    return (returns[1:] - weight * returns[:-1]) / (1 - weight)


def _products_without_each(first: Floats, second: Floats) -> Floats:
    """Return the sum of products about the means, with each period left out in turn."""
    products = (first - first.mean()) * (second - second.mean())
    return products.sum() - products * len(first) / (len(first) - 1)


def _squares_without_each(returns: Floats) -> Floats:
    """Rounding must not make a sum of squares negative where one period holds all the variance."""
    return np.maximum(_products_without_each(returns, returns), 1e-16 * returns.var())


def _jackknife_variance(without_each: Floats) -> float:
    return float((len(without_each) - 1) * without_each.var())


def _bartlett(first: Floats, second: Floats) -> float:
    """Return the factor on the variance of a sample covariance of two first-order autoregressions."""
    shared = max(autocorrelation(first) * autocorrelation(second), 0.0)
    return (1 + shared) / (1 - shared)


def _fisher(correlation: Floats | float) -> Floats:
    return np.arctanh(np.clip(correlation, -_NEARLY_ONE, _NEARLY_ONE))


def correlation(first: Floats, second: Floats, *, fitted: int = 0) -> SampleEstimate:
    """Estimate Pearson's correlation, with an interval on Fisher's scale.

    `fitted` counts the slopes that were fitted to obtain the two series, as `innovations` fits one.
    """
    from scipy.special import ndtri

    value = float(np.corrcoef(first, second)[0, 1])
    scales = np.sqrt(_squares_without_each(first) * _squares_without_each(second))
    jackknife = _jackknife_variance(_fisher(_products_without_each(first, second) / scales))
    error = math.sqrt(max(1 / (len(first) - 3 - fitted), jackknife) * _bartlett(first, second))
    low, high = np.tanh(_fisher(value) + np.array([-1, 1]) * error * ndtri((1 + CONFIDENCE) / 2))
    return SampleEstimate(value, (1 - value**2) * error, float(low), float(high), len(first))


def volatility(returns: Floats, periods_per_year: int, *, smoothing_weight: float = 0.0) -> SampleEstimate:
    """Estimate a yearly volatility, with a chi-square interval whose degrees of freedom match its error.

    `smoothing_weight` is the estimated weight with which the returns were `unsmoothed`. Its own error is added.
    """
    from scipy.special import chdtri

    periods, value = len(returns), float(returns.std(ddof=1)) * math.sqrt(periods_per_year)
    jackknife = _jackknife_variance(np.log(_squares_without_each(returns)) / 2)
    log_variance = max(1 / (2 * (periods - 1)), jackknife) * _bartlett(returns, returns)
    if smoothing_weight:
        log_variance += (1 + smoothing_weight) / (1 - smoothing_weight) / (periods - 3)
    freedom = max(1 / (2 * log_variance), 1.0)
    low, high = value * np.sqrt(freedom / chdtri(freedom, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]))
    return SampleEstimate(value, value * math.sqrt(log_variance), float(low), float(high), periods)
