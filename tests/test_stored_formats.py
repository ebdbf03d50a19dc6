import shutil
from pathlib import Path

import pandas as pd
import pytest

import alm

FOLDERS = sorted((Path(__file__).parent / "stored").glob("format-*"))


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def test_the_output_folder_opens_whole(stored):
    old, new = alm.open_results(stored / "results"), alm.run(stored)
    assert old.edited == ()
    for name in (
        "summary",
        "by_flow",
        "by_product",
        "by_support",
        "by_fund",
        "leakage_by_class",
        "present_values",
        "cash_flows",
    ):
        then = getattr(old, name)  # a later version may add figures
        now = getattr(new, name).loc[then.index] if name in ("summary", "by_fund") else getattr(new, name)
        pd.testing.assert_frame_equal(then, now, check_dtype=False, rtol=1e-9, atol=1e-4)
    assert float(abs(old.projection.reserves - new.projection.reserves).max()) < 1e-4
    assert old.certainty_equivalent.ppb.sizes == {"year": 4}


def test_the_run_repeats_from_its_manifest(stored):
    assert alm.rerun(stored / "results", inputs=stored).same


@pytest.mark.parametrize("name", ["scenarios.nc", "scenarios.csv"])
def test_the_scenario_set_gives_the_stored_best_estimate(stored, name):
    study = alm.load_study(stored, {"scenarios": {"file": f"scenarios/{name}"}, "rates": None})
    expected = alm.open_results(stored / "results").summary.value["best_estimate"]
    assert alm.run(study).summary.value["best_estimate"] == pytest.approx(expected, rel=1e-9)
