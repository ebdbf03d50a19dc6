import warnings

import pandas as pd
import pytest

import alm
from alm.valuation.scenario_tests import quick_validation
from tests.studies import load

SMALL = {"scenarios__count": 256, "valuation__horizon": 8}


@pytest.fixture(scope="module")
def fund(tmp_path_factory):
    folder = alm.init(tmp_path_factory.mktemp("verdict") / "fund", plain=True).parent
    alm.scenarios(load(folder, **SMALL), out=folder / "cube")
    return folder


def judged(validation):
    points = pd.concat(validation.tests).query("judged")
    return points[["series", "estimate", "low", "high", "inside"]].reset_index(drop=True)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"scenarios__sampling": "antithetic", "scenarios__moment_matching": True},
        {"scenarios__file": "cube/scenarios.nc"},
    ],
)
def test_a_closing_judges_the_same_points_against_the_same_band(fund, keys):
    study = load(fund, **SMALL, **keys)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", alm.StudyWarning)
        in_closing, alone = alm.run(study).validation, alm.validate(study)
    pd.testing.assert_frame_equal(judged(in_closing), judged(alone), rtol=1e-6, atol=1e-11)
    assert in_closing.failures == alone.failures


def test_one_wrong_column_of_a_table_fails_in_both(fund):
    table = pd.read_csv(fund / "cube/scenarios.csv")
    table.loc[table["year"] == 3, "zc_17"] *= 1.1
    table.to_csv(fund / "wrong.csv", index=False)
    study = load(fund, **SMALL, scenarios__file="wrong.csv")
    failures = quick_validation(study).failures
    assert failures == alm.validate(study).failures and "year 3, term 17" in failures[0]


def test_the_page_states_the_smallest_drift(fund, tmp_path):
    alm.validate(load(fund, **SMALL), out=tmp_path)
    page = (tmp_path / "validation.html").read_text(encoding="utf-8")
    assert "would catch 95 times in 100" in page and "error in bp of yearly rate" in page
