from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from esg.calibration import CalibrationError, calibrate
from esg.quotes import Quotes
from esg.rates.g2 import G2
from esg.rates.hull_white import HullWhite
from tests.esg import gaussian_references as ref
from tests.esg.gaussian_references import FLAT, RISING
from tests.real_data import real_file

GRID = np.array(list(product([1, 3, 5, 10], [1, 2, 5, 10]))).T
SWAPTIONS, CAPS = Quotes.swaptions(RISING, *GRID), Quotes.caps(RISING, [2, 3, 5, 7, 10, 15, 20], offset=0.005)


def priced_by(model, quotes=SWAPTIONS):
    return replace(quotes, price=quotes.total(model.swaption_prices(quotes.options)))


@pytest.mark.parametrize("objective", ["normal-vol", "price", "relative-price"])
@pytest.mark.parametrize("quotes", [SWAPTIONS, CAPS], ids=["swaptions", "caps"])
def test_hull_white_recovers_its_parameters(objective, quotes):
    fit = calibrate(HullWhite, priced_by(HullWhite(0.07, 0.011), quotes), objective=objective)
    assert fit.parameters == pytest.approx({"a": 0.07, "sigma": 0.011}, rel=1e-5)
    assert fit.converged and not fit.on_bound


@pytest.mark.parametrize(
    "model", [G2(0.7, 0.04, 0.015, 0.01, -0.8), G2(0.1149, 0.089, 0.265, 0.2567, -0.998)], ids=str
)
def test_g2_recovers_its_prices_and_one_factor_cannot(model):
    quotes = priced_by(model, Quotes.joined([SWAPTIONS, CAPS]))
    assert calibrate(G2, quotes).rmse_bp < 0.01
    assert calibrate(HullWhite, quotes).rmse_bp > 1


def test_fixed_parameters_stay_and_a_quote_of_no_weight_is_ignored():
    quotes = priced_by(HullWhite(0.07, 0.011))
    spoilt = replace(quotes, price=quotes.price * np.r_[3, np.ones(15)], weight=np.r_[0, np.ones(15)])
    fit = calibrate(HullWhite, spoilt, fixed={"a": 0.07})
    assert fit.parameters == {"a": 0.07, "sigma": pytest.approx(0.011)}
    assert fit.rmse_bp < 1e-4
    assert calibrate(HullWhite, quotes, fixed={"a": 0.07, "sigma": 0.011}).rmse_bp == 0


def test_a_bound_is_reported_only_when_it_is_met():
    assert calibrate(HullWhite, SWAPTIONS.with_normal_vols(0.004 + 0.0003 * GRID[0])).on_bound == {"a": 0}
    assert not calibrate(HullWhite, priced_by(HullWhite(0.001, 0.01))).on_bound


def test_a_larger_shift_at_the_same_vol_makes_the_model_more_volatile():
    quotes = Quotes.swaptions(FLAT, *GRID).with_black_vols(0.3, 0.0)
    low, high = (calibrate(HullWhite, quotes.at_same_vol(s)).parameters["sigma"] for s in (0.004, 0.02))
    assert high / low == pytest.approx((np.expm1(0.01) + 0.02) / (np.expm1(0.01) + 0.004), rel=0.01)


@pytest.mark.parametrize(
    ("change", "options", "error", "message"),
    [
        ({"price": np.full(16, np.nan)}, {}, CalibrationError, "quote 1 has no price"),
        ({"weight": np.zeros(16)}, {}, CalibrationError, "not all 0"),
        ({"price": np.zeros(16)}, {"objective": "relative-price"}, CalibrationError, "above 0"),
        ({}, {"fixed": {"a": -1}}, CalibrationError, "a must lie between"),
        ({}, {"objective": "vol"}, ValueError, "objective must be"),
        ({}, {"starts": 0}, ValueError, "at least one start"),
    ],
)
def test_bad_requests_are_refused(change, options, error, message):
    with pytest.raises(error, match=message):
        calibrate(HullWhite, replace(SWAPTIONS.with_normal_vols(0.006), **change), **options)


@pytest.mark.parametrize("day", ref.SURFACES)
@pytest.mark.parametrize("start", [HullWhite(0.03, 0.008), G2(0.5, 0.03, 0.01, 0.01, -0.7)], ids=str)
def test_real_surfaces_fit_as_well_as_in_quantlib(day, start):
    quotes = ref.real_surface(day, real_file, slice(None, None, 11))
    fit = calibrate(type(start), quotes)
    assert fit.converged
    # QuantLib finds Jamshidian's root to 1e-8 only, which shows in its error at this level.
    assert fit.rmse_bp <= ref.Fit(start, quotes).rmse_bp() + 1e-3
