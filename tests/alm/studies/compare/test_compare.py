from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import alm
from alm.assembly import generation
from alm.studies.compare import run as compare
from alm.studies.compare.grid import Grid
from alm.studies.compare.spread import spread
from esg.calibration import CalibrationError
from esg.rates import MODELS
from esg.rates.protocol import ExplosionError
from tests.frozen import PLAIN
from tests.studies import load

SMALL = {"scenarios.count": 64, "valuation.horizon": 8}
ONE = {"models": ["hull-white"], "caps": "caps.csv"}
TWO = ONE | {"shifts": [0.004, 0.02], "shift_convention": "same_vol"}

# Armel (2021), Tables III.8 to III.10, IV.6 and IV.7, in EUR m, on reserves of 70.
GAUSSIAN = [90.88, 90.86, 90.49, 90.75, 90.39, 90.05, 87.48, 90.97, 88.82, 90.63, 90.61, 91.36]
CIR = [90.54, 90.55, 90.89, 91.47, 91.78, 92.37, 90.56, 90.94, 90.74, 90.94, 92.30, 92.05]
LMM = [90.81, 90.54, 90.72]


def small(keys, **overrides):
    return load(PLAIN, **SMALL | {"compare": keys} | overrides)


@pytest.mark.parametrize(
    ("values", "deviation", "low", "high", "width"),
    [
        (GAUSSIAN, 1.20, 87.48, 91.36, 4.30),
        (GAUSSIAN + LMM, 1.08, 87.48, 91.36, 4.29),
        (CIR, 0.77, 90.54, 92.37, 2.00),
        (GAUSSIAN + CIR, 1.13, 87.48, 92.37, 5.38),
        (GAUSSIAN + CIR + LMM, 1.06, 87.48, 92.37, 5.38),
    ],
)
def test_the_published_summaries(values, deviation, low, high, width):
    row = spread({("all", "all"): pd.Series(values)}, 70, 70 * 0.061).iloc[0]
    assert (row["runs"], row["minimum"], row["maximum"]) == (len(values), low, high)
    assert 100 * row["deviation_over_mean"] == pytest.approx(deviation, abs=0.01)
    assert 100 * row["range_over_mean"] == pytest.approx(width, abs=0.01)


def test_the_published_range_exceeds_own_funds():
    row = spread({("all", "all"): pd.Series(GAUSSIAN + CIR + LMM)}, 70, 70 * 0.061).iloc[0]
    assert row["range_over_reserves"] == pytest.approx(0.070, abs=5e-4)
    assert row["range_over_own_funds"] == pytest.approx(7.0 / 6.1, abs=0.01)


def test_a_share_of_nothing_is_missing():
    row = spread({("all", "all"): pd.Series([1.0])}, 0, -1).iloc[0]
    assert row[["deviation_over_mean", "range_over_reserves", "range_over_own_funds"]].isna().all()


def test_the_example_declares_the_published_grid():
    study = load(PLAIN)
    counts = pd.Series([cell.model for cell in Grid(study).cells]).value_counts().to_dict()
    assert counts == {"hull-white": 6, "g2++": 6, "cir++": 6, "cir2++": 6, "lmm": 3}
    assert [str(cell) for cell in Grid(study, ["lmm"]).cells] == [
        f"lmm, swaptions, {s}%" for s in (0.4, 1, 2)
    ]


def test_the_default_is_every_model_on_the_quotes_of_rates():
    grid = Grid(
        small(None, rates={"model": "hull-white", "swaptions": "swaptions.csv", "fixed": {"a": 0.05}})
    )
    assert [str(cell) for cell in grid.cells] == [f"{model}, swaptions" for model in MODELS]
    assert [grid.study(cell).generation.parameters for cell in grid.cells[:2]] == [{"a": 0.05}, {}]


def test_a_row_is_the_run_of_that_study():
    common, seen = {"scenarios.sampling": "random"}, []
    study = small(TWO | {"fixed": {"hull-white": {"a": 0.05}}}, **common)
    found = alm.compare(study, progress=lambda *done: seen.append(done))
    rates = {"model": "hull-white", "caps": "caps.csv", "fixed": {"a": 0.05}, "shift_convention": "same_vol"}
    alone = [alm.run(small(None, rates=rates | {"shift": s}, **common)) for s in (0.004, 0.02)]
    for name in ("best_estimate", "discretionary", "vif", "tvog", "leakage"):
        assert list(found.runs[name]) == [results.summary.loc[name, "value"] for results in alone]
    gaps = alone[1].present_values.best_estimate - alone[0].present_values.best_estimate
    second = found.runs.loc[2]
    assert second.difference == pytest.approx(gaps.mean())
    assert second.difference_standard_error == pytest.approx(gaps.std() / np.sqrt(64))
    assert second.difference_standard_error < second.standard_error
    assert found.spread.loc[("family", "Gaussian"), "range"] == pytest.approx(abs(gaps.mean()))
    assert seen == [(1, 2), (2, 2)]


def test_cells_that_share_a_calibration_are_run_and_counted_once(monkeypatch):
    calls, real = [], generation.calibrate
    monkeypatch.setattr(generation, "calibrate", lambda *a, **k: calls.append(1) or real(*a, **k))
    found = alm.compare(small(TWO | {"shift_convention": "same_price"}))
    assert len(calls) == found.spread.loc[("all", "all"), "runs"] == found.runs.same_as[2] == 1
    assert found.runs.difference[2] == 0
    assert "compare.shifts has no effect" in found.warnings[0]


@pytest.mark.parametrize(
    ("module", "name", "error", "status"),
    [
        (generation, "calibrate", CalibrationError, "calibration failed"),
        (compare, "headline", ExplosionError, "exploded"),
        (compare, "headline", alm.IdentityError, "identity failed"),
    ],
)
def test_a_failure_is_a_row(monkeypatch, module, name, error, status):
    real, failures = getattr(module, name), [error("the cause")]

    def once(*arguments, **keywords):
        if failures:
            raise failures.pop()
        return real(*arguments, **keywords)

    monkeypatch.setattr(module, name, once)
    found = alm.compare(small(TWO))
    assert list(found.runs.status) == [status, "valued"]
    assert found.runs.best_estimate[1] is pd.NA and "the cause" in found.runs.message[1]
    assert (found.reference, found.spread.loc[("all", "all"), "runs"]) == (2, 1)


def test_a_failed_validation_keeps_its_figures(monkeypatch):
    sound = {"exploded": 0, "scenarios": 64, "quantiles": pd.DataFrame()}
    verdicts = [
        SimpleNamespace(passed=True, failures=[], warnings=[], **sound),
        SimpleNamespace(passed=False, failures=["deflator"], warnings=[], **sound),
    ]
    monkeypatch.setattr(compare, "validate_study", lambda _: verdicts.pop())
    found = alm.compare(small(TWO))
    assert list(found.runs.validation) == ["fail", "pass"] and "deflator" in found.runs.message[1]
    assert found.spread.loc["all", "runs"].to_dict() == {"all": 2, "validated": 1}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (None, "each model is calibrated"),
        (ONE | {"instruments": ["both"]}, "it needs compare.swaptions"),
        (ONE | {"instruments": ["caps"], "swaptions": "swaptions.csv"}, "no run is calibrated to them"),
        (ONE | {"shift_convention": "same_vol"}, "same_vol needs it"),
        (ONE | {"shifts": [0.01, 0.01]}, "each value once"),
        (ONE | {"fixed": {"g2++": {"rho": 0}}}, "no run has this model"),
        (TWO | {"exclude": [{"shift": 0.03}]}, "matches no run"),
        (TWO | {"exclude": [{"instruments": "caps"}]}, "leaves no run"),
    ],
)
def test_a_key_that_cannot_act_is_refused(keys, expected, tmp_path):
    with pytest.raises(alm.InputError, match=expected):
        alm.compare(small(keys), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_same_vol_needs_black_quotes_and_positive_rates(example):
    (example / "caps.csv").write_text("maturity,normal_vol\n5,0.006\n")
    with pytest.raises(alm.InputError, match="needs quotes in Black"):
        alm.compare(example)
    (example / "caps.csv").write_text("maturity,strike,black_vol,shift\n5,-0.005,0.4,0.02\n")
    with pytest.raises(alm.InputError, match=r"more than 0\.5000%"):
        alm.compare(example)


def arguments(example, count=64):
    keys = SMALL | {"scenarios.count": count, "compare.shifts": [0.01]}
    return ["compare", example, *(f"--set={key}={value}" for key, value in keys.items())]


@pytest.mark.parametrize("count", [1, 64])
def test_the_command_writes_its_three_files(example, command, count):
    result = command(*arguments(example, count), "--models", "hull-white")
    assert result.exit_code == 0
    table = pd.read_csv(example / "compare/compare.csv")
    assert list(table.model) == ["hull-white"] * 2
    assert list(table.standard_error > 0) == [count > 1] * 2
    sheet = CalamineWorkbook.from_path(example / "compare/compare.xlsx").get_sheet_by_name("Figures by run")
    assert [row[2] for row in sheet.to_python()[3:]] == pytest.approx(list(table.best_estimate), rel=1e-14)
    figure = f"{table.best_estimate[1] / 1e6:,.2f}"
    assert figure in result.stdout and figure in (example / "compare/compare.html").read_text(
        encoding="utf-8"
    )


def test_exit_statuses(example, command, monkeypatch):
    result = command(*arguments(example), "--models", "hull-whit")
    assert result.exit_code == 2 and "hull-white" in result.stderr
    assert not (example / "compare").exists()

    def fail(*_, **__):
        raise CalibrationError("no fit")

    monkeypatch.setattr(generation, "calibrate", fail)
    assert command(*arguments(example), "--models", "hull-white").exit_code == 1
    assert set(pd.read_csv(example / "compare/compare.csv").status) == {"calibration failed"}


def test_a_grid_may_take_fewer_scenarios_than_the_closing():
    def best_estimate(count, grid):
        study = load(PLAIN, **SMALL | {"scenarios.count": count}, compare=ONE | grid)
        return alm.compare(study).runs["best_estimate"].iloc[0]

    assert best_estimate(256, {"count": 64}) == best_estimate(64, {}) != best_estimate(256, {})
