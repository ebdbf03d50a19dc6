"""A table's long bonds are judged in distant years, where their deflated prices are not."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import alm
from alm.valuation.scenario_tests import quick_validation
from esg.curve import Curve
from esg.scenarios import certainty_equivalent
from esg.validation.held_bonds import held_bonds
from esg.validation.moments import Dispersion
from tests.closings import closing
from tests.studies import load

EVERY, FEW = list(range(1, 31)), [1, 2, 3, 5, 10, 15, 20, 30]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = closing(tmp_path_factory.mktemp("held"), valuation__horizon=30, scenarios={"count": 256})
    alm.scenarios(folder, out=folder / "out")
    return folder, xr.load_dataset(folder / "out/scenarios.nc")


@pytest.mark.parametrize("maturities", [EVERY, FEW])
@pytest.mark.parametrize("factor", [1, 1.2])
def test_long_prices_that_go_wrong_late_fail(written, maturities, factor):
    folder, cube = written
    wrong = xr.where((cube.term >= 15) & (cube.year >= 20), factor, 1)
    cube.assign(zc=cube.zc * wrong).sel(term=maturities).to_netcdf(folder / "table.nc")
    study = load(folder, scenarios__file="table.nc", scenarios__missing_maturities="interpolate")
    failed = [line.partition(":")[0] for line in quick_validation(study).failures]
    assert failed == ([] if factor == 1 else ["held bonds"])


def test_a_bond_bought_a_quarter_too_dear_is_worth_four_fifths():
    curve, terms = Curve.from_rates([1, 30], [0.02, 0.04], compounding="annual"), [5] * 5
    block, family = certainty_equivalent(curve, terms), held_bonds(curve, terms, [1, 2, 5])
    prices = [np.array(row) for row in block.prices]
    prices[1][4] *= 1.25
    values = family.values(replace(block, prices=prices))[:, 0]
    assert list(family.points["term"]) == [2] * 5 + [5] * 2 and list(family.points["year"][-2:]) == [3, 4]
    assert values == pytest.approx([1] * 6 + [0.8])


def test_the_page_shows_them(written, tmp_path):
    alm.validate(load(written[0], scenarios__file="out/scenarios.nc", valuation__horizon=4), out=tmp_path)
    assert "By term and year of sale" in (tmp_path / "validation.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("values", "variation"), [([1e-12, 3e-12], 0.5), ([1e-12, 1e-12], 0), ([1, 7], 0.75)]
)
def test_a_price_far_below_its_target_keeps_its_dispersion(values, variation):
    """Otherwise it would pass for a price without variance, and sound scenarios of high volatility would fail."""
    half = Dispersion.of(np.array([values]), np.array([0.08]))
    assert half.joined(half).variation == pytest.approx([variation], abs=1e-7)
