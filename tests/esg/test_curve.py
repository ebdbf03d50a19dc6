"""Compounding, interpolation and the edges of the curve."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from esg import Curve
from tests.esg.common import CURVES, every_shape, quantlib_curve

CURVE = Curve([2, 4], [0.81, 0.64])


@pytest.mark.parametrize(
    ("compounding", "prices"), [("annual", [1 / 0.995, 0.6139132535]), ("continuous", np.exp([0.005, -0.5]))]
)
def test_rates_are_compounded_as_stated(compounding, prices):
    curve = Curve.from_rates([1, 10], [-0.005, 0.05], compounding=compounding)
    assert_allclose(curve.price([1, 10]), prices, rtol=1e-10)


def test_spot_rates_are_quoted_as_asked():
    assert CURVE.rate(2, compounding="annual") == pytest.approx(1 / 9)
    assert CURVE.rate(2, compounding="continuous") == pytest.approx(np.log(10 / 9))


def test_compounding_is_never_assumed():
    with pytest.raises(TypeError, match="compounding"):
        Curve.from_rates([1], [0.02])
    with pytest.raises(ValueError, match="'simple'"):
        Curve.from_rates([1], [0.02], compounding="simple")
    with pytest.raises(ValueError, match="'Annual'"):
        CURVE.rate(1, compounding="Annual")


def test_a_midpoint_is_the_geometric_mean_of_its_neighbours():
    assert_allclose(CURVE.price([0, 1, 2, 3, 4]), [1, 0.9, 0.81, 0.72, 0.64])


@every_shape
def test_interpolation_matches_quantlib(shape):
    times, reference = np.linspace(0, 100, 731), quantlib_curve(shape)
    assert_allclose(CURVES[shape].price(times), [reference.discount(t) for t in times], rtol=1e-13)


@pytest.mark.parametrize("maturity", [4.001, -1, np.nan, np.inf])
def test_the_curve_refuses_to_extrapolate(maturity):
    with pytest.raises(ValueError, match=f"maturity {maturity:g} is outside the curve.* 0 to 4 years"):
        CURVE.price([1, maturity])


def test_there_is_no_spot_rate_at_date_zero():
    with pytest.raises(ValueError, match="positive maturity"):
        CURVE.rate(0, compounding="annual")


def test_a_flat_forward_carries_the_last_forward_on_and_no_further():
    longer = CURVE.with_flat_forward(6)
    assert_allclose(longer.price([3, 4, 5, 6]), [0.72, 0.64, 0.64 * 8 / 9, 0.64 * 64 / 81])
    assert Curve([2], [0.81]).with_flat_forward(3).price(3) == pytest.approx(0.729)
    assert CURVE.with_flat_forward(3).last_maturity == 4
    with pytest.raises(ValueError, match="outside the curve"):
        longer.price(7)


@pytest.mark.parametrize("maturities", [[], [0, 1], [2, 1], [1, 1], [1, np.nan]])
def test_maturities_must_increase_from_zero(maturities):
    with pytest.raises(ValueError, match="positive and increasing"):
        Curve(maturities, np.ones(len(maturities)))


@pytest.mark.parametrize("prices", [[0.9], [0.9, 0], [0.9, np.nan], [0.9, np.inf]])
def test_each_maturity_needs_a_positive_price(prices):
    with pytest.raises(ValueError, match="prices"):
        Curve([1, 2], prices)


@pytest.mark.parametrize("rate", [-1, np.nan])
def test_a_rate_that_gives_no_price_is_refused(rate):
    with pytest.raises(ValueError, match="above -1"):
        Curve.from_rates([1], [rate], compounding="annual")
