import json
import re
import shutil

import pandas as pd
import pytest
import xarray as xr

import alm
from tests.closings import POINTS, closing
from tests.studies import CASES, edit_cells, load, load_together, random_fund_with_options

TABLES = (
    "summary",
    "by_flow",
    "by_product",
    "by_guarantee",
    "by_support",
    "by_fund",
    "leakage_by_class",
    "controlled",
    "durations",
    "present_values",
    "cash_flows",
)


@pytest.fixture
def run(tmp_path):
    study = closing(
        tmp_path / "study", [POINTS[0] | {"product": "=1+1"}, POINTS[1]], report={"by_model_point": True}
    )
    return study / "results", alm.run(study, out=study / "results")


def test_a_stored_run_is_the_run(run):
    folder, results = run
    stored = alm.open_results(folder)
    for name in TABLES:
        pd.testing.assert_frame_equal(
            getattr(stored, name), getattr(results, name), check_dtype=False, rtol=1e-13
        )
    pd.testing.assert_frame_equal(
        stored.by_model_point, results.by_model_point.astype({"product": str}), check_dtype=False
    )
    xr.testing.assert_equal(stored.projection, results.projection)
    xr.testing.assert_equal(stored.certainty_equivalent, results.certainty_equivalent)
    assert (stored.market_value, stored.edited, list(stored.by_model_point["id"])) == (
        results.market_value,
        (),
        ["007", "008"],
    )


def test_a_rerun_takes_the_manifest_and_names_what_changed(run, command):
    folder, _ = run
    assert "are the same" in command("rerun", folder).stdout
    closing(folder.parent, [POINTS[0] | {"product": "=1+1"}, POINTS[1]], lapses__partial=0.1)
    again = alm.rerun(folder)
    assert again.same and again.largest_difference == 0 and list(again.changed_inputs) == ["study"]
    edit_cells(folder.parent / "bonds.csv", (2, "market_value", "910001"))
    outcome = command("rerun", folder)
    assert (
        outcome.exit_code == 1
        and "bonds.file has changed" in outcome.stderr
        and "NOT the same" in outcome.stdout
    )
    (folder.parent / "bonds.csv").unlink()
    outcome = command("rerun", folder)
    assert outcome.exit_code == 2 and "bonds.csv" in outcome.stderr


def test_a_study_that_has_moved_is_found(run, tmp_path):
    moved = shutil.move(run[0].parent, tmp_path / "archive")
    assert alm.rerun(moved / "results", out=tmp_path / "second").same
    assert alm.rerun(tmp_path / "second").same
    shutil.move(moved, tmp_path / "elsewhere")
    assert alm.rerun(tmp_path / "second", inputs=tmp_path / "elsewhere").same


def written(study, tmp_path):
    alm.run(study, out=tmp_path / "out")
    return alm.rerun(tmp_path / "out", rules=study.rules)


@pytest.mark.parametrize("seed", [0, 1, 4])
def test_every_option_survives_the_manifest(seed, tmp_path):
    assert written(random_fund_with_options(seed).load(tmp_path), tmp_path).largest_difference == 0


def test_so_do_funds_imported_scenarios_and_a_tolerance(tmp_path):
    studies = [
        load_together({name: random_fund_with_options(4) for name in "ab"}, tmp_path),
        load(CASES / "ordinary"),
        load(closing(tmp_path / "precise", scenarios={"count": 16, "tolerance": 0.002})),
    ]
    assert [written(study, tmp_path).largest_difference for study in studies] == [0, 0, 0]


def test_what_a_manifest_cannot_hold_is_refused(tmp_path):
    study = closing(tmp_path)
    alm.run(alm.load_study(study, rules=alm.Rules(target_rate=lambda fund: 0.02)), out=tmp_path / "out")
    with pytest.raises(alm.InputError, match="Python rules were: target_rate"):
        alm.rerun(tmp_path / "out")
    alm.run(load(study, liabilities__model_points=pd.DataFrame(POINTS)), out=tmp_path / "out")
    with pytest.raises(alm.InputError, match="it was a DataFrame"):
        alm.rerun(tmp_path / "out")


@pytest.mark.parametrize("name", ["results.json", "manifest.json"])
@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "no such file"),
        ("{", "not as `alm run` writes"),
        ('{"format": 1}', "is missing"),
        ("[]", "not as"),
        ('{"format": 2}', "later version"),
    ],
)
def test_a_damaged_folder_gets_one_message(run, name, content, words, command):
    path = run[0] / name
    path.unlink() if content is None else path.write_text(content)
    outcome = command("rerun", run[0])
    assert outcome.exit_code == 2 and name in outcome.stderr and words in outcome.stderr


def test_an_edited_figure_is_noticed(run):
    path = run[0] / "results.json"
    figures = json.loads(path.read_text(encoding="utf-8"))
    figures["best_estimate"]["by_flow"]["deaths"]["value"] += 100
    path.write_text(json.dumps(figures))
    assert alm.open_results(run[0]).edited == ("results.json",)
    assert alm.rerun(run[0]).largest_difference == pytest.approx(100)


def test_the_file_that_is_compared_is_the_file_that_is_read(tmp_path):
    study = closing(tmp_path / "study", bonds__file=str(tmp_path / "study/bonds.csv"))
    alm.run(study, out=study / "results")
    copy = shutil.copytree(study, tmp_path / "copy")
    edit_cells(study / "bonds.csv", (2, "market_value", "910001"))
    again = alm.rerun(copy / "results", inputs=copy)
    assert again.same and not again.changed_inputs
    (study / "bonds.csv").unlink()
    assert alm.rerun(copy / "results").same


@pytest.mark.parametrize(("paths", "kept"), [(3, 3), (8, 8), (100, 8)])
def test_report_paths_shortens_the_stored_accounts_and_nothing_else(tmp_path, paths, kept):
    study = closing(tmp_path / "study")
    whole = alm.run(load(study, scenarios={"count": 8}), out=tmp_path / "whole")
    shortened = load(study, scenarios={"count": 8}, report={"paths": paths})
    xr.testing.assert_identical(alm.run(shortened, out=tmp_path / "out").projection, whole.projection)
    stored = alm.open_results(tmp_path / "out")
    xr.testing.assert_equal(stored.projection, whole.projection.isel(scenario=slice(kept)))
    assert stored.projection.attrs.get("scenarios_valued") == (8 if kept < 8 else None)
    for name in ("results.json", "present_values.csv"):
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
    charts = [
        re.findall("<svg.*?</svg>", (tmp_path / name / "report.html").read_text("utf-8"), re.DOTALL)
        for name in ("out", "whole")
    ]
    assert charts[0] and charts[0] == charts[1]
    assert alm.rerun(tmp_path / "out").same
    xr.testing.assert_allclose(alm.explain(shortened, 8).ppb, whole.projection.ppb.sel(scenario=8))
