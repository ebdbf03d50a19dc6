"""Control variates, on laws whose answers are known."""

import numpy as np
import pytest
from scipy import stats

from esg.controls import ControlVariates
from esg.estimates import estimate
from tests.esg.common import FALSE_ALARM


def controlled(values, controls, independent_units, noise=0.0):
    return ControlVariates(controls, independent_units, noise).adjusted(values)


def test_a_linear_function_of_the_controls_is_found_exactly():
    x = np.random.default_rng(1).standard_normal((2, 80))
    controls = np.vstack([x, x.sum(axis=0), np.zeros(80)])
    assert controlled(7 + 2 * x[0] - x[1], controls, np.arange(80)) == pytest.approx(7, abs=1e-12)


def test_a_control_that_is_only_rounding_is_left_out():
    values = np.random.default_rng(1).standard_normal(80)
    rounding = 1e-9 + 1e-12 * values[None]
    assert controlled(values, rounding, np.arange(80), noise=1e-9) == pytest.approx(values)
    assert abs(controlled(values, rounding, np.arange(80)).mean()) > 100


def test_useless_controls_do_not_flatter_the_standard_error():
    def fitted_in_sample(values, controls, _):
        return values - np.linalg.lstsq(np.c_[np.ones(64), controls.T], values)[0][1:] @ controls

    def covers(method):
        random, units, hits = np.random.default_rng(1), np.arange(64), 0
        for _ in range(400):
            mean = estimate(
                method(random.standard_normal(64), random.standard_normal((16, 64)), units), units
            )
            hits += abs(mean.value) <= mean.half_width()
        return stats.binomtest(int(hits), 400, 0.95, alternative="less").pvalue > FALSE_ALARM

    assert covers(controlled)
    assert not covers(fitted_in_sample)
