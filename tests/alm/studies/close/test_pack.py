"""`alm close` gives what the single commands give, from one closing, in one folder."""

import getpass
import json
import logging
from dataclasses import replace

import pandas as pd
import pytest
from typer.testing import CliRunner

import alm
from alm.cli import app
from alm.studies.close import plan
from alm.studies.close.checks import checks_of
from alm.studies.close.parts import without_parts
from alm.valuation import closing_run
from tests.closings import closing
from tests.studies import load

pytestmark = pytest.mark.filterwarnings("ignore::alm.StudyWarning")

SMALL = {
    "valuation__horizon": 4,
    "valuation__estimator": "prudent",
    "tvog": {"count": 16, "rate_shifts": [], "volatility_scales": [], "guarantee_shifts": []},
    "leakage": {"by_factor": False},
    "sensitivities": {"count": 16, "usual": ["equity_up"]},
    "scr__count": 16,
}
COMMANDS = ("tvog", "leakage", "sensitivities", "scr")


def small(folder, **keys):
    return closing(folder, **SMALL | keys)


def replace_analysis(monkeypatch, command, error):
    def fail(*_):
        raise error

    monkeypatch.setitem(plan.ANALYSES, command, replace(plan.ANALYSES[command], compute=fail))


@pytest.fixture(scope="module")
def packed(tmp_path_factory):
    root = tmp_path_factory.mktemp("pack")
    small(root / "old", valuation__date="2025-12-31")
    keys = {"previous": "../old", "leave_out": ["vega", "key_rates", "movement_solvency"]}
    study = load(small(root / "new", close=keys), tvog__key_rates=[2], movement__count=16)
    return study, alm.close(study, out=root / "pack", threads=1), root / "pack"


def test_each_analysis_gives_the_figures_of_its_own_command(packed):
    study, pack, _ = packed
    tables = {
        "tvog": ("summary", "run_off", "by_option", "by_product"),
        "leakage": ("summary",),
        "sensitivities": ("base", "table"),
        "scr": ("position", "templates"),
    }
    pd.testing.assert_frame_equal(pack.closing.summary, alm.run(study).summary, check_exact=True)
    for command, names in tables.items():
        alone = getattr(alm, command)(study, threads=1)
        for name in names:
            found = getattr(getattr(pack, command), name)
            pd.testing.assert_frame_equal(found, getattr(alone, name), rtol=1e-11, atol=1e-7)
    assert pack.movement.years == 1


def test_the_folder_is_whole_and_says_who_ran_it_and_what_was_left_out(packed):
    study, pack, folder = packed
    assert len(pack.pages) == 7 and pack.passed
    for name in ("index.html", *pack.pages.values(), "solvency.json", "tvog_summary.csv", "movement.xlsx"):
        assert (folder / name).is_file()
    manifest = json.loads((folder / "manifest.json").read_bytes())
    assert (manifest["run_by"], manifest["run_at"]) == (getpass.getuser(), pack.run_at.isoformat())
    # The study does not ask for vegas, so they are not said to be left out.
    assert pack.left_out == (("key_rates", "tvog"), ("movement_solvency", "movement"))
    assert pack.tvog.key_rates.empty and manifest["close"]["left_out"][0]["part"] == "key_rates"
    assert manifest["close"]["previous"]["date"] == "2025-12-31"
    assert alm.open_results(folder).edited == () and alm.rerun(folder).same
    with pytest.raises(alm.InputError, match="holds a closing pack"):
        alm.tvog(study, out=folder)


def test_a_page_with_another_best_estimate_fails_the_pack(packed):
    study, pack, _ = packed
    moved = replace(pack.tvog, summary=pack.tvog.summary + 1.0)
    failed = [check for check in checks_of(study, replace(pack, tvog=moved)) if not check.passed]
    assert [(check.name, check.detail[-4:]) for check in failed] == [("same_figures", "tvog")]


def test_an_interrupted_pack_writes_nothing_and_resumes(tmp_path, monkeypatch, caplog):
    study, out = small(tmp_path), tmp_path / "pack"
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        replace_analysis(patch, "leakage", KeyboardInterrupt())
        alm.close(study, out=out, threads=1)
    assert [path.name for path in out.iterdir() if not path.name.startswith(".")] == []
    kept = len(list(out.glob(".alm-runs/close/*.npz")))
    replace_analysis(monkeypatch, "scr", alm.ModelError("the shocked curve cannot be fitted"))
    with caplog.at_level(logging.INFO, "alm"):
        done = CliRunner().invoke(app, ["close", str(study), "--out", str(out), "--threads", "1"])
    assert kept and any(line.startswith(f"{kept} of ") for line in caplog.messages)
    # An analysis that is stopped fails the pack, which is still written.
    assert done.exit_code == 1 and not (out / "scr.html").exists()
    assert "shocked curve cannot be fitted" in (out / "index.html").read_text(encoding="utf-8")


def test_the_closing_is_projected_once(tmp_path, monkeypatch):
    counts, project_all = [], closing_run.project_all
    monkeypatch.setattr(closing_run, "project_all", lambda *given: counts.append(1) or project_all(*given))
    monkeypatch.setattr(closing_run, "side_run", None)
    pack = alm.close(load(small(tmp_path), scr=None), threads=1)
    assert counts == [1] and not pack.stopped
    assert list(pack.not_run) == ["scr", "movement"] and "[scr]" in pack.not_run["scr"]


def test_every_refusal_comes_before_any_run(tmp_path, monkeypatch):
    monkeypatch.setattr(closing_run, "project_all", None)
    later = small(tmp_path / "later", valuation__date="2027-12-31")
    study = load(small(tmp_path / "new"), scr__equity=None, sensitivities__usual=["sideways"])
    with pytest.raises(alm.InputError) as refusal:
        alm.close(study, previous=later, out=tmp_path / "pack")
    keys = {problem.key for problem in refusal.value.problems}
    assert keys == {"scr.equity", "sensitivities.usual", "valuation.date"}
    with pytest.raises(alm.InputError, match="concerns the previous closing"):
        alm.close(later, previous=tmp_path / "absent")
    assert not (tmp_path / "pack").exists()


def test_historical_scenarios_leave_the_closing_and_its_tests(tmp_path):
    premia = {"price_of_risk": -0.05, "equity_premium": 0.02, "property_premium": 0.01}
    pack = alm.close(small(tmp_path, scenarios__measure="historical", historical=premia))
    assert list(pack.pages) == ["run", "validate"]
    assert all("risk-neutral" in pack.not_run[command] for command in COMMANDS)


def test_the_other_rules_leave_with_their_keys(tmp_path):
    keys = {"scr__rules": ["2016", "2027"], "scr__curve_2027": {"file": "curve.csv"}}
    study = load(closing(tmp_path, close={"leave_out": ["other_rules", "leakage_effects"]}, **keys))
    cut, parts = without_parts(study, "scr")
    assert (cut.settings.scr.rules, cut.settings.scr.curve_2027, parts) == (["2016"], None, ["other_rules"])
    leakage = without_parts(study, "leakage")[0].settings.leakage
    assert (leakage.by_factor, leakage.moment_matching, leakage.ratings) == (True, False, [])
