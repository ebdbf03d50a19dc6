"""The LIBOR market models' formulas and calibration."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from esg.calibration import CalibrationError, calibrate
from esg.curve import Curve
from esg.formulas import black, implied_black, implied_normal
from esg.generator import Generator
from esg.quotes import Quotes
from esg.rates.hull_white import HullWhite
from esg.rates.lmm import LMM
from esg.rates.lmm_cev import CevLMM
from esg.rates.lmm_plus import LMMPlus
from esg.rates.lmm_swaps import cev_calls, frozen_swaps
from esg.sampling import Sampling
from esg.swaptions import Swaptions
from tests.real_data import real_file

ONE = Curve.from_rates([100], [0.01], compounding="continuous")
THREE = Curve.from_rates([100], [0.03], compounding="annual")
HUMP = np.array([0.02, 0.03, 0.3, 0.12])
LOGNORMAL = CevLMM(*HUMP, f_inf=0.8, elasticity=1.0, shift=0.02)
ROOT = CevLMM(*HUMP * [0.05**0.5, 0.05**0.5, 1, 0.05**0.5], f_inf=0.8, shift=0.02)
PLUS = LMMPlus(*HUMP, f_inf=0.8, epsilon=0.8, rho=0.3, shift=0.02)


def normal_vols(options, prices):
    gap = options.forward - options.strike
    return implied_normal(np.arange(len(options) + 1), options.annuity, gap, options.expiry, prices)


@pytest.mark.parametrize(("c", "d", "expected"), [(0.0745, 0.0001, 0.58712566), (0.2, 0.01, 0.31915870)])
def test_rebonato_volatility(c, d, expected):
    option = Swaptions.regular(ONE, 5, 5)
    swaps = frozen_swaps(option, 0.01, 1.0)
    k = np.arange(swaps.forwards)
    u = k - (np.arange(5000)[:, None] + 0.5) / 1000
    volatility = (0.1885 * u + 0.0019) * np.exp(-c * u) + d
    full_rank = volatility[:, :, None] * np.linalg.cholesky(np.exp(-0.001 * abs(k - k[:, None])))
    variance = swaps.variances(full_rank.reshape(5, 1000, k.size, k.size))
    assert np.sqrt(variance / 5) == pytest.approx(expected, abs=1e-7)
    # Three factors raise the correlation, at most from exp(-4 beta) to 1.
    price = LMM(0.1885, 0.0019, c, d, 0.001, 0.01).swaption_prices(option, corrected=False) / option.annuity
    assert 1 < implied_black(swaps.rate, swaps.strike, price)[0] / 5**0.5 / expected < 1.002


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (LOGNORMAL, [80.36, 74.88, 64.12, 70.34]),
        (ROOT, [80.38, 74.97, 64.23, 67.33]),
        (PLUS, [79.11, 73.06, 62.57, 70.54]),
    ],
)
def test_reference_normal_volatilities(model, expected):
    options = Swaptions.regular(THREE, [1, 5, 10, 10], [5, 5, 10, 10], [0.03, 0.03, 0.03, 0.04])
    prices = model.swaption_prices(options, corrected=False)
    assert normal_vols(options, prices) * 1e4 == pytest.approx(expected, abs=0.02)


def test_long_swaptions_need_the_convexity_correction():
    """With a shift near 1 and a flat volatility, the model is nearly Ho and Lee's, whose prices are exact."""
    options = Swaptions.regular(THREE, [10, 20, 25], [30, 20, 30])
    exact = HullWhite(0.0, 0.006).swaption_prices(options)
    model = LMM(0, 0, 1, 0.006 * 1.03 / 0.93, 0.0, 0.9)
    assert model.swaption_prices(options) == pytest.approx(exact, rel=0.003)
    assert np.all(model.swaption_prices(options, corrected=False) > 1.01 * exact)


def test_a_caplet_is_black_on_the_integrated_variance():
    option = Swaptions.regular(THREE, 7, 1, 0.04)
    variance = quad(lambda u: ((0.05 * u + 0.1) * np.exp(-0.4 * u) + 0.08) ** 2, 0, 7)[0]
    price = LMM(0.05, 0.1, 0.4, 0.08, 0.1, 0.02).swaption_prices(option)
    assert price == pytest.approx(1.03**-8 * black(0.05, 0.06, variance**0.5), rel=1e-10)


@pytest.mark.parametrize("variance", [1e-5, 0.0009, 0.0011, 0.05])
def test_square_root_calls_are_a_poisson_sum_of_gammas(variance):
    from scipy.stats import gamma, poisson

    strike, scale, n = 0.05 + (0.05 * variance) ** 0.5, variance / 2, np.arange(1, 20_000)
    calls = n * scale * gamma.sf(strike, n + 1, scale=scale) - strike * gamma.sf(strike, n, scale=scale)
    found = cev_calls(np.array([0.05]), np.array([strike]), np.array([variance]), 0.5)
    assert found == pytest.approx(poisson.pmf(n, 0.05 / scale) @ calls, rel=1e-4)


def test_a_still_variance_gives_the_lognormal_model():
    options = Swaptions.regular(THREE, [1 / 12, 1.5, 20], [1, 5, 20], [0.031, 0.02, 0.05])
    still = replace(PLUS, epsilon=0.001, rho=0.0)
    assert still.swaption_prices(options) == pytest.approx(LOGNORMAL.swaption_prices(options), rel=1e-5)


@pytest.mark.parametrize("model", [LMM(0.05, 0.1, 0.4, 0.08, shift=0.02), ROOT, PLUS])
def test_prices_are_continuous_across_the_grid_and_below_the_floor(model):
    prices = model.swaption_prices(Swaptions.regular(THREE, [2 - 1e-6, 2, 2 + 1e-6], 5))
    assert prices == pytest.approx(prices[1], rel=1e-5)
    deep = Swaptions.regular(THREE, 5, 5, -0.03)
    assert model.swaption_prices(deep) == pytest.approx(deep.annuity * 0.06)


def test_a_flat_volatility_holds_off_the_grid():
    options = Swaptions.regular(THREE, [1 / 12, 1.5, 0.5], [1, 3, 0.5], period=[1, 1, 0.5])
    vols = normal_vols(options, LMM(0, 0, 1, 0.01, 0.0, 0.5).swaption_prices(options))
    # A half-yearly rate is 2 (sqrt(1 + F) - 1).
    assert vols == pytest.approx(0.0053 * np.array([1, 1, 1.03**-0.5]), rel=1e-4)


@pytest.mark.parametrize("kind", [LMM, CevLMM, LMMPlus])
def test_a_shift_too_small_is_refused(kind):
    curve = Curve.from_rates([30], [-0.005], compounding="annual")
    model, quotes = (
        kind(0.1, 0.1, 0.1, 0.1, shift=0.004),
        Quotes.swaptions(curve, 5, 5).with_normal_vols(0.005),
    )
    with pytest.raises(ValueError, match=r"must exceed 0\.005"):
        model.simulate(curve, np.zeros((kind.factors + kind.minor_factors, 1, 1)), [2, 1])
    with pytest.raises(CalibrationError, match="too small for the curve"):
        calibrate(kind, quotes, fixed={"shift": 0.004})


@pytest.mark.parametrize(("kind", "name"), [(LMM, "shift"), (CevLMM, "elasticity"), (LMMPlus, "epsilon")])
def test_only_a_smile_frees_the_skew(kind, name):
    steep = Curve.from_rates([1, 40], [0.0, 0.03], compounding="annual")
    for quotes, freed in [
        (Quotes.swaptions(steep, [1, 5], 5), False),
        (Quotes.caps(steep, [2, 5, 20]), False),
        (Quotes.swaptions(steep, 5, 5, offset=0.01), True),
        (Quotes.caps(steep, 10, [0.01, 0.03]), True),
    ]:
        assert (name in kind.search_space({}, quotes.options)) == freed


@pytest.mark.parametrize(("model", "name"), [(ROOT, "elasticity"), (PLUS, "rho")])
def test_a_smile_is_recovered(model, name):
    expiry, tenor, offset = (a.ravel() for a in np.meshgrid([1, 3, 6, 10], [1, 4, 10], [-0.01, 0, 0.01]))
    quotes = Quotes.swaptions(THREE, expiry, tenor, offset=offset)
    quotes = replace(quotes, price=model.swaption_prices(quotes.options))
    fit = calibrate(type(model), quotes, fixed={"shift": 0.02})
    assert fit.rmse_bp < 0.05
    assert fit.parameters[name] == pytest.approx(getattr(model, name), abs=0.02)


def real_quotes(year):
    spot = pd.read_csv(real_file("eiopa/extracts/eur_spot_no_VA_monthly.csv"))
    if year == 2016:
        day, unit = "2016-09-30", 1
        table = pd.read_csv(real_file("volatility/eur_swaption_atm_normal_20160930.csv"))
    else:
        day, unit = "2024-05-31", 1e-4
        table = pd.read_csv(real_file("volatility/eur_swaption_atm_normal_bp_20240610.csv")).melt("expiry")
    expiry, tenor = ([float(t[:-1]) / (12 if t[-1] == "M" else 1) for t in table.iloc[:, i]] for i in (0, 1))
    curve = Curve.from_rates(spot["maturity"], spot[day], compounding="annual")
    return Quotes.swaptions(curve, expiry, tenor).with_normal_vols(table.iloc[:, 2].to_numpy() * unit)


@pytest.mark.parametrize("year", [2016, 2024])
@pytest.mark.parametrize("kind", [LMM, CevLMM, LMMPlus])
def test_real_surfaces_give_a_model_that_does_not_explode(kind, year):
    quotes = real_quotes(year)
    fit = calibrate(kind, quotes, starts=1)
    assert fit.converged
    assert fit.rmse_bp < 0.1 * quotes.normal_vol.mean() * 1e4
    indices = {"equity_volatility": 0, "property_volatility": 0}
    generator = Generator(quotes.options.curve, fit.model, horizon=50, sampling=Sampling(256), **indices)
    assert min(prices.min() for prices in generator.block(0, 256, [1] * 51).prices) > 0.5
