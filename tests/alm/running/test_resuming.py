import mmap
import shutil
from collections import namedtuple

import pandas as pd
import pytest
import xarray as xr

import alm
from alm.projection import consolidation
from alm.running import resources, spill
from alm.running.fingerprint import fingerprint
from tests.closings import closing
from tests.studies import edit_cells, load, random_fund_with_options

KEYS = {"usual": ["acpr_max", "acpr_min", "equity_down"], "own": {"mine": {"lapses": {"partial": 0.03}}}}


@pytest.fixture
def runs(monkeypatch):
    """It grows by one for each block of stochastic scenarios that is projected."""
    found, project = [], consolidation.project

    def counted(fund, scenarios, *options):
        found.extend([fund] * (scenarios.numbers.size > 1))
        return project(fund, scenarios, *options)

    monkeypatch.setattr(consolidation, "project", counted)
    return found


def interrupt_at(step):
    def progress(done, _):
        if done >= step:
            raise KeyboardInterrupt

    return progress


def test_an_interrupted_study_resumes(tmp_path, runs, command):
    study, out = closing(tmp_path, sensitivities=KEYS), tmp_path / "sensitivities"
    with pytest.raises(KeyboardInterrupt):
        alm.sensitivities(study, out=out, progress=interrupt_at(2))
    assert len(runs) == 3 and not (out / "sensitivities.csv").exists()
    assert "3 of 5 runs were already done" in command("sensitivities", study).stderr and len(runs) == 5
    pd.testing.assert_frame_equal(
        alm.sensitivities(study, out=out).table, alm.sensitivities(study).table, check_exact=True
    )


@pytest.mark.parametrize(
    ("changes", "again"),
    [
        ({"report__language": "fr"}, 0),
        ({"sensitivities__own": {"mine": {"lapses": {"partial": 0.04}}}}, 1),
        ({"lapses__partial": 0.025}, 4),  # all but the one that overrides it
        ({"lapses__dynamic": "none"}, 3),  # all but the corridor's bounds
        ({"scenarios__seed": 2}, 5),
        ({"equity__volatility": 0.181}, 5),
    ],
)
def test_a_change_redoes_exactly_the_runs_that_depend_on_it(changes, again, tmp_path, runs):
    study, out = closing(tmp_path, sensitivities=KEYS), tmp_path / "out"
    alm.sensitivities(study, out=out)
    runs.clear()
    resumed = alm.sensitivities(load(study, **changes), out=out)
    assert len(runs) == again and len(list((out / ".alm-runs/sensitivities").iterdir())) == 5
    pd.testing.assert_frame_equal(
        resumed.table, alm.sensitivities(load(study, **changes)).table, check_exact=True
    )


def test_an_edited_file_a_damaged_run_and_python_rules_are_redone(tmp_path, runs):
    study, out = closing(tmp_path, sensitivities={"usual": ["equity_down"]}), tmp_path / "out"
    alm.sensitivities(study, out=out)
    kept = next((out / ".alm-runs/sensitivities").iterdir())
    kept.write_bytes(kept.read_bytes()[:500])
    (kept.parent / "notes.txt").write_text("mine")
    alm.sensitivities(study, out=out)
    assert len(runs) == 3
    edit_cells(study / "points.csv", (2, "unit_cost", "30.01"))
    alm.sensitivities(study, out=out)
    assert len(runs) == 5 and (kept.parent / "notes.txt").exists()
    for _ in range(2):
        alm.sensitivities(alm.load_study(study, rules=alm.Rules(target_rate=lambda _: 0.02)), out=out)
    assert len(runs) == 9


@pytest.mark.parametrize(
    ("name", "table"), [("scr", "modules"), ("leakage", "allocation"), ("compare", "runs")]
)
def test_every_study_resumes(name, table, example, runs):
    keys = {"swaptions": "swaptions.csv", "models": ["hull-white"]}
    first, second = (
        getattr(
            getattr(alm, name)(
                load(example, compare=keys, scenarios__count=16, valuation__horizon=3), out=example / "out"
            ),
            table,
        )
        for _ in (runs.append("between") for _ in range(2))
    )
    assert runs[-1] == "between" and len(runs) > 2
    pd.testing.assert_frame_equal(first, second, check_exact=True)


def test_a_comparison_redoes_one_model_for_its_own_key(example, runs):
    keys = {"swaptions": "swaptions.csv", "caps": "caps.csv", "models": ["hull-white"]}
    for most in (20, 10):
        study = load(
            example,
            compare=keys | {"caps": {"file": "caps.csv", "max_expiry": most}},
            scenarios__count=16,
            valuation__horizon=3,
        )
        alm.compare(study, out=example / "out")
    assert len(runs) == 3


@pytest.mark.parametrize("seed", [0, 4])
def test_a_fingerprint_ignores_what_running_has_cached(seed, tmp_path):
    fund = random_fund_with_options(seed)
    fund.rules = {}
    used, fresh = fund.load(tmp_path), fund.load(tmp_path)
    alm.run(used)
    first, second = (fingerprint((own.insurer, own.scenarios, own.central)) for own in (used, fresh))
    assert first and first == second


def test_accounts_that_are_spilled_to_disk_are_the_same(tmp_path, monkeypatch):
    study = load(closing(tmp_path), scenarios={"count": 8, "tolerance": 1e-5, "max_count": 32})
    plain = alm.run(study)
    monkeypatch.setattr(spill, "MOST_IN_MEMORY", 0)
    spilled = alm.run(study, out=tmp_path / "out")
    base = spilled.projection.ppb.data
    while hasattr(base, "base"):
        base = base.base
    assert isinstance(base, mmap.mmap)
    xr.testing.assert_identical(spilled.projection, plain.projection)
    xr.testing.assert_equal(alm.open_results(tmp_path / "out").projection, plain.projection)


@pytest.mark.parametrize(
    ("free", "words"), [(10, "reading it needs"), (3e5, "projecting 64 scenarios needs about")]
)
def test_a_run_that_does_not_fit_in_memory_says_so_first(free, words, tmp_path, monkeypatch, command, runs):
    monkeypatch.setattr(resources, "_memory_limits", lambda: [free])
    outcome = command("run", closing(tmp_path))
    assert outcome.exit_code == 2 and words in outcome.stderr and not runs


def test_nor_one_that_does_not_fit_on_disk(tmp_path, monkeypatch, command, runs):
    study, free = closing(tmp_path), [1e12]
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(free[0]))
    assert command("run", study, "--set", "scenarios.count=2048").exit_code == 0
    free[0] = sum(path.stat().st_size for path in (study / "results").iterdir()) - 1
    runs.clear()
    outcome = command("run", study, "--set", "scenarios.count=2048")
    assert outcome.exit_code == 2 and "on this disk" in outcome.stderr and not runs
