import numpy as np
import pytest
from scipy import signal, stats

from esg import history

# Two-valued returns have the thinnest tails, so the normal error is the larger.
FIRST = np.tile([1.0, 1, -1, -1], 10)
SECOND = np.tile([1.0, 1, -1, -1], 10) + np.tile([1.0, -1], 20) * 1.5


def test_with_thin_tails_the_intervals_are_fishers_and_the_chi_square():
    found, expected = history.correlation(FIRST, SECOND), stats.pearsonr(FIRST, SECOND)
    assert (found.value, found.low, found.high) == pytest.approx(
        (expected.statistic, *expected.confidence_interval())
    )
    assert found.standard_error == pytest.approx((1 - expected.statistic**2) / 37**0.5)
    deviation, found = 2 * stats.tstd(FIRST), history.volatility(FIRST, 4)
    ends = deviation * np.sqrt(39 / stats.chi2.ppf([0.975, 0.025], 39))
    # The sample's autocorrelation of 1/40 widens the error by 0.06%.
    assert found[:4] == pytest.approx((deviation, deviation / 78**0.5, *ends), rel=1e-3)


def test_with_fat_tails_the_error_is_the_jackknifes():
    first, second = np.random.default_rng(0).standard_normal((2, 60))
    first[7], second[7] = 8, 6
    second = np.abs(second) * (-1) ** np.arange(60)
    lag = [np.correlate(x - x.mean(), x - x.mean(), "full")[60] / (60 * x.var()) for x in (first, second)]
    left = [
        np.arctanh(stats.pearsonr(np.delete(first, i), np.delete(second, i)).statistic) for i in range(60)
    ]
    shared, found = max(lag[0] * lag[1], 0), history.correlation(first, second)
    assert 59 * np.var(left) > 1 / 57
    assert found.standard_error / (1 - found.value**2) == pytest.approx(
        np.sqrt(59 * np.var(left) * (1 + shared) / (1 - shared))
    )
    left = [np.log(stats.tstd(np.delete(first, i))) for i in range(60)]
    assert history.volatility(first, 1).standard_error / stats.tstd(first) == pytest.approx(
        np.sqrt(59 * np.var(left) * (1 + lag[0] ** 2) / (1 - lag[0] ** 2))
    )


def test_the_errors_allow_for_fat_tails_where_the_normal_formula_does_not():
    samples = np.random.default_rng(1).laplace(size=(1000, 240)) / 2**0.5
    held = np.mean(
        [found.low <= 1 <= found.high for found in (history.volatility(each, 1) for each in samples)]
    )
    low, high = np.sqrt(239 / stats.chi2.ppf([[0.975], [0.025]], 239)) * samples.std(axis=1, ddof=1)
    assert held == pytest.approx(0.95, abs=0.025)
    assert np.mean((low <= 1) & (high >= 1)) < 0.85


def test_unsmoothing_finds_the_weight_and_gives_the_returns_back():
    true = np.random.default_rng(2).standard_normal((2000, 140))
    reported = signal.lfilter([0.4], [1, -0.6], true)[:, 100:]
    assert history.unsmoothed(reported[0], 0.6) == pytest.approx(true[0, 101:])
    assert np.mean([history.smoothing(each) for each in reported]) == pytest.approx(0.6, abs=0.015)
    assert np.mean([history.autocorrelation(each) for each in reported]) < 0.55
