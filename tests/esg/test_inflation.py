from dataclasses import replace

import numpy as np
import pytest

from esg import Sampling
from esg.drivers import Drivers
from esg.inflation import InflationModel
from esg.validation import validate
from esg.validation.inflation import inflation_family
from tests.esg.test_credit import CURVE, plain

MODEL = InflationModel((0.03, 0.02), volatility=0.02, mean_reversion=0.1)


def test_the_central_index_follows_the_rates():
    central = Drivers(inflation=MODEL).central(CURVE, [1] * 4).inflation
    assert central.index[:, 0] == pytest.approx([1, 1.03, 1.03 * 1.02, 1.03 * 1.02**2])
    assert central.expected_growth(1, 5)[:, 0] == pytest.approx(1.02 ** np.arange(1, 6))


@pytest.mark.parametrize("speed", [0, 0.3])
def test_expected_growth_is_the_mean_over_the_following_years(speed):
    """By Gauss-Hermite quadrature over years 3 to 5."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(8)
    later = np.reshape(np.meshgrid(nodes, nodes, nodes), (3, -1))
    weight = np.prod(np.meshgrid(weights, weights, weights), axis=0).ravel() / weights.sum() ** 3
    paths = replace(MODEL, mean_reversion=speed).paths(np.vstack([np.full((2, 512), 1.5), later]))
    assert paths.expected_growth(2, 3)[:, 0] == pytest.approx(
        paths.index[3:] @ weight / paths.index[2, 0], rel=1e-12
    )


class NoConvexity(InflationModel):
    def variance(self, years):
        return np.zeros(years + 1)


@pytest.mark.parametrize(
    ("model", "passes"),
    [(MODEL, True), (InflationModel(MODEL.rates), True), (NoConvexity(**vars(MODEL)), False)],
)
def test_the_martingale_test(model, passes):
    source = Drivers(inflation=model).over(plain(Sampling()), Sampling(), 20)
    assert validate(source, [2] * 21, [inflation_family(MODEL, CURVE, 20)]).passed == passes
