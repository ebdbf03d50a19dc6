"""Fitting CIR++ and CIR2++ under Feller's condition."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from esg import Curve
from esg.calibration import calibrate
from esg.quotes import Quotes
from esg.rates.cir import CIR
from esg.rates.cir2 import CIR2
from tests.esg.common import CURVES
from tests.real_data import real_file

GRID = Quotes.swaptions(CURVES["sloped"], np.repeat([1, 5, 15], 3), np.tile([1, 5, 20], 3))
TRUE = {"k": 0.08, "theta": 0.1, "sigma": 0.07, "x0": 0.02}
every_subset = pytest.mark.parametrize(
    "names", [names for size in range(4) for names in combinations(["k", "theta", "sigma"], size)], ids=str
)


def quotes_of(model):
    return GRID.with_normal_vols(GRID.normal_vols(model.swaption_prices(GRID.options)))


@every_subset
def test_parameters_are_recovered_whichever_are_fixed(names):
    fit = calibrate(CIR, quotes_of(CIR(**TRUE)), fixed={name: TRUE[name] for name in (*names, "x0")})
    assert fit.parameters == pytest.approx(TRUE, rel=1e-4)


def test_the_starting_value_is_recovered():
    assert calibrate(CIR, quotes_of(CIR(**TRUE))).parameters == pytest.approx(TRUE, rel=1e-3)


@every_subset
@pytest.mark.parametrize(("kind", "suffix"), [(CIR, ""), (CIR2, "1"), (CIR2, "2")])
def test_every_corner_of_the_search_meets_feller(names, kind, suffix):
    fixed = {name + suffix: TRUE[name] for name in names}
    space = kind.search_space(fixed, GRID.options)
    for corner in product(*(search[:2] for search in space.values())):
        model = kind.from_search(dict(zip(space, corner, strict=True)) | fixed)
        assert not model.cautions()
        assert np.isfinite(model.swaption_prices(GRID.options)).all()


def test_quotes_from_beyond_feller_end_on_its_bound():
    fit = calibrate(CIR, quotes_of(CIR(0.05, 0.03, 0.1)))
    assert fit.on_bound["feller"] == 1 and not fit.model.cautions()


def test_given_parameters_that_break_feller_get_a_caution():
    assert "Feller" in CIR(0.05, 0.03, 0.1).cautions()[0]
    (caution,) = CIR2(0.1, 0.1, 0.1, 0.05, 0.03, 0.1).cautions()
    assert "sigma2" in caution
    assert calibrate(CIR, quotes_of(CIR(**TRUE)), fixed={"k": 0.001, "sigma": 0.1}).model.cautions()


def test_two_factors_recover_their_own_prices():
    quotes = quotes_of(CIR2(0.02, 0.2, 0.05, 0.4, 0.05, 0.15))
    assert calibrate(CIR2, quotes, fixed={"sigma2": 0.15}).rmse_bp < 0.01


@pytest.mark.parametrize(
    ("date", "name"),
    [
        ("2016-09-30", "eur_swaption_atm_normal_20160930"),
        ("2024-05-31", "eur_swaption_atm_normal_bp_20240610"),
    ],
)
def test_real_surfaces(date, name):
    spot = pd.read_csv(real_file("eiopa/extracts/eur_spot_no_VA_monthly.csv"))
    rows = pd.read_csv(real_file(f"volatility/{name}.csv"))
    if "tenor" not in rows:
        rows = rows.melt("expiry", var_name="tenor", value_name="bp").eval("normal_vol = bp / 1e4")
    expiry, tenor = (
        [float(s[:-1]) / (12 if s[-1] == "M" else 1) for s in rows[c]] for c in ("expiry", "tenor")
    )
    curve = Curve.from_rates(spot.maturity, spot[date], compounding="annual")
    quotes = Quotes.swaptions(curve, expiry, tenor).with_normal_vols(rows.normal_vol)
    # These starting values are those of Armel (2021).
    one = calibrate(CIR, quotes, fixed={"x0": 0.01})
    two = calibrate(CIR2, quotes, fixed={"x0": 0.005, "y0": 0.005})
    # This set-up keeps the errors that the first release published for it.
    released = {"2016-09-30": (13.91, 13.87), "2024-05-31": (10.91, 14.91)}[date]
    assert (one.rmse_bp, two.rmse_bp) == pytest.approx(released, abs=0.005)
    for fit in one, two:
        assert fit.converged and not fit.model.cautions()

    def error_bp(logs):
        k, theta, ratio = np.exp(logs)
        prices = CIR(k, theta, ratio * np.sqrt(2 * k * theta)).swaption_prices(quotes.options)
        return np.sqrt(np.mean((quotes.normal_vols(prices) - quotes.normal_vol) ** 2)) * 1e4

    # Another optimiser, on other coordinates, finds nothing better.
    box = np.log([[1e-4, 2], [1e-3, 2], [0.005, 1]])
    assert one.rmse_bp < minimize(error_bp, np.log([0.03, 0.1, 0.5]), bounds=box).fun + 1e-3
