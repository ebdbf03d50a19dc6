"""CIR++ and CIR2++: prices and paths."""

import numpy as np
import pytest
import QuantLib as ql
from scipy import stats

from esg import Curve
from esg.quotes import Quotes
from esg.rates.cir import CIR
from esg.rates.cir2 import CIR2
from esg.rates.square_root import SquareRoot
from esg.swaptions import Swaptions
from tests.esg.common import (
    CURVES,
    FALSE_ALARM,
    PRICES,
    every_method,
    every_shape,
    generator,
    means_agree,
    quantlib_curve,
    table,
)

FLAT, SLOPED = CURVES["flat"], CURVES["sloped"]
# Sets of Armel (2021), tables IV.1 to IV.3.
ONE, TWO = CIR(0.0312, 0.9998, 0.0306), CIR2(0.0238, 0.9849, 0.0162, 0.0265, 0.9714, 0.0249)
LIVELY = {
    "cir++": CIR(0.0519, 0.9996, 0.0916),
    "cir2++": CIR2(0.02, 0.3, 0.07, 0.3, 0.05, 0.17),
    "no feller": CIR(0.05, 0.1, 0.2, 0.05),
}
every_model = pytest.mark.parametrize("model", LIVELY.values(), ids=LIVELY)


def bond_put(model, curve: Curve, expiry, maturity, strike):
    term = maturity - expiry
    caplet = Swaptions.regular(curve, expiry, term, (1 / strike - 1) / term, term)
    return strike * model.swaption_prices(caplet)[0]


def spread_of_swaptions(curve):
    expiry, tenor, offset = np.meshgrid([1 / 12, 1, 7.5, 30], [0.5, 5, 30], [-1.5, 0, 2])
    offset = offset * 0.006 * np.sqrt(expiry)
    return Quotes.swaptions(curve, expiry.ravel(), tenor.ravel(), offset=offset.ravel()).options


@pytest.mark.parametrize(
    ("model", "state", "expected"),
    [
        (ONE, [0.15], [0.03082294, 0.06046645, 0.03178736, 0.91177227]),
        (TWO, [0.11, 0.11], [0.02717270, 0.05276473, 0.02801878, 1.06170876]),
    ],
)
def test_reference_prices(model, state, expected):
    found = [
        bond_put(model, FLAT, 5, 10, np.exp(-0.05)),
        model.swaption_prices(Quotes.caps(FLAT, 10).options).sum(),
        model.swaption_prices(Swaptions.regular(FLAT, 5, 5))[0],
        model.bond_prices(FLAT, 5, 10, *state).item(),
    ]
    assert found == pytest.approx(expected, abs=1e-7)


@every_shape
@pytest.mark.parametrize("model", [ONE, CIR(0.3, 0.04, 0.15, 0.02), CIR(0.01, 0.5, 0.05, 0.1)])
def test_bond_options_agree_with_quantlib(shape, model):
    handle = ql.YieldTermStructureHandle(quantlib_curve(shape))
    theirs = ql.ExtendedCoxIngersollRoss(handle, model.theta, model.k, model.sigma, model.x0)
    for expiry, maturity in (0.25, 1.25), (1.5, 4), (5, 10), (20, 50):
        # Much further out of the money, QuantLib's puts turn negative.
        for moneyness in np.exp(np.array([-0.005, 0, 0.005]) * np.sqrt(expiry) * (maturity - expiry)):
            strike = float(moneyness * CURVES[shape].price(maturity) / CURVES[shape].price(expiry))
            expected = theirs.discountBondOption(ql.Option.Put, strike, expiry, maturity)
            assert bond_put(model, CURVES[shape], expiry, maturity, strike) == pytest.approx(
                expected, abs=1e-9
            )


@pytest.mark.parametrize("shape", ["sloped", "negative"])
@pytest.mark.parametrize(
    ("k", "theta1", "theta2", "sigma", "bp"),
    [(0.03, 0.6, 0.4, 0.03, 1e-3), (0.03, 0.06, 0.06, 0.06, 0.05), (1.0, 0.02, 0.3, 0.2, 0.05)],
)
def test_two_factors_of_one_speed_and_volatility_add_up_to_one(shape, k, theta1, theta2, sigma, bp):
    options = spread_of_swaptions(CURVES[shape])
    two = CIR2(k, theta1, sigma, k, theta2, sigma).swaption_prices(options)
    one = CIR(k, theta1 + theta2, sigma).swaption_prices(options)
    vega = options.annuity * np.sqrt(options.expiry / (2 * np.pi))
    assert np.abs((two - one) / vega).max() < bp * 1e-4


@pytest.mark.parametrize("model", [ONE, TWO, *LIVELY.values()])
def test_a_swaption_that_is_sure_to_be_exercised_is_a_swap(model):
    options = Swaptions.regular(SLOPED, [0.1, 1], [10, 1], -0.3)
    swap = options.annuity * (options.forward - options.strike)
    assert model.swaption_prices(options) == pytest.approx(swap, abs=1e-10)


def reprices(model, method):
    """Whether the paths give back the curve, and swaptions on both sides of the money."""
    paths = generator(method, 8192, rates=model).block(0, 8192, [10] * 21)
    bonds = [paths.deflator[t] * paths.prices[t][m - 1] for t in (1, 5, 10, 20) for m in (1, 10)]
    curve = [PRICES["sloped"][t + m] for t in (1, 5, 10, 20) for m in (1, 10)]
    options = Swaptions.regular(
        SLOPED, [1, 5, 5, 10, 20], [10, 5, 1, 10, 10], [np.nan, -0.005, 0.05, np.nan, 0.03]
    )
    payoffs = [
        paths.deflator[t] * np.maximum(1 - flows @ paths.prices[t], 0)
        for t, flows in zip(options.expiry.astype(int), options.flows, strict=True)
    ]
    return (
        means_agree(np.array(bonds), curve, method),
        means_agree(np.array(payoffs), model.swaption_prices(options), method),
    )


@every_model
@every_method
def test_paths_reprice_the_curve_and_swaptions(model, method):
    assert reprices(model, method) == (True, True)


@every_model
def test_risk_neutral_steps_under_the_same_deflator_are_rejected(model, monkeypatch):
    exact = SquareRoot.forward_law

    def biased(root, years, x, loading=0.0):
        return root.risk_neutral_law(years, x) if np.ndim(years) == 0 else exact(root, years, x, loading)

    monkeypatch.setattr(SquareRoot, "forward_law", biased)
    assert reprices(model, "sobol") == (False, False)


def test_the_innovation_is_normal_and_unrelated_to_the_past():
    normals = np.random.default_rng(0).standard_normal((2, 6, 8192))
    paths = LIVELY["cir2++"].simulate(SLOPED, normals, [1] * 7)
    before, after = -np.log(paths.prices[5][0]), -np.log(paths.prices[6][0])

    def is_innovation(z):
        halves = z[before > np.median(before)], z[before <= np.median(before)]
        return all(stats.kstest(half, "norm").pvalue > FALSE_ALARM / 2 for half in halves)

    assert is_innovation(paths.innovation[5])
    assert not is_innovation(stats.zscore(after))


def test_the_innovation_is_the_shock_to_the_one_year_rate():
    normals = np.random.default_rng(0).standard_normal((2, 6, 1024))
    normals[:, :5] = 0  # one past for all, so that the rate varies by its last shock alone
    paths = TWO.simulate(SLOPED, normals, [1] * 7)
    rate = -np.log(paths.prices[6][0])
    assert np.corrcoef(paths.innovation[5], rate)[0, 1] > 0.999
    assert np.corrcoef(normals[:, 5].sum(axis=0), rate)[0, 1] < 0.999


@every_model
def test_a_path_depends_neither_on_its_block_nor_on_the_terms(model):
    source = generator(rates=model)
    whole = source.block(0, 64, [5] * 21)
    assert np.array_equal(table(whole)[:, 17:20], table(source.block(17, 20, [5] * 21)))
    assert np.array_equal(whole.deflator, source.block(0, 64, [0] * 21).deflator)
