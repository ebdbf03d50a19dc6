import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad

from esg.formulas import bachelier, black, implied_black, implied_normal


@pytest.mark.parametrize("strike", [0.001, 0.015, 0.02, 0.06])
@pytest.mark.parametrize("deviation", [0.0, 0.05, 0.6, 3.0])
def test_formulas_agree_with_quantlib(strike, deviation):
    expected = ql.blackFormula(ql.Option.Call, strike, 0.02, deviation)
    assert black(0.02, strike, deviation) == pytest.approx(expected, abs=1e-14)
    expected = ql.bachelierBlackFormula(ql.Option.Call, strike - 0.03, -0.01, deviation / 50)
    assert bachelier(-0.01, strike - 0.03, deviation / 50) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize(("forward", "strike"), [(-0.001, 0.01), (0.01, 0.0), (np.nan, 0.01)])
def test_black_refuses_a_rate_that_is_not_positive(forward, strike):
    with pytest.raises(ValueError, match="positive forward and strike"):
        black(forward, strike, 0.2)


@pytest.mark.parametrize("strike", [0.01, 0.02, 0.05])
@pytest.mark.parametrize("deviation", [0.2, 1.0, 4.0])
def test_implied_black_inverts_quantlib(strike, deviation):
    price = ql.blackFormula(ql.Option.Call, strike, 0.02, deviation)
    assert implied_black(0.02, strike, price) == pytest.approx(deviation, rel=1e-9)


def implied(gap, price):
    return implied_normal(np.arange(2), np.array([3.0]), np.array([gap]), np.array([4.0]), np.array([price]))[
        0
    ]


@pytest.mark.parametrize("deviations_in_the_money", [-6, -1, -1e-9, 0, 0.5, 4])
@pytest.mark.parametrize("vol", [1e-5, 0.006, 0.3])
def test_implied_normal_inverts_the_integrated_payoff(deviations_in_the_money, vol):
    gap = deviations_in_the_money * 2 * vol
    d = deviations_in_the_money  # QuantLib's price has too few digits in the tail
    price = (
        6
        * vol
        * quad(lambda z: (z + d) * np.exp(-z * z / 2), -d, 12, epsabs=0, epsrel=1e-13)[0]
        / np.sqrt(2 * np.pi)
    )
    assert implied(gap, price) == pytest.approx(vol, rel=1e-8)


def test_no_time_value_is_no_volatility_and_no_price_stays_unknown():
    assert implied(0.01, 0.02) == 0
    assert implied_black(0.02, 0.01, 0.005) == 0
    assert np.isnan(implied(0.01, np.nan))
    assert np.isnan(implied_black(0.02, 0.01, np.nan))
