"""Hull-White prices against QuantLib, and the law of its paths, without sampling error."""

import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import exprel

from esg import HullWhite
from tests.esg.common import CURVES, FORWARDS, PRICES, every_shape, quantlib_curve

TERMS, STATES = np.array([0.25, 1, 10, 40]), np.array([-0.03, 0, 0.02])
HORIZON = 50

every_speed = pytest.mark.parametrize("a", [0, 1e-4, 0.05, 1, 5])


def unit_shocks(model, shape):
    """A path with no shock, then one for each normal set to 1 alone.

    Logarithms of deflators and prices are affine in the normals, so these paths give their whole law.
    """
    normals = np.eye(2 * HORIZON, 2 * HORIZON + 1, k=1).reshape(2, HORIZON, -1)
    return model.simulate(CURVES[shape], normals, [30] * (HORIZON + 1))


def loadings(values):
    return np.log(values[..., 1:] / values[..., :1])


def expectation(values):
    return values[..., 0] * np.exp((loadings(values) ** 2).sum(axis=-1) / 2)


@every_shape
@pytest.mark.parametrize(("a", "sigma"), [(0.01, 0.008), (0.1, 0.02), (1, 0.01)])
@pytest.mark.parametrize("year", [0.5, 5.5, 49.5])  # between knots, where the forward rate is defined
def test_bond_prices_match_quantlib(shape, a, sigma, year):
    reference = ql.HullWhite(ql.YieldTermStructureHandle(quantlib_curve(shape)), a, sigma)
    phi = FORWARDS[shape][int(year)] + (sigma * np.expm1(-a * year) / a) ** 2 / 2
    expected = [[reference.discountBond(year, year + term, phi + x) for x in STATES] for term in TERMS]
    # QuantLib takes its forward rate from a finite difference, good to about 1e-11.
    assert_allclose(HullWhite(a, sigma).bond_prices(CURVES[shape], year, TERMS, STATES), expected, rtol=1e-9)


@pytest.mark.parametrize("a", [0, 1e-14])
def test_without_mean_reversion_prices_are_those_of_ho_and_lee(a):
    t, m, sigma = 7, TERMS[:, None], 0.01
    rate = 0.01 + (sigma * t) ** 2 / 2 + STATES
    expected = np.exp(-m * rate - sigma**2 * t * m**2 / 2)
    assert_allclose(HullWhite(a, sigma).bond_prices(CURVES["flat"], t, TERMS, STATES), expected, rtol=1e-12)


def test_reference_bond_price():
    price = HullWhite(a=0.01, sigma=0.008).bond_prices(CURVES["flat"], 5, 10, 0.01)
    assert price.item() == pytest.approx(0.80557872, abs=5e-9)


@every_speed
def test_log_deflators_have_the_covariance_of_the_integrated_short_rate(a):
    def covariance(s, t):
        def kernel(u):
            return (s - u) * exprel(-a * (s - u)) * (t - u) * exprel(-a * (t - u))

        return 0.01**2 * quad(kernel, 0, min(s, t), epsabs=0, epsrel=1e-12)[0]

    dates = [1, 2, 10, HORIZON]
    slopes = loadings(unit_shocks(HullWhite(a, 0.01), "sloped").deflator[dates])
    assert_allclose(slopes @ slopes.T, [[covariance(s, t) for s in dates] for t in dates], rtol=1e-10)


@every_shape
@every_speed
def test_deflators_and_deflated_bonds_have_exactly_the_curve_as_their_mean(shape, a):
    paths = unit_shocks(HullWhite(a, 0.01), shape)
    assert_allclose(expectation(paths.deflator), PRICES[shape][: HORIZON + 1], rtol=1e-12)
    maturities = np.add.outer(np.arange(HORIZON + 1), np.arange(1, 31))
    assert_allclose(
        expectation(paths.deflator[:, None] * paths.prices), PRICES[shape][maturities], rtol=1e-12
    )


@pytest.mark.parametrize(("a", "sigma", "bias"), [(0.01, 0.008, "-0.56%"), (0.0001, 0.022, "-4.5%")])
def test_a_deflator_rolled_at_the_one_year_rate_would_miss_the_curve(a, sigma, bias):
    rolled = np.prod([prices[0] for prices in unit_shocks(HullWhite(a, sigma), "flat").prices[:20]], axis=0)
    assert f"{100 * (expectation(rolled) / PRICES['flat'][20] - 1):.2g}%" == bias


@every_shape
def test_simulated_bonds_have_the_volatility_that_prices_quantlib_options(shape):
    deviation = np.linalg.norm(loadings(unit_shocks(HullWhite(0.01, 0.008), shape).prices[5][4]))
    strike, expiry, maturity = np.exp(-0.05), *PRICES[shape][[5, 10]]
    put = ql.blackFormula(ql.Option.Put, strike, maturity / expiry, deviation, expiry)
    reference = ql.HullWhite(ql.YieldTermStructureHandle(quantlib_curve(shape)), 0.01, 0.008)
    assert put == pytest.approx(reference.discountBondOption(ql.Option.Put, strike, 5, 10), abs=1e-12)
    if shape == "flat":
        assert put == pytest.approx(0.03071253, abs=5e-9)


def test_the_innovation_is_the_standardised_surprise_in_the_one_year_rate():
    paths = unit_shocks(HullWhite(0.05, 0.01), "sloped")
    rates = -loadings(np.array(paths.prices)[:, 0])
    surprise = rates[1:] - np.exp(-0.05) * rates[:-1]
    assert_allclose(paths.innovation[:, 1:], surprise / np.linalg.norm(surprise, axis=1)[:, None], atol=1e-12)


@pytest.mark.parametrize(
    ("a", "sigma", "message"),
    [(-0.01, 0.01, "a must.*-0.01"), (0.01, 0.8, "sigma must.*0.8"), (0.01, np.nan, "sigma must.*nan")],
)
def test_parameters_out_of_bounds_are_refused_with_their_value(a, sigma, message):
    with pytest.raises(ValueError, match=message):
        HullWhite(a, sigma)
