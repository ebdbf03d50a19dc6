"""Copied folders, odd names, users' own modules, and what Windows does differently."""

import json
import os
import shutil
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import platformdirs
import psutil
import pyarrow as pa
import pytest
from pyarrow import parquet

import alm
from alm.reporting.folder import OutputFolder
from alm.running import installation, resources
from alm.running.kept_runs import KeptRuns
from alm.studies.scenarios.command import write_scenarios
from alm.tables import frames
from tests.closings import closing
from tests.studies import edit_cells, load

SMALL = {"scenarios__count": 8, "valuation__horizon": 3}


@pytest.fixture
def without_pages(monkeypatch):
    monkeypatch.setattr("alm.studies.closing.files.write_html", lambda path, _: path.touch())


@pytest.mark.parametrize(
    ("out", "recorded"),
    [("study/results", True), ("study/results", False), ("study/runs/final", False), ("results", True)],
)
def test_a_copy_is_rerun_on_its_own_files(tmp_path, command, without_pages, out, recorded):
    (original := tmp_path / "original").mkdir()
    alm.run(closing(original / "study", **SMALL), out=original / out)
    if not recorded:
        ledger = original / out / ".alm-outputs.json"
        ledger.write_text(json.dumps({"commands": json.loads(ledger.read_bytes())["commands"]}))
    archive, edited = (shutil.copytree(original, tmp_path / name) for name in ("archive", "edited"))
    edit_cells(edited / "study/bonds.csv", (2, "market_value", "920000"))
    outcome = command("rerun", edited / out)
    assert outcome.exit_code == 1 and f"read from {edited / 'study'}" in " ".join(outcome.stdout.split())
    assert "have changed: bonds.file" in outcome.stdout
    (edited / "study/bonds.csv").unlink()
    with pytest.raises(alm.InputError, match="cannot be read"):
        alm.rerun(edited / out)
    edit_cells(original / "study/bonds.csv", (2, "market_value", "930000"))
    again = alm.rerun(archive / out)
    assert again.same and not again.changed_inputs and again.inputs == archive / "study"


def test_results_written_beside_another_study_keep_their_own(tmp_path, without_pages):
    other = closing(tmp_path / "other", lapses__partial=0.1)
    alm.run(closing(tmp_path / "own", **SMALL), out=other / "results")
    assert alm.rerun(other / "results").inputs == tmp_path / "own"
    assert alm.rerun(shutil.copytree(other / "results", tmp_path / "a/b/c")).inputs == tmp_path / "own"


@pytest.mark.parametrize("name", ["out/scenarios.csv", "out/scenarios.nc", "out/../out/scenarios.csv"])
def test_no_input_is_overwritten(tmp_path, name):
    alm.scenarios(closing(tmp_path, **SMALL), out=tmp_path / "out")
    before, study = (
        (tmp_path / name).read_bytes(),
        load(tmp_path, scenarios={"file": name, "count": 4}, rates=None),
    )
    with pytest.raises(alm.InputError, match="one of the study's own inputs"):
        alm.scenarios(study, out=tmp_path / "out")
    # Nor is it removed as a leftover, when only the other format is written.
    write_scenarios(study, tmp_path / "out", ["csv" if name.endswith(".nc") else "netcdf"])
    assert (tmp_path / name).read_bytes() == before


def test_nor_by_another_command(tmp_path):
    closing(tmp_path, **SMALL)
    writers = {"cash_flows.csv": lambda path: shutil.copy(tmp_path / "curve.csv", path)}
    OutputFolder(tmp_path / "out", "run", writers).write(writers)
    with pytest.raises(alm.InputError, match="one of the study's own inputs"):
        alm.run(load(tmp_path, curve__file="out/cash_flows.csv"), out=tmp_path / "out")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has file names that are not Unicode")
def test_names_in_latin_1(tmp_path):
    folder = closing(tmp_path / os.fsdecode(b"Arr\xeat\xe9"), **SMALL)
    study = (folder / "study.toml").rename(folder / os.fsdecode(b"\xe9tude.toml"))
    study = load(study, curve__file=str(folder / "curve.csv"))
    results = alm.run(study, out=folder / "results")
    assert "étude.toml" in (folder / "results/report.html").read_text(encoding="utf-8")
    assert alm.open_results(folder / "results").projection.equals(results.projection)
    again = alm.rerun(folder / "results")
    assert again.same and again.inputs == folder and not again.changed_inputs
    assert alm.scenarios(study, out=folder / "scenarios").sizes["scenario"] == 8
    alm.check(study, out=folder / "check")
    alm.movement(study, study, out=folder / "movement")
    assert "Arrêté" in (folder / "movement/movement.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("own", ["assets.py", "esg.py", "liabilities/__init__.py", "model_points.py"])
def test_a_users_module_that_hides_a_package_is_named(tmp_path, monkeypatch, command, own):
    name = Path(own).parts[0]
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("raise SystemExit('it must not be run')")
    monkeypatch.delitem(sys.modules, name.removesuffix(".py"))
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ImportError, match="hides the engine's package"):
        alm.run("study.toml")
    for arguments in (["run", "."], ["demo"], ["rerun", "."], ["scr", "."], ["scenarios", "."]):
        outcome = command(*arguments)
        assert outcome.exit_code == 2 and f"{tmp_path / name} hides" in outcome.stderr
    assert command("run", "--help").exit_code == 0


def test_a_folder_of_data_named_assets_hides_nothing(tmp_path, monkeypatch):
    (tmp_path / "assets").mkdir()
    monkeypatch.delitem(sys.modules, "assets")
    monkeypatch.syspath_prepend(tmp_path)
    assert callable(alm.run)


@pytest.mark.parametrize("form", ["dictionary", "delta", "list", "fixed"])
def test_repeated_text_in_parquet_counts_each_time(monkeypatch, form):
    texts = pa.array(["x" * 1000] * 3000, pa.binary(1000) if form == "fixed" else pa.string())
    column = pa.ListArray.from_arrays(np.arange(3001), texts) if form == "list" else texts
    options = {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"} if form == "delta" else {}
    parquet.write_table(pa.table({"note": column}), sink := pa.BufferOutputStream(), **options)
    content = sink.getvalue().to_pybytes()
    monkeypatch.setattr(frames, "MAX_UNPACKED_PARQUET_BYTES", 3_100_000)
    assert len(frames.read_parquet(content, "t.parquet").columns[0]) == 3000
    monkeypatch.setattr(frames, "MAX_UNPACKED_PARQUET_BYTES", 2_900_000)
    with pytest.raises(alm.InputError, match="unpacks beyond the limit"):
        frames.read_parquet(content, "t.parquet")


@pytest.mark.parametrize("first", [None, "a"])
def test_long_text_in_parquet_is_found_after_a_short_first_row(monkeypatch, first):
    table = pa.table({"note": [first] * 2000 + ["x" * 1000] * 3000})
    parquet.write_table(table, sink := pa.BufferOutputStream())
    monkeypatch.setattr(frames, "MAX_UNPACKED_PARQUET_BYTES", 2_900_000)
    with pytest.raises(alm.InputError, match="unpacks beyond the limit"):
        frames.read_parquet(sink.getvalue().to_pybytes(), "t.parquet")


@pytest.fixture
def read_only(monkeypatch):
    """Folders that refuse new files as on Windows, where os.access approves and tempfile would hang."""
    folders, touch = [], Path.touch

    def refusing(path, *arguments, **options):
        if any(path.is_relative_to(folder) for folder in folders):
            raise PermissionError(13, "Access is denied", str(path))
        touch(path, *arguments, **options)

    monkeypatch.setattr(Path, "touch", refusing)
    monkeypatch.setattr(os, "access", lambda *_, **__: True)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda *_, **__: pytest.fail("it would hang"))
    return folders


@pytest.mark.parametrize("out", [".", "results", "a/b/c"])
def test_a_read_only_folder_is_refused_at_once(tmp_path, read_only, out):
    read_only.append(tmp_path)
    with pytest.raises(alm.InputError, match="Access is denied"):
        OutputFolder(tmp_path / out, "run", ())


@pytest.mark.parametrize("refusing", [(), ("code",), ("code", "user"), ("chosen",)])
def test_kernels_are_cached_where_a_file_can_be_created(tmp_path, monkeypatch, read_only, refusing):
    read_only += [tmp_path / name for name in refusing]
    environment = {"NUMBA_CACHE_DIR": str(tmp_path / "chosen")} if "chosen" in refusing else {}
    monkeypatch.setattr(installation, "os", SimpleNamespace(environ=environment))
    monkeypatch.setattr(installation, "_ROOT", tmp_path / "code")
    monkeypatch.setattr(platformdirs, "user_cache_dir", lambda *_, **__: str(tmp_path / "user"))
    installation.find_room_for_kernels()
    if "user" in refusing:
        assert Path(environment["NUMBA_CACHE_DIR"]).name.startswith("alm-kernels-")
    else:
        assert environment == ({"NUMBA_CACHE_DIR": str(tmp_path / "user/kernels")} if refusing else {})


def test_outputs_are_never_made_private(tmp_path, monkeypatch):
    """On Windows, a folder made with mode 700 passes an access list for its owner alone to its files."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (modes.append(mode), mkdir(path, mode)))
    OutputFolder(tmp_path / "out", "test", "a").write({"a": Path.touch})
    KeptRuns(tmp_path / "out", "test").recall(1, lambda: {"x": np.ones(1)})
    assert set(modes) == {0o777}
    (tmp_path / "ordinary").touch()
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert len(files) == 4 and len({path.stat().st_mode for path in files}) == 1


@pytest.mark.parametrize(
    "step", [lambda path: OutputFolder(path, "run", ()), lambda path: resources.require_disk({path: 1}, "")]
)
def test_an_unmapped_drive_is_named(tmp_path, monkeypatch, step):
    with monkeypatch.context() as patch, pytest.raises(alm.InputError, match="cannot be reached"):
        patch.setattr(Path, "exists", lambda _: False)
        step(tmp_path / "results")


def test_the_memory_guard_needs_nothing_of_linux(monkeypatch):
    monkeypatch.setattr(resources, "_GROUPS", ())
    monkeypatch.setattr(psutil, "Process", object)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=2**30))
    with pytest.raises(alm.InputError, match=r"2\.0 GB of memory, and 1\.0 GB are free"):
        resources.require_memory(2**31, "study", "the run", "")


@pytest.mark.skipif(sys.platform != "linux", reason="the limit is read on Linux only")
def test_the_memory_guard_honours_a_ulimit(monkeypatch):
    process = SimpleNamespace(
        rlimit=lambda which: (5000 if which == psutil.RLIMIT_AS else psutil.RLIM_INFINITY, -1),
        memory_info=lambda: SimpleNamespace(vms=2000, data=1000),
    )
    monkeypatch.setattr(psutil, "Process", lambda: process)
    assert resources.free_memory() == 3000
