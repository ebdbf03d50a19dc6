import numpy as np
import pytest

from tests.closings import closing
from tests.real_data import real_file
from tests.studies import load, problems

SPOT = 0.02 + 0.0003 * np.arange(1, 31)
KEYS = {
    "file": "curve.csv",
    "extrapolation": "alternative",
    "ufr": 0.033,
    "llfr_weights": {"20": 0.4, "30": 0.6},
}


def by_hand(adjustment, years):
    def log_price(year, added=0.0):
        return -year * np.log(1 + SPOT[year - 1] + added)

    llfr = (
        0.4 * (log_price(19, adjustment) - log_price(20, adjustment))
        + 0.6 * (log_price(20) - log_price(30)) / 10
    )
    ahead, limit = years - 20, np.log(1.033)
    forward = limit + (llfr - limit) * (1 - np.exp(-0.11 * ahead)) / (0.11 * ahead)
    return np.exp(log_price(20, adjustment) - ahead * forward)


@pytest.mark.parametrize("adjustment", [0.0, 0.002])
def test_the_extrapolation_follows_its_formula(adjustment, tmp_path):
    curve = load(closing(tmp_path, spot=SPOT, curve=KEYS | {"adjustment": adjustment})).curve
    years = np.array([21, 30, 60, 150])
    np.testing.assert_allclose(curve.price(years), by_hand(adjustment, years), rtol=1e-13)
    np.testing.assert_allclose(
        curve.rate(np.arange(1, 21), compounding="annual"), SPOT[:20] + adjustment, atol=1e-15
    )


def test_an_added_adjustment_gives_eiopa_s_adjusted_curve(tmp_path):
    file, years = str(real_file("eiopa/EIOPA_RFR_20221231_Term_Structures.xlsx")), np.arange(1, 151)
    added, published = (
        load(closing(tmp_path, curve={"file": file, **keys}))
        for keys in ({"adjustment": 0.0019}, {"volatility_adjustment": True})
    )
    gap = added.curve.rate(years, compounding="annual") - published.curve.rate(years, compounding="annual")
    # Extrapolating from rates that are rounded to 0.1 bp magnifies their rounding.
    assert np.abs(gap).max() < 5e-5 and published.basis.adjustment == 0.0019


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"llfr_weights": {"20": 0.4}}, "add up to 0.4"),
        ({"llfr_weights": {"40": 1.0}}, "to the last that is read, 30"),
        ({"llfr_weights": {"20y": 1.0}}, "whole years as keys"),
        ({"first_smoothing_point": 35}, "at most the last maturity"),
        ({"extrapolation": "smith-wilson"}, 'it needs extrapolation = "alternative"'),
        ({"convergence_point": 60}, "only serves the search"),
    ],
)
def test_keys_that_do_not_fit(changes, words, tmp_path):
    [problem] = problems(closing(tmp_path, spot=SPOT, curve=KEYS | changes))
    assert words in problem
