"""The whole position of a small fund, from the study's keys to solvency.json."""

import json

import numpy as np
import pytest

import alm
from alm.running.workers import Workers
from alm.studies.scr.regime import position_of
from alm.studies.scr.study import assess_study
from alm.valuation.case import Case
from tests.closings import closing

SMALL = {"scenarios__count": 16, "valuation__horizon": 5}
GIVEN = {
    "scr__other_items": [
        {"row": "R0030", "book_value": 3e3, "solvency_value": 1e3},
        {"row": "R0360", "book_value": 1e4, "solvency_value": 1e4},
        {"row": "R0060", "book_value": 2e4, "solvency_value": 2e4},
    ],
    "scr__surplus_funds": {"method": "flat", "share": 0.7},
    "scr__revision_best_estimate": 2e4,
    "scr__add_on": 5e3,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("position")


@pytest.fixture(scope="module")
def study(folder):
    return alm.load_study(closing(folder / "study", curve__adjustment=0.002, **SMALL, **GIVEN))


@pytest.fixture(scope="module")
def result(study, folder):
    return alm.scr(study, out=folder / "out")


def test_items_outside_the_projection_reach_their_modules_unabsorbed(result):
    modules = result.modules.loc["2016"]
    for name, charge in (
        ("intangibles", 0.8 * 1e3),
        ("default_type_2", 0.15 * 1e4),
        ("revision", 0.03 * 2e4),
    ):
        assert [modules.gross[name], modules.net[name]] == pytest.approx([charge, charge])
    assert result.shocks.market_value["2016", "property"] == pytest.approx(-0.25 * (1.5e5 + 2e4))
    assert result.reference_undertaking.value["2016", "default"] == pytest.approx(0.15 * 1e4)


def test_the_file_gives_the_position_of_the_closing(result, study, folder):
    content = json.loads((folder / "out" / "solvency.json").read_text(encoding="utf-8"))
    found, closed = content["2016"], alm.run(study).summary["value"]
    assert list(content) == ["format", "2016"] and found["surplus_funds"] > 0
    assert found["best_estimate"] == pytest.approx(closed.best_estimate - found["surplus_funds"])
    assert found["discretionary"] == pytest.approx(closed.discretionary - found["surplus_funds"])
    assert found["risk_margin"] == pytest.approx(result.risk_margin.cost.sum())
    assert found["operational"] == pytest.approx(0.0045 * found["best_estimate"])
    modules = np.array([found[name] for name in ("market", "default", "life")])
    assert found["basic_scr"] == pytest.approx(
        (0.75 * modules @ modules + 0.25 * modules.sum() ** 2) ** 0.5 + 800
    )
    absorbed = found["absorption_by_provisions"] + found["absorption_by_taxes"]
    assert found["scr"] == pytest.approx(found["basic_scr"] + found["operational"] - absorbed + 5e3)
    assert found["coverage"] == pytest.approx(found["eligible_own_funds"] / found["scr"])
    assert found["half_width_95"]["coverage"] == result.position.half_width_95["2016", "coverage"] > 0


def test_the_error_of_a_plain_mean_is_that_of_the_closing(result):
    for name in ("best_estimate", "discretionary", "risk_margin", "basic_scr", "net_basic_scr"):
        found, expected = (table.half_width_95["2016", name] for table in (result.position, result.summary))
        assert found == pytest.approx(expected, rel=1e-4)


def test_other_analyses_get_the_same_position(result, study):
    expected = result.position.value["2016", "coverage"]
    of_case = position_of(study, Case.of(study), study.basis, result.formulas["2016"], Workers(1))
    assert [of_case.coverage, assess_study(study, Workers(1)).position.coverage] == pytest.approx(
        [expected] * 2
    )


def test_what_is_not_given_is_listed(result, folder):
    keys = {omission.key for omission in result.omissions}
    assert "scr.own_funds.subordinated_debt" in keys and not keys & {"scr.other_items", "scr.surplus_funds"}
    assert "scr.own_funds.subordinated_debt" in (folder / "out" / "scr_omissions.csv").read_text(
        encoding="utf-8"
    )
