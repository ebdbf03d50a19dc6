"""A calibration that is weighted by the fund's vegas."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import alm
import esg
from alm.assembly.fund_weights import weighted
from esg.quotes import Quotes
from tests.closings import closing
from tests.studies import load, problems

CURVE = esg.Curve.from_rates([1, 60], [0.03, 0.03], compounding="annual")
VEGAS = {(5, 1): 0.0, (5, 10): 60.0, (15, 1): -10.0, (15, 10): 30.0}


def shares(quotes):
    """Each quote's share of the vegas, without the hundredth that is shared like the table's weights."""
    return list((weighted(quotes, VEGAS).weight - 0.01 * quotes.weight) / (0.99 * quotes.weight.sum()))


def test_each_vega_is_shared_among_the_quotes_around_it():
    quotes = Quotes.swaptions(CURVE, [5, 10, 15, 15], [10, 10, 10, 1])
    assert shares(quotes) == pytest.approx([0.4, 0.2 + 0.1, 0.2, 0.1])


def test_a_quote_of_weight_zero_stays_out_and_its_vega_goes_to_the_nearest():
    quotes = replace(Quotes.swaptions(CURVE, [5, 15, 15], [10, 10, 1]), weight=np.array([1.0, 1.0, 0.0]))
    assert shares(quotes) == pytest.approx([0.6, 0.4, 0.0])


def test_caps_take_the_vegas_through_their_caplets():
    short, long = shares(Quotes.caps(CURVE, [3, 20]))
    assert short == pytest.approx(0, abs=1e-12) and long == pytest.approx(1)


@pytest.fixture
def quoted(tmp_path):
    """A hump at five years, which Hull-White cannot fit, and quotes that expire long after the fund has ended."""
    vols = {2: 0.007, 5: 0.009, 10: 0.0085, 20: 0.005, 25: 0.004}
    rows = [{"expiry": e, "tenor": t, "normal_vol": vol} for e, vol in vols.items() for t in (1, 5, 10)]
    rates = {"model": "hull-white", "swaptions": "swaptions.csv"}
    folder = closing(tmp_path, rates=rates, valuation__horizon=8)
    pd.DataFrame(rows).to_csv(folder / "swaptions.csv", index=False)
    return folder


def test_the_fit_improves_where_the_fund_has_its_vega(quoted):
    plain, fit = (alm.calibrate(load(quoted, rates__weights=w)).instruments for w in ("table", "fund"))
    weights, near = fit["weight"], fit["expiry"] <= 10
    assert weights.mean() == pytest.approx(1) and weights[near].sum() > 0.9 * weights.sum()
    gain = plain["error_bp"] ** 2 - fit["error_bp"] ** 2
    assert gain[near].sum() > 0 > gain[~near].sum() and weights @ gain > 0


def test_the_weights_ignore_the_draws_and_the_model_and_are_held_in_a_sensitivity(quoted):
    study = load(quoted, rates__weights="fund")
    other = load(quoted, rates__weights="fund", scenarios__seed=5, scenarios__count=32, rates__model="g2++")
    restated = study.restated({**study.data, "lapses": {"structural": [0.3]}})
    for same in (other.rate_quotes, restated.generation.quotes, study.quotes.compare["swaptions"]):
        assert list(same.weight) == list(study.generation.quotes.weight)
    lapsing = load(quoted, rates__weights="fund", lapses__structural=[0.3])
    assert not np.allclose(lapsing.rate_quotes.weight, study.rate_quotes.weight, rtol=0.05)


def test_weights_need_quotes_and_a_fund(quoted, tmp_path):
    assert "it needs rates.swaptions" in problems(closing(tmp_path / "given"), rates__weights="fund")[0]
    fund = (
        "equity",
        "property",
        "bonds",
        "balance_sheet",
        "strategy",
        "liabilities",
        "lapses",
        "expenses",
        "scr",
    )
    assert "it needs a fund" in problems(quoted, rates__weights="fund", **dict.fromkeys(fund))[0]


def test_a_comparison_and_a_movement_give_the_weighted_closing(quoted, tmp_path):
    old = load(quoted, rates__weights="fund", compare__models=["hull-white"])
    new = load(quoted, rates__weights="fund", lapses__structural=[0.1])
    before, after = (alm.run(study).summary["value"]["best_estimate"] for study in (old, new))
    assert alm.compare(old, out=tmp_path / "out").runs["best_estimate"][1] == pytest.approx(before, rel=1e-9)
    assert "weighted by the fund" in (tmp_path / "out/compare.html").read_text(encoding="utf-8")
    steps = alm.movement(old, new).table["best_estimate"]
    assert (steps["old"], steps["assumptions"]) == pytest.approx((before, after - before), rel=1e-9)
