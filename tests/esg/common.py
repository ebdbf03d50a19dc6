"""Curves, a generator and a statistical gate shared by the tests of the package."""

import numpy as np
import pytest
import QuantLib as ql
from scipy import stats

from esg import Correlations, Curve, Generator, HullWhite, Sampling

YEARS = np.arange(1.0, 101)
FORWARDS = {
    "flat": np.full(100, 0.01),
    "sloped": 0.04 - 0.035 * np.exp(-YEARS / 8),
    "negative": -0.002 - 0.006 * np.exp(-YEARS / 15),
}
# PRICES[shape][t] is the price for t years, from 0.
PRICES = {shape: np.exp(-np.r_[0.0, forwards.cumsum()]) for shape, forwards in FORWARDS.items()}
CURVES = {shape: Curve(YEARS, prices[1:]) for shape, prices in PRICES.items()}

TODAY = ql.Date(15, 1, 2025)
DAY_COUNT = ql.Thirty360(ql.Thirty360.BondBasis)

FALSE_ALARM = 1e-3  # the chance that correct code fails one statistical check

every_shape = pytest.mark.parametrize("shape", FORWARDS)
every_method = pytest.mark.parametrize("method", ["sobol", "antithetic", "random"])


def quantlib_curve(shape):
    dates = [TODAY + ql.Period(year, ql.Years) for year in range(101)]
    return ql.DiscountCurve(dates, list(PRICES[shape]), DAY_COUNT)


def generator(method="sobol", count=64, *, shape="sloped", **changes):
    arguments = {
        "rates": HullWhite(a=0.05, sigma=0.01),
        "horizon": 20,
        "equity_volatility": 0.16,
        "property_volatility": 0.08,
        "correlations": Correlations(0.2, 0.4, -0.3),
        "sampling": Sampling(count, method=method),
    }
    return Generator(CURVES[shape], **arguments | changes)


def table(scenarios):
    """Every figure of a block, with one column for each scenario."""
    return np.vstack([scenarios.deflator, scenarios.equity, scenarios.property, *scenarios.prices])


def means_agree(samples, targets, method):
    """Whether the mean of each row of samples[point, scenario] lies in its Bonferroni Student band."""
    points = len(samples)
    if method == "sobol":
        samples = samples.reshape(points, -1, 8).mean(axis=1)
    elif method == "antithetic":
        samples = samples.reshape(points, -1, 2).mean(axis=2)
    quantile = stats.t.isf(FALSE_ALARM / 2 / points, samples.shape[1] - 1)
    return bool(np.all(abs(samples.mean(axis=1) - targets) <= quantile * stats.sem(samples, axis=1) + 1e-12))
