import json
import shutil

import pandas as pd
import pytest
import xarray as xr

import alm
from esg.generator import Generator
from tests.frozen import PLAIN, copied
from tests.studies import best_estimate, load

SMALL = {
    "scenarios__count": 520,
    "valuation__horizon": 6,
    "validation__terms": 12,
    "validation__level": 0.999,
}
ALONE = """format = 1
[valuation]
date = 2025-12-31
[curve]
file = "curve.csv"
"""
MODEL = '[rates]\nmodel = "hull-white"\nparameters = { a = 0.04, sigma = 0.008 }\n'


@pytest.fixture(scope="module")
def fund(tmp_path_factory):
    """The example, with its scenarios written beside it, and a copy whose equity drifts by 5% a year."""
    folder = copied(PLAIN, tmp_path_factory.mktemp("validation") / "fund")
    alm.scenarios(load(folder, **SMALL), out=folder / "cube")
    table = pd.read_csv(folder / "cube/scenarios.csv")
    table.assign(equity=table["equity"] * 1.05 ** table["year"]).to_csv(folder / "drift.csv", index=False)
    return folder


@pytest.fixture
def alone(fund, tmp_path):
    years = range(1, 61)
    rates = load(fund).curve.price(years) ** (-1 / pd.Series(years)) - 1
    pd.DataFrame({"maturity": years, "rate": rates}).to_csv(tmp_path / "curve.csv", index=False)
    (tmp_path / "study.toml").write_text(ALONE)
    return tmp_path


@pytest.mark.parametrize("name", ["scenarios.nc", "scenarios.csv"])
def test_the_written_scenarios_give_the_same_best_estimate(fund, name):
    again = best_estimate(fund, **SMALL, scenarios__file=f"cube/{name}")
    assert again == pytest.approx(best_estimate(fund, **SMALL), rel=1e-13)


def test_matched_scenarios_are_written_as_projected(fund, tmp_path):
    study = load(fund, **SMALL, scenarios__moment_matching=True)
    xr.testing.assert_equal(alm.scenarios(study, out=tmp_path), alm.scenarios(study))
    again = best_estimate(fund, **SMALL, scenarios__file=str(tmp_path / "scenarios.nc"))
    assert again == pytest.approx(alm.run(study).summary.loc["best_estimate", "value"], rel=1e-12)


def test_a_short_curve_still_gives_every_price_that_the_fund_reads(example):
    pd.DataFrame({"maturity": range(1, 32), "rate": 0.03}).to_csv(example / "short.csv", index=False)
    keys = SMALL | {"scenarios__count": 16, "compare": None, "curve": {"file": "short.csv"}}
    with pytest.warns(alm.StudyWarning, match="the curve ends at 31 years"):
        alm.scenarios(load(example, **keys), out=example / "cube")
    again = best_estimate(example, **keys, scenarios__file="cube/scenarios.nc")
    assert again == pytest.approx(best_estimate(example, **keys), rel=1e-13)


def test_a_generator_without_a_fund(alone, command):
    (alone / "study.toml").write_text(ALONE + MODEL)
    small = ("--set", "valuation.horizon=3", "--set", "scenarios.count=256")
    assert command("scenarios", alone, *small, "--format", "csv").exit_code == 0
    assert pd.read_csv(alone / "scenarios/scenarios.csv").shape == (256 * 4, 35)
    assert command("validate", alone, *small, "--set", "scenarios.moment_matching=true").exit_code == 0
    report = json.loads((alone / "validation/validation.json").read_text())
    assert report["format"] == 1 and report["passed"]
    for point in report["after_moment_matching"]["tests"]["deflators"]:
        assert point["estimate"] == pytest.approx(point["target"], abs=1e-12)
    assert "After moment matching" in (alone / "validation/validation.html").read_text(encoding="utf-8")


def test_a_table_without_a_fund_passes_or_fails(fund, alone, command):
    assert alm.validate(load(alone, scenarios__file=str(fund / "cube/scenarios.nc"))).passed
    shutil.copy(fund / "drift.csv", alone)
    result = command("validate", alone, "--set", "scenarios.file=drift.csv")
    assert result.exit_code == 1 and "indices: " in result.stdout
    assert not json.loads((alone / "validation/validation.json").read_text())["passed"]


def test_a_table_far_from_the_quotes_fails(fund, alone):
    (alone / "quotes.csv").write_text("expiry,tenor,normal_vol\n2,5,0.02\n0.5,5,0.02\n")
    study = load(alone, scenarios__file=str(fund / "cube/scenarios.nc"), rates__swaptions="quotes.csv")
    validation = alm.validate(study)
    assert validation.failures[0].startswith("swaptions: 1 of 1 points") and validation.not_repriced == 1


def test_a_sparse_table_is_tested_and_written_on_its_own_maturities(fund, alone):
    columns = ["scenario", "year", "deflator", "equity", "property", "zc_1", "zc_5", "zc_20"]
    pd.read_csv(fund / "cube/scenarios.csv")[columns].round(6).to_csv(alone / "sparse.csv", index=False)
    study = load(alone, scenarios__file="sparse.csv")
    validation = alm.validate(study)
    assert validation.passed and set(validation.tests["zero_coupons"]["term"]) == {1, 5, 20}
    assert alm.scenarios(study).term.to_numpy().tolist() == [1, 5, 20]


def test_a_run_tests_the_scenarios_that_it_draws_once(fund, monkeypatch):
    drawn, block = [], Generator.block
    monkeypatch.setattr(Generator, "block", lambda *given: drawn.append(given[2] - given[1]) or block(*given))
    assert alm.run(load(fund, **SMALL)).validation.passed
    assert sum(drawn) == 520 + 64  # the closing with its tests, then the first ones for the durations


def test_a_run_warns_of_raw_scenarios_that_matching_would_hide(fund, tmp_path):
    study = load(fund, **SMALL, scenarios__file="drift.csv", scenarios__moment_matching=True)
    with pytest.warns(alm.StudyWarning, match=r"fail the martingale tests \(indices"):
        assert not alm.run(study, out=tmp_path).validation.passed
    assert json.loads((tmp_path / "results.json").read_text())["validation"]["passed"] is False


def test_the_french_page_and_workbook_name_the_family_that_fails(fund, alone):
    study = load(alone, scenarios__file=str(fund / "drift.csv"), report__language="fr")
    counts = alm.validate(study, out=alone / "out").summary.loc["indices"]
    page = (alone / "out/validation.html").read_text(encoding="utf-8")
    assert "NE SONT PAS VALIDÉS" in page and "Rendements à un an" in page and "Deflator" not in page
    assert f"dépassée pour {counts.outside_band} des {counts.judged} points testés" in page
    rows = pd.read_excel(alone / "out/validation.xlsx", header=2, index_col=0, engine="calamine")
    assert rows.loc["Indices", "Résultat du test"] == "NON CONFORME"
