"""The keys of [rates] that steer a calibration act in a comparison as they do in a closing."""

from itertools import product

import pandas as pd
import pytest

import alm
from esg.quotes import Quotes
from esg.rates.g2 import G2
from esg.rates.hull_white import HullWhite
from tests.closings import closing
from tests.studies import load

EXPIRY, TENOR = map(list, zip(*product([1, 3, 10, 20], [1, 5, 20]), strict=True))


def quoted_around(model, half_spread, folder):
    """Quote each swaption on both sides of the model's volatility, so that least squares end at that model."""
    grid = Quotes.swaptions(load(closing(folder)).curve, EXPIRY, TENOR)
    vols = grid.normal_vols(model.swaption_prices(grid.options))
    table = pd.DataFrame({"expiry": EXPIRY, "tenor": TENOR})
    sides = [table.assign(strike_offset=s * 1e-6, normal_vol=vols + s * half_spread) for s in (-1, 1)]
    pd.concat(sides).to_csv(folder / "swaptions.csv", index=False)
    rates = {"model": "g2++", "swaptions": "swaptions.csv"}
    return closing(folder, rates=rates, compare={"models": ["g2++"]}, valuation__horizon=4)


def compared(study):
    return alm.compare(study).parameters.set_index("parameter")["value"].to_dict()


def test_without_restraint_the_fit_is_plain_least_squares(tmp_path):
    """The prices are those of set 5 of Armel (2021), whose two huge factors cancel."""
    folder = quoted_around(G2(0.1149, 0.089, 0.265, 0.2567, -0.998), 5e-4, tmp_path)
    plain, restrained = load(folder, rates__restrain=False), load(folder)
    assert plain.generation.calibration.rmse_bp == pytest.approx(5, rel=1e-4)
    assert plain.generation.model.sigma > 0.2 and restrained.generation.model.sigma < 0.1
    assert compared(plain) == pytest.approx(plain.generation.calibration.parameters)
    assert not any("adds nothing" in warning for warning in restrained.generation.warnings)


def test_a_second_factor_that_is_switched_off_is_reported(tmp_path):
    study = load(quoted_around(HullWhite(0.04, 0.009), 2e-4, tmp_path))
    assert study.generation.warnings == (
        "the second factor of g2++ adds nothing on these quotes, so its fit is that of hull-white",
    )
    assert "the second factor adds nothing to the fit in run 1" in alm.compare(study).warnings
