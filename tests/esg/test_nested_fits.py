"""A richer model never fits worse than the one it contains, and loose parameters stay moderate."""

from itertools import product

import numpy as np
import pytest

from esg.calibration import calibrate
from esg.quotes import Quotes
from esg.rates.cir import CIR
from esg.rates.cir2 import CIR2
from esg.rates.g2 import G2
from esg.rates.hull_white import HullWhite
from esg.rates.lmm import LMM
from esg.rates.lmm_cev import CevLMM
from esg.rates.lmm_plus import LMMPlus
from tests.esg.gaussian_references import RISING, real_surface
from tests.real_data import real_file

EXPIRY, TENOR = np.array(list(product([1, 3, 10, 20], [1, 5, 20]))).T
GRID = Quotes.swaptions(RISING, EXPIRY, TENOR)


def vols_of(model):
    return GRID.normal_vols(model.swaption_prices(GRID.options))


def bid_and_ask(model, half_spread):
    """Quote each swaption twice. Least squares then end at `model`, with an error of `half_spread`."""
    return Quotes.joined([GRID.with_normal_vols(vols_of(model) + side * half_spread) for side in (-1, 1)])


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("simple", "held", "rich", "fixed"),
    [
        (HullWhite, {}, G2, {}),
        (HullWhite, {}, G2, {"rho": -0.7}),
        (HullWhite, {}, G2, {"b": 2.0}),
        (HullWhite, {"a": 0.05}, G2, {"a": 1.0, "b": 0.05}),
        (CIR, {}, CIR2, {}),
        (CIR, {"x0": 0.005}, CIR2, {"x0": 0.005, "y0": 0.005}),
    ],
)
def test_a_richer_model_is_never_worse(seed, simple, held, rich, fixed):
    rng = np.random.default_rng(seed)
    level, by_expiry, by_tenor = rng.uniform([0.004, -0.02, -0.02], [0.012, 0.01, 0.01])
    quotes = GRID.with_normal_vols(level * np.exp(by_expiry * EXPIRY + by_tenor * TENOR))
    fit = calibrate(rich, quotes, fixed=fixed, starts=1)
    # The quadrature of CIR2++ lies within 0.05 bp of the closed form of CIR++.
    assert fit.rmse_bp <= calibrate(simple, quotes, fixed=held).rmse_bp + (0.05 if rich is CIR2 else 1e-6)
    assert fixed.items() <= fit.parameters.items()


def test_a_second_factor_that_adds_nothing_is_switched_off():
    fit = calibrate(G2, bid_and_ask(HullWhite(0.04, 0.009), 2e-4))
    assert fit.on_bound == {"sigma": 0} and fit.parameters["sigma"] == 0
    assert (fit.parameters["b"], fit.parameters["eta"], fit.rmse_bp) == pytest.approx(
        (0.04, 0.009, 2), rel=1e-4
    )


@pytest.mark.parametrize(
    ("rich", "model"), [(G2, HullWhite(0.04, 0.009)), (CIR2, CIR(0.03, 0.1, 0.03, 0.08))], ids=str
)
def test_the_contained_model_has_the_same_prices(rich, model):
    assert vols_of(rich(**rich.contains({}).same(model))) == pytest.approx(vols_of(model), abs=1e-7)


@pytest.mark.parametrize("rich", [CevLMM, LMMPlus])
def test_the_shifted_market_model_gives_a_close_start(rich):
    model = LMM(a=0.003, b=0.004, c=0.2, d=0.01, beta=0.005)
    space = rich.search_space({}, GRID.options)
    start = {name: rich.contains({}).start(model)[name] for name in space if name != "gamma"}
    assert vols_of(rich.from_search(start)) == pytest.approx(vols_of(model), rel=0.04)
    typical = {name: search.typical for name, search in space.items()}
    assert vols_of(rich.from_search(typical)) != pytest.approx(vols_of(model), rel=0.04)


def test_two_huge_factors_that_cancel_give_way_to_moderate_ones():
    """The prices are those of set 5 of Armel (2021)."""
    quotes = bid_and_ask(G2(0.1149, 0.089, 0.265, 0.2567, -0.998), 5e-4)
    plain, fit = calibrate(G2, quotes, restrain=False), calibrate(G2, quotes)
    assert plain.parameters["sigma"] > 0.2 and fit.parameters["sigma"] < 0.1
    assert plain.rmse_bp == pytest.approx(5, rel=1e-4) and fit.rmse_bp <= 1.01 * 5


def test_parameters_that_the_quotes_determine_are_not_moved():
    quotes = GRID.with_normal_vols(0.009 - 1e-4 * TENOR)
    assert calibrate(HullWhite, quotes).model == calibrate(HullWhite, quotes, restrain=False).model


def test_strikes_priced_together_keep_their_own_prices():
    model = LMMPlus(a=0.006, b=0.0005, c=0.08, d=0.008, kappa=0.2, epsilon=1.0, rho=0.2)
    expiry, tenor, offset = np.array(list(product([1, 10], [2, 10], [-0.02, 0, 0.02]))).T
    quotes = Quotes.swaptions(RISING, expiry, tenor, offset=offset)
    alone = [model.swaption_prices(quotes.options.take(np.array([i])))[0] for i in range(len(quotes))]
    together = model.swaption_prices(quotes.options)
    assert quotes.normal_vols(together) == pytest.approx(quotes.normal_vols(np.array(alone)), abs=1e-6)


@pytest.mark.parametrize("day", ["2016-09-30", "2024-06-10"])
def test_the_cir_models_fit_a_real_surface_as_hull_white_does(day):
    quotes = real_surface(day, real_file, slice(None, None, 5))
    gaussian, one, two = (calibrate(kind, quotes).rmse_bp for kind in (HullWhite, CIR, CIR2))
    assert two <= one + 0.05 and one < gaussian + 2
