import numpy as np
import pandas as pd
import pytest

import alm
from alm.assembly import cohort_counts as rounding_search
from alm.assembly import funds
from alm.studies.check import rounding
from model_points import cohorts
from tests.closings import POINTS, closing
from tests.studies import best_estimate, load, problems

ROWS = 400


def crowd(**columns):
    return (
        pd.DataFrame([POINTS[1] | {"reserve": 1.7e6 / ROWS, "policies": 0.05}] * ROWS)
        .drop(columns="id")
        .assign(**columns)
    )


@pytest.fixture(autouse=True)
def _small_thresholds(monkeypatch):
    for module in (funds, rounding):
        monkeypatch.setattr(module, "SLOW", 200)
    monkeypatch.setattr(rounding_search, "QUICK", 100)


@pytest.fixture
def loadings(tmp_path):
    return closing(
        tmp_path, crowd(loading=np.linspace(0.00512, 0.00893, ROWS), age=np.arange(ROWS) % 30 + 40)
    )


def test_check_names_the_column_and_measures_its_rounding(loadings, command):
    row = alm.check(loadings)["rounding"].squeeze()
    assert (row.cohorts, row.cause, row.cohorts_after) == (400, "because of column loading (400 values)", 9)
    assert row.rounding == "liabilities.rounding = { loading = 0.0005 }"
    by_hand = pd.read_csv(loadings / "points.csv").assign(loading=lambda t: (t.loading * 2000).round() / 2000)
    expected = best_estimate(loadings, liabilities__model_points=by_hand) - best_estimate(loadings)
    assert row.effect == pytest.approx(expected) and abs(expected) > 0.1
    assert "which is slow" in load(loadings).warnings[0]

    said = command("check", loadings, "--set", row.rounding)
    assert (
        "in 9 cohorts" in said.stdout and f"EUR {expected:+,.0f}" in said.stdout and "slow" not in said.stderr
    )


def test_a_quick_fund_gets_no_advice(tmp_path):
    assert "rounding" not in alm.check(closing(tmp_path))


def test_lapses_by_age_are_looked_up_in_bands_and_mortality_is_not(tmp_path):
    points = crowd(age=np.arange(ROWS) % 40 + 40, seniority=np.arange(ROWS) // 40)
    age, seniority = (axis.ravel() for axis in np.meshgrid(np.arange(120), np.arange(30)))
    table = pd.DataFrame({"age": age, "seniority": seniority, "rate": 0.01 + age / 3000 + seniority / 1000})
    study = closing(tmp_path, points)
    row = alm.check(load(study, lapses__structural={"file": table}))["rounding"].squeeze()
    assert "age (40 values)" in row.cause and row.cohorts_after < 100
    assert best_estimate(study, liabilities__rounding={"age": 10}) == best_estimate(study)


def test_a_column_that_cannot_be_rounded_is_still_named(tmp_path, command):
    said = command("check", closing(tmp_path, crowd(product=[f"P{n}" for n in range(ROWS)]))).stdout
    assert "column product (400 values). No further rounding" in said


def test_beyond_the_limit_the_refusal_offers_the_rounding_and_a_sample_measures_it(loadings, monkeypatch):
    monkeypatch.setattr(cohorts, "MAX_COHORTS", 300)
    [problem] = problems(loadings)
    assert "column loading" in problem and "{ loading = 0.0005 } makes 9" in problem
    monkeypatch.setattr(rounding, "_MOST_WORK", 1000)
    monkeypatch.setattr(rounding, "_SAMPLE", 200)
    row = alm.check(load(loadings, liabilities__rounding={"loading": 0.01}))["rounding"].squeeze()
    assert row.rows_measured == 200 and row.effect < -10 * row.effect_standard_error


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ({"loading": 0.5}, "at most 0.01"),
        ({"age": 2.5}, "whole years"),
        ({"retrocession": 0.001}, "no such column"),
        ({"reserve": 0.01}, "expected"),
        ({"profit_share": 0.22}, "once rounded"),
    ],
)
def test_bad_steps(steps, words, tmp_path):
    [problem] = problems(closing(tmp_path, crowd(profit_share=1.0)), liabilities__rounding=steps)
    assert words in problem
