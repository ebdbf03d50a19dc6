"""Leakage by class, control variates and the tolerance."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import alm
from alm.projection.consolidation import Insurer
from alm.running.workers import Workers
from alm.valuation.closing_run import ClosingRun
from tests.esg.common import FALSE_ALARM
from tests.frozen import EXAMPLE, PLAIN
from tests.studies import CASES, GENERATED, load, problems


def ordinary(**scenarios):
    return load(CASES / "ordinary", **GENERATED | {"scenarios": scenarios})


def written(folder, name="results.json"):
    return json.loads((folder / name).read_text(encoding="utf-8"))


def with_equity_drift(study, monkeypatch):
    block = study.scenarios.block

    def drifting(*arguments):
        scenarios = block(*arguments)
        scenarios.equity[:] *= 1.02 ** np.arange(len(scenarios.equity))[:, None]
        return scenarios

    monkeypatch.setattr(study.scenarios, "block", drifting)
    return study


@pytest.mark.parametrize(("study", "further"), [(PLAIN, []), (EXAMPLE, ["unit_linked"])])
def test_the_classes_add_up_to_the_leakage(tmp_path, study, further):
    alm.run(load(study, scenarios__count=64, valuation__horizon=10), out=tmp_path)
    leakage = written(tmp_path)["leakage"]
    assert list(leakage["by_class"]) == ["bonds", "equity", "property", "cash", *further]
    assert sum(part["value"] for part in leakage["by_class"].values()) == pytest.approx(
        leakage["value"], abs=0.01
    )
    assert not (tmp_path / "convergence.html").exists()


def test_a_drift_is_found_in_its_class_and_withholds_the_controlled_figures(tmp_path, monkeypatch):
    def alarms(results):
        equity = results.leakage_by_class.loc["equity"]
        return equity.value < -stats.t.isf(0.01, 7) * equity.standard_error, results.controlled is None

    # Each alarm rings for one sound seed in a hundred, so twice in five seeds is one chance in a thousand.
    sound = [alarms(alm.run(ordinary(count=512, seed=seed))) for seed in range(1, 6)]
    assert np.sum(sound, axis=0).max() <= 1
    assert all(alarms(alm.run(with_equity_drift(ordinary(count=512), monkeypatch), out=tmp_path)))
    for figure in ("best_estimate", "vif", "tvog"):
        controlled = written(tmp_path)[figure]["controlled"]
        assert controlled["value"] is None and "martingale" in controlled["withheld"]


@pytest.mark.parametrize(
    ("keys", "reason"),
    [({"count": 128, "moment_matching": True}, "moment matching"), ({"count": 9}, "too few")],
)
def test_other_reasons_to_withhold(keys, reason):
    results = alm.run(ordinary(**keys))
    assert results.controlled is None and reason in results.controlled_withheld


def test_controlled_figures_are_tighter_and_their_error_is_their_spread_over_seeds():
    runs = [alm.run(ordinary(count=256, seed=seed, sampling="random")) for seed in range(24)]
    runs = [results for results in runs if results.controlled is not None]
    plain = pd.DataFrame([results.summary.loc["best_estimate"] for results in runs])
    controlled = pd.DataFrame([results.controlled.loc["best_estimate"] for results in runs])

    def is_the_spread(errors):
        low, high = stats.chi2.interval(1 - FALSE_ALARM, len(runs) - 1)
        return low < (len(runs) - 1) * controlled.value.var() / (errors**2).mean() < high

    assert is_the_spread(controlled.standard_error)
    assert not is_the_spread(plain.standard_error)
    assert controlled.value.std() < plain.value.std()
    gaps = controlled.value - plain.value
    assert stats.ttest_1samp(gaps, 0).pvalue > FALSE_ALARM
    assert stats.ttest_1samp(gaps + 0.005 * runs[0].market_value, 0).pvalue < FALSE_ALARM


def test_the_controlled_tvog_is_the_controlled_best_estimate_less_the_central_one(tmp_path):
    alm.run(ordinary(count=256), out=tmp_path)
    best_estimate, tvog = (written(tmp_path)[name] for name in ("best_estimate", "tvog"))
    expected = best_estimate["controlled"]["value"] - best_estimate["certainty_equivalent"]
    assert tvog["controlled"] == pytest.approx(best_estimate["controlled"] | {"value": expected})


@pytest.mark.parametrize(("sampling", "tolerance"), [("sobol", 5e-4), ("antithetic", 2e-3), ("random", 4e-3)])
def test_a_tolerance_gives_the_run_of_the_first_count_that_meets_it(monkeypatch, sampling, tolerance):
    projected, project = [], Insurer.project

    def counting(insurer, scenarios, *units):
        projected.extend(scenarios.numbers)
        return project(insurer, scenarios, *units)

    monkeypatch.setattr(Insurer, "project", counting)
    monkeypatch.setattr("alm.api.closing.with_durations", lambda study, results, workers: results)
    results = alm.run(ordinary(count=32, sampling=sampling, tolerance=tolerance))
    count, widths = results.scenario_count, results.convergence.half_width_95 / results.market_value
    assert count > 32 and sorted(projected) == list(range(count + 1))
    assert widths[count] <= tolerance < widths.drop(count).min()
    direct, half = (alm.run(ordinary(count=n, sampling=sampling)) for n in (count, count // 2))
    pd.testing.assert_frame_equal(results.summary, direct.summary, atol=1e-3)
    for name, table in direct.validation.tests.items():
        pd.testing.assert_frame_equal(results.validation.tests[name], table, atol=1e-6)
    assert results.convergence.value[count // 2] == pytest.approx(
        half.summary.value["best_estimate"], abs=1e-3
    )


def test_an_unmet_tolerance_warns_and_every_output_has_the_count_reached(tmp_path):
    study = load(EXAMPLE, valuation__horizon=8, scenarios={"count": 32, "tolerance": 1e-7, "max_count": 200})
    with pytest.warns(alm.StudyWarning, match="tolerance.*not met: 128 scenarios.*limit of 200"):
        results = alm.run(study, out=tmp_path)
    assert written(tmp_path)["scenarios"]["count"] == 128
    assert written(tmp_path, "manifest.json")["study"]["scenarios"]["count"] == 128
    assert "limit of 200" in (tmp_path / "convergence.html").read_text(encoding="utf-8")
    xr.testing.assert_allclose(alm.explain(study, 128), results.projection.sel(scenario=128), atol=1e-4)
    with pytest.raises(alm.InputError, match="1 to 128"):
        alm.explain(study, 129)
    assert ClosingRun.of(study, study.insurer, Workers(), None).plain.scenario_count == 32


def test_one_scenario_cannot_meet_a_tolerance(tmp_path):
    results = alm.run(ordinary(count=1, max_count=1, tolerance="1%"), out=tmp_path)
    assert "no interval" in results.warnings[-1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tolerance": 1e-4, "file": "scenarios.csv"}, "a table cannot be extended"),
        ({"tolerance": 1e-4, "moment_matching": True}, "moment_matching"),
        ({"tolerance": 1e-4, "max_count": 100}, "at least scenarios.count"),
        ({"max_count": 10_000}, "needs scenarios.tolerance"),
        ({"tolerance": 2}, "scenarios.tolerance"),
        ({"tolerance": 0, "max_count": 10_000}, "scenarios.tolerance"),
    ],
)
def test_a_tolerance_that_cannot_apply_is_refused(keys, message):
    (problem,) = problems(CASES / "ordinary", **GENERATED | {"scenarios": keys})
    assert message in problem
