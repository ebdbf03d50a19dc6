import numpy as np
import pandas as pd
import pytest
from scipy import stats

from esg.sampling import independent_units
from esg.validation.band import Band
from esg.validation.moments import UnitMoments, UnitSums
from tests.esg.common import every_method

SAMPLE = np.array([[1.10, 0.92, 0.95, 1.07, 1.20, 0.85, 0.98, 1.01]])


def streamed(values, method, block=10**6):
    units = independent_units(method, values.shape[1])
    moments = UnitMoments(np.bincount(units), len(values))
    for start in range(0, units.size, block):
        moments.add(UnitSums.of(values[:, start : start + block], units[start : start + block]))
    return moments


@pytest.mark.parametrize(
    ("method", "error", "quantile"), [("random", 0.03918819, 2.364624), ("antithetic", 0.00612372, 3.182446)]
)
def test_a_worked_sample(method, error, quantile):
    row = Band(0.95, 1).judge(pd.DataFrame({"target": [1.0]}), streamed(SAMPLE, method, 3)).iloc[0]
    assert (row.estimate, row.standard_error) == pytest.approx((1.01, error), abs=1e-8)
    assert row.high == pytest.approx(1 + quantile * error, abs=1e-7)


def test_fifty_points_share_the_level():
    assert Band(0.95, 50).critical_value(10**6) == pytest.approx(3.29, abs=0.005)


@every_method
@pytest.mark.parametrize("block", [7, 64, 400])
def test_moments_are_those_of_the_units_whatever_the_block(method, block):
    values = np.random.default_rng(0).lognormal(size=(3, 400))
    frame = pd.DataFrame(values.T).groupby(independent_units(method, 400)).mean()
    expected = [frame.mean(), stats.sem(frame), stats.skew(frame)]
    np.testing.assert_allclose(streamed(values, method, block).results(), expected, rtol=1e-9)


def test_a_point_without_variance_has_an_absolute_tolerance():
    values = np.repeat([[0.97 + 1e-14], [0.97 + 1e-9]], 64, axis=1)
    table = Band(0.99, 2).judge(pd.DataFrame({"target": [0.97] * 2}), streamed(values, "random"))
    assert table["inside"].tolist() == [True, False]


def test_skewed_payoffs_keep_the_level_that_student_alone_misses():
    trials, level = 20_000, 0.99
    values = np.random.default_rng(0).exponential(size=(trials, 128))
    band = Band(level, 1)
    table = band.judge(pd.DataFrame({"target": np.ones(trials)}), streamed(values, "random"))
    most = stats.binom.isf(1e-3, trials, 1 - level)
    assert (~table["inside"]).sum() <= most < (table["z"].abs() > band.critical_value(128)).sum()
