"""Which runs count in the headline range, where their differences come from, and why they differ."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import alm
from alm.schema.compare import Compare
from alm.studies.compare.grid import Cell, Grid
from alm.studies.compare.screening import screen
from alm.studies.compare.sources import sources
from tests.alm.studies.compare.test_compare import ONE, PLAIN, SMALL, small
from tests.studies import load


def hull_white(sigma, a=0.05):
    return {"model": "hull-white", "parameters": {"a": a, "sigma": sigma}}


SETS = {"low": hull_white(0.005), "high": hull_white(0.01)}


def screened(errors, **columns):
    """Screen invented runs on one set of quotes."""
    keys = Compare(**columns.pop("keys", {}))
    usual = {"status": "valued", "validation": "pass", "exploded_share": 0.0, "rmse_bp": errors}
    runs = pd.DataFrame({"market_error_bp": errors} | usual | columns, range(1, len(errors) + 1))
    cells = [Cell("hull-white", "swaptions", None)] * len(errors)
    grid = SimpleNamespace(cells=cells, market_instruments=lambda _: "swaptions", quote_shift=lambda _: None)
    return screen(runs, grid, keys)[0]


@pytest.mark.parametrize(
    ("errors", "keys", "retained"),
    [
        ([7.4, 28.4, 42.6, 3.2], {}, [True, False, False, True]),
        ([1.0, 6.0, 6.1], {}, [True, True, False]),
        ([15.0, 15.1], {}, [True, False]),
        ([28.4, 42.6], {}, [False, False]),
        ([7.4, 28.4, 42.6], {"max_error_bp": 30, "max_gap_to_best_bp": 25}, [True, True, False]),
    ],
)
def test_a_fit_is_judged_on_its_size_and_against_the_best(errors, keys, retained):
    assert list(screened(errors, keys=keys).retained) == retained


def test_each_fault_is_given_as_a_reason():
    columns = {"exploded_share": [0, 0.01, 0, 0], "validation": ["pass", "pass", "fail", "pass"]}
    assert list(screened([1.0, 1.0, 1.0, 9.0], **columns).reason) == [
        "",
        "it explodes: a rate passes 100% in 1.00% of its scenarios",
        "its scenarios fail their validation",
        "it misses the market by 9.0 bp, more than 5 bp above the best fit of the same quotes (1.0 bp, run 1)",
    ]
    assert screened([1.0] * 4, keys={"max_exploded_share": 0.01}, **columns).retained[2]


def test_each_source_is_recovered_from_effects_that_add_up():
    effects = {"hull-white": 0, "g2++": 3, "cir++": 100, "caps": 0, "swaptions": 2, 0.01: 0, 0.02: 7}
    cells = [
        Cell(model, quotes, shift)
        for model in ("hull-white", "g2++", "cir++")
        for quotes in ("caps", "swaptions")
        for shift in (0.01, 0.02)
    ]
    runs = pd.DataFrame(map(vars, cells), range(1, 13)).assign(status="valued", same_as=None)
    runs["best_estimate"] = [effects[c.model] + effects[c.instruments] + effects[c.shift] for c in cells]
    is_sound = runs.model != "cir++"
    runs["retained"] = is_sound & (runs["shift"] == 0.01)
    paths = {number: np.full(4, float(value)) for number, value in runs.best_estimate.items()}
    found = sources(runs, is_sound, paths, np.arange(4), own_funds=10)
    assert found.groupby("source")["range"].agg(list).to_dict() == {
        "model": [3, 3],
        "quotes": [2, 2],
        "shift": [7] * 4,
    }
    assert tuple(found.iloc[0][["held", "lowest_run", "highest_run"]]) == ("caps, 1%", 1, 5)


def test_a_miss_and_a_moved_price_stay_out_of_the_headline(tmp_path):
    keys = {"swaptions": "swaptions.csv", "models": ["hull-white"], "shift_convention": "same_vol"}
    keys |= {"shifts": [0.01, 0.03], "parameter_sets": {"calm": hull_white(0.002)}}
    found = alm.compare(small(keys), out=tmp_path)
    runs, page = found.runs, (tmp_path / "compare.html").read_text(encoding="utf-8")
    assert list(runs.retained) == [True, False, False]
    assert runs.market_error_bp[1] == pytest.approx(runs.rmse_bp[1])
    assert runs.reason[2].startswith("its shift moves the prices") and runs.reason[3].startswith("it misses")
    assert found.spread.loc["all", "runs"].to_dict() == {"all": 3, "validated": 3, "retained": 1}
    assert list(found.sources.source) == ["shift"]
    assert found.sources["range"][0] == runs.best_estimate[2] - runs.best_estimate[1]
    assert "2 of 3 runs are kept out" in page and "Every run" not in page


def test_no_range_is_reported_if_no_run_fits(tmp_path):
    alm.compare(small(ONE | {"max_error_bp": 0.01}), out=tmp_path)
    assert "No run is retained" in (tmp_path / "compare.html").read_text(encoding="utf-8")


def test_a_fit_to_caps_that_misses_the_swaptions_is_named():
    swaptions = {"expiry": [5], "tenor": [10], "normal_vol": [0.012]}
    keys = ONE | {"swaptions": pd.DataFrame(swaptions), "instruments": ["caps", "swaptions"]}
    found = alm.compare(small(keys))
    model_vol = found.rate_smile.set_index(["run", "strike_offset"]).model_vol[1, 0]
    assert found.runs.swaption_error_bp[1] == pytest.approx(120 - 1e4 * model_vol)
    assert "misses the swaptions by more than 15 bp in run 1" in " ".join(found.warnings)


@pytest.fixture(scope="module")
def without_quotes(tmp_path_factory):
    out = tmp_path_factory.mktemp("compare")
    study = small({"parameter_sets": SETS, "tvog_by_option": True}, **{"scenarios.count": 1024})
    return alm.compare(study, out=out), (out / "compare.html").read_text(encoding="utf-8")


def test_a_parameter_set_has_the_tvog_and_the_split_of_that_study(without_quotes):
    found, page = without_quotes
    alone = alm.tvog(small(None, rates=SETS["high"], **{"scenarios.count": 1024})).by_option
    split = found.by_option.set_index(["run", "option"]).value[2]
    assert split.to_dict() == pytest.approx(alone.shapley.to_dict(), rel=1e-9)
    assert split["total"] == pytest.approx(found.runs.tvog[2]) and found.runs.tvog[2] > found.runs.tvog[1]
    assert "No run is tested against market quotes" in page and "Every run fits" not in page


def test_the_ten_year_rate_has_the_width_of_hull_whites_law(without_quotes):
    rates = without_quotes[0].ten_year_rate.set_index(["run", "year"])
    a, year = 0.05, 8
    for run, sigma in ((1, 0.005), (2, 0.01)):
        deviation = sigma * np.sqrt(-np.expm1(-2 * a * year) / (2 * a)) * -np.expm1(-10 * a) / (10 * a)
        width = np.log1p(rates["95%"][run, year]) - np.log1p(rates["5%"][run, year])
        assert width == pytest.approx(2 * norm.ppf(0.95) * deviation, rel=0.03)


def test_the_smile_is_set_against_the_markets():
    vols = [0.0075, 0.007, 0.008]
    quotes = pd.DataFrame({"expiry": 5, "tenor": 1, "strike_offset": [-0.01, 0, 0.01], "normal_vol": vols})
    found = alm.compare(
        small({"swaptions": quotes, "instruments": [], "parameter_sets": {"a": hull_white(0.008)}})
    )
    smile = found.rate_smile.set_index("strike_offset")
    assert list(smile.market_vol.dropna()) == pytest.approx(vols) and len(smile) == 5
    # One plus a one-year rate is lognormal, so its normal volatility is its level times that of its logarithm.
    level = 1 + found.fitted_quotes.strike[1]
    expected = level * 0.008 * np.sqrt(-np.expm1(-0.5) / 0.5) * -np.expm1(-0.05) / 0.05
    assert smile.model_vol[0] == pytest.approx(expected, rel=1e-4)
    errors = smile.model_vol[[-0.01, 0, 0.01]].to_numpy(float) - vols
    assert found.runs.market_error_bp[1] == pytest.approx(1e4 * np.sqrt(np.mean(errors**2)))


@pytest.mark.parametrize(
    ("cut", "models", "count"),
    [
        ({"compare.models": ["hull-white"]}, None, 7),
        ({"compare.instruments": ["swaptions"]}, None, 17),
        ({"compare.instruments": ["caps"]}, None, 14),
        ({"compare.shifts": [0.01]}, None, 11),
        ({"compare.instruments": []}, None, 2),
        ({"compare.parameter_sets": {}}, None, 27),
        ({"compare.exclude": [{"parameter_set": "g"}, {"model": "cir++"}]}, None, 25),
        ({"compare.instruments": ["caps"]}, ["g2++", "lmm"], 4),
        ({}, ["g2++"], 7),
    ],
)
def test_an_override_cuts_the_grid_down(cut, models, count):
    g2 = {"model": "g2++", "parameters": {"a": 0.5, "b": 0.05, "sigma": 0.01, "eta": 0.008, "rho": -0.7}}
    keys = {"compare.fixed": {"cir++": {"x0": 0.01}}, "compare.parameter_sets": {"h": SETS["low"], "g": g2}}
    assert len(Grid(load(PLAIN, **SMALL | keys | cut), models).cells) == count


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"parameter_sets": {"x": {"model": "hul-white", "parameters": {}}}}, "x.model.*hull-white"),
        ({"parameter_sets": {"x": {"model": "hull-white", "parameters": {"a": 0.1}}}}, "sigma.*missing"),
        ({"parameter_sets": {"x": hull_white(80)}}, "sigma.*expected a decimal"),
        (ONE | {"models": ["g2++"], "parameter_sets": SETS}, "among compare.models"),
        ({"models": ["hull-white", "g2++"], "parameter_sets": SETS}, "no calibration or parameter set"),
        (ONE | {"instruments": []}, "expected one or more"),
    ],
)
def test_a_parameter_set_that_cannot_run_is_refused(keys, expected):
    with pytest.raises(alm.InputError, match=expected):
        Grid(small(keys))
