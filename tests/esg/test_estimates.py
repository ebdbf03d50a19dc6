"""Standard errors and confidence intervals."""

import numpy as np
import pytest
from scipy import stats

from esg.estimates import Estimate, estimate
from esg.sampling import Normals, Sampling, independent_units
from tests.esg.common import FALSE_ALARM, every_method

SAMPLE = np.array([1.10, 0.92, 0.95, 1.07, 1.20, 0.85, 0.98, 1.01])
SEEDS = 500


@pytest.mark.parametrize(
    ("method", "error", "quantile"), [("random", 0.03918819, 2.364624), ("antithetic", 0.00612372, 3.182446)]
)
def test_reference_sample(method, error, quantile):
    result = estimate(SAMPLE, independent_units(method, 8))
    assert result.value == pytest.approx(1.01)
    assert result.standard_error == pytest.approx(error, abs=5e-9)
    assert result.half_width() / result.standard_error == pytest.approx(quantile, abs=5e-7)


def test_a_sobol_error_comes_from_the_means_of_the_scramblings():
    result = estimate(np.r_[SAMPLE + 5, SAMPLE - 5], independent_units("sobol", 16))
    assert result.standard_error == pytest.approx(0.03918819, abs=5e-9)
    assert result.half_width(0.99) / result.standard_error == pytest.approx(3.499483, abs=5e-7)


def test_unequal_units_weigh_by_their_size():
    # The units' totals are 2 below and 2 above what the mean gives them: 2/1 x (4 + 4) / 3^2 = (4/3)^2.
    assert estimate(np.array([1.0, 5.0, 3.0]), np.array([0, 1, 0])) == Estimate(3, pytest.approx(4 / 3), 1)


def test_one_unit_gives_no_error_rather_than_zero():
    result = estimate(np.array([1.0, 3.0]), independent_units("antithetic", 2))
    assert (result.value, result.standard_error, result.half_width()) == (2, None, None)


@every_method
def test_intervals_cover_the_true_mean_for_95_seeds_in_100(method):
    def covers(results, scale=1.0):
        hits = sum(abs(result.value - 1) <= scale * result.half_width() for result in results)
        return stats.binomtest(hits, SEEDS, 0.95).pvalue > FALSE_ALARM

    draws = [Normals(Sampling(256, seed, method), 2, [0]).draw(0, 256)[0] for seed in range(SEEDS)]
    samples = [np.exp(0.2 * z - 0.02).cumprod(axis=0).mean(axis=0) for z in draws]  # an index's average
    results = [estimate(sample, independent_units(method, 256)) for sample in samples]
    assert covers(results)
    assert not covers(results, scale=0.6)
    if method != "random":
        assert not covers(estimate(sample, np.arange(256)) for sample in samples)
