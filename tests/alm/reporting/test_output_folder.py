import hashlib
import json
import signal
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import alm
from alm.reporting.csv_files import write_csv
from alm.reporting.folder import OutputFolder
from alm.studies.closing import files as closing_files
from tests.studies import load


def content(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_files_hold_the_results(ordinary, tmp_path):
    results = alm.run(ordinary, out=tmp_path / "out")
    stored = json.loads((tmp_path / "out/results.json").read_bytes())
    assert stored["format"] == 1
    assert stored["best_estimate"]["value"] == results.summary.value["best_estimate"]
    assert stored["tvog"]["from_vif"] == results.summary.value["tvog_from_vif"]
    fixed = {
        "best_estimate": {"certainty_equivalent", "guaranteed", "discretionary", "expenses"},
        "vif": {"certainty_equivalent", "tax"},
        "tvog": {"from_vif"},
        "leakage": {"certainty_equivalent", "accounting_residual"},
    }
    for name, keys in fixed.items():
        assert keys | {"value", "standard_error"} <= stored[name].keys()

    values = pd.read_csv(
        tmp_path / "out/present_values.csv", index_col="scenario", converters={1: float, 2: float}
    )
    pd.testing.assert_frame_equal(values, results.present_values, check_exact=True)
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "out/projection.nc"), results.projection)
    central = xr.load_dataset(tmp_path / "out/projection.nc", group="certainty_equivalent")
    xr.testing.assert_identical(central, results.certainty_equivalent.drop_vars("scenario"))


def test_the_manifest_holds_the_resolved_study_and_the_inputs(ordinary, tmp_path):
    results = alm.run(load(ordinary, crediting__spread=0.001), out=tmp_path / "out")
    manifest = json.loads((tmp_path / "out/manifest.json").read_bytes())
    assert manifest["version"] == alm.__version__
    assert manifest["study"]["crediting"]["max_excess"] == 0.05
    assert manifest["study"]["scenarios"]["count"] == 12
    assert len(manifest["inputs"]) == 6
    for file in manifest["inputs"]:
        assert file["sha256"] == hashlib.sha256(Path(file["path"]).read_bytes()).hexdigest()
    again = alm.run(alm.load_study(ordinary, manifest["study"]))
    pd.testing.assert_frame_equal(again.summary, results.summary, check_exact=True)


def test_the_same_study_gives_the_same_bytes(example, tmp_path):
    for name, threads in (("a", 1), ("b", 2)):
        alm.run(
            load(example, scenarios__count=600, valuation__horizon=5), out=tmp_path / name, threads=threads
        )
    for name in ("results.json", "present_values.csv", "manifest.json"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


@pytest.mark.parametrize(
    ("failure", "status"), [(KeyboardInterrupt(), 130), (OSError(28, "No space left"), 2)]
)
def test_a_failure_while_writing_leaves_earlier_results_whole(
    ordinary, command, monkeypatch, failure, status
):
    command("run", ordinary)
    before = content(ordinary / "results")

    def fail(*_):
        raise failure

    monkeypatch.setattr(closing_files, "manifest", fail)
    assert command("run", ordinary, "--set", "crediting.spread=0.01").exit_code == status
    assert content(ordinary / "results") == before
    assert command("run", ordinary, "--out", ordinary / "new").exit_code == status
    assert not (ordinary / "new").exists()


def write(folder, text, names=("a", "b")):
    OutputFolder(folder, "test", names).write(dict.fromkeys(names, lambda path: path.write_text(text)))


@pytest.mark.parametrize("locked", range(6))
def test_a_locked_file_rolls_the_swap_back(tmp_path, monkeypatch, locked):
    write(tmp_path, "old")
    before, replace, calls = content(tmp_path), Path.replace, iter(range(100))

    def refuse_once(source, target):
        if next(calls) == locked:
            raise PermissionError(13, "in use by another program", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse_once)
    with pytest.raises(alm.InputError, match="in use by another program"):
        write(tmp_path, "new")
    assert content(tmp_path) == before


def test_ctrl_c_waits_for_the_swap_to_end(tmp_path, monkeypatch):
    write(tmp_path, "old")
    replace = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: (signal.raise_signal(signal.SIGINT), replace(*paths)))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write(tmp_path, "new")
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (tmp_path / "a").read_text() == (tmp_path / "b").read_text() == "new"


def test_only_the_engines_own_files_are_replaced_or_removed(tmp_path):
    write(tmp_path, "old", ("a", "stale", "edited"))
    for name in ("notes", "edited"):
        (tmp_path / name).write_text("mine")
    write(tmp_path, "new", ("a",))
    with pytest.raises(alm.InputError, match="is not overwritten"):
        write(tmp_path, "newer", ("a", "notes"))
    (tmp_path / "a").write_text("changed")
    with pytest.raises(alm.InputError, match="is not overwritten"):
        write(tmp_path, "newer", ("a",))
    kept = {name: text for name, text in content(tmp_path).items() if not name.startswith(".")}
    assert kept == {"a": b"changed", "notes": b"mine", "edited": b"mine"}


def test_text_is_never_a_formula(tmp_path):
    write_csv(tmp_path / "t.csv", pd.DataFrame({"product": ["=1+1", "@x", "plain"], "value": [-1.5, 2, 3]}))
    assert (tmp_path / "t.csv").read_text() == "product,value\n'=1+1,-1.5\n'@x,2.0\nplain,3.0\n"
