"""A full disk, a kill and a second run at the same moment lose nothing."""

import errno
import io
import os
import shutil
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import alm
from alm.reporting import hdf5_file
from alm.reporting.folder import OutputFolder
from alm.reporting.netcdf import write_netcdf
from alm.reporting.swap import finish_interrupted_swap
from alm.running import locks
from tests.closings import closing
from tests.studies import load


def content(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def write(folder, text, names=("a", "b"), command="test"):
    OutputFolder(folder, command, names).write(dict.fromkeys(names, lambda path: path.write_text(text)))


def accounts():
    lines = {f"line_{n}": ("year", np.arange(3000.0) + n) for n in range(12)}
    return {"/": xr.Dataset(lines, {"year": np.arange(3000)})}


@contextmanager
def files_limited_to(size):
    resource = pytest.importorskip("resource", reason="a limit on the size of files needs POSIX")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("room", [0, 100, 5_000, 30_000, 200_000])
def test_a_disk_that_fills_at_any_point_of_a_netcdf_file(tmp_path, room):
    writers = {"a.nc": lambda path: write_netcdf(path, accounts())}
    OutputFolder(tmp_path, "test", writers).write(writers)
    before = content(tmp_path)
    with pytest.raises(alm.InputError, match="results cannot be written"), files_limited_to(room):
        OutputFolder(tmp_path, "test", writers).write(writers)
    assert content(tmp_path) == before
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "a.nc"), accounts()["/"])


def test_a_disk_that_fills_with_scenarios(tmp_path):
    study = load(closing(tmp_path))
    alm.scenarios(study, out=tmp_path / "out")
    before = content(tmp_path / "out")
    with pytest.raises(alm.InputError, match=r"scenarios\.nc"), files_limited_to(40_000):
        alm.scenarios(study, out=tmp_path / "out")
    assert content(tmp_path / "out") == before


def test_a_full_disk_outside_the_output_folder(ordinary, command, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device", "kernel.nbc")

    monkeypatch.setattr("alm.api.closing.value_to_tolerance", fail)
    outcome = command("run", ordinary)
    assert outcome.exit_code == 2 and "kernel.nbc cannot be written (No space left" in outcome.stderr


def test_ctrl_c_never_lands_inside_hdf5(tmp_path, monkeypatch):
    class Interrupted(io.FileIO):
        def write(self, data):
            signal.raise_signal(signal.SIGINT)
            written.append(len(data))
            return super().write(data)

    written = []
    monkeypatch.setattr(hdf5_file.io, "FileIO", Interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write_netcdf(tmp_path / "a.nc", accounts())
    finally:
        signal.signal(signal.SIGINT, previous)
    assert 0 < sum(written) < 100_000


def states_during(step, folder, monkeypatch):
    """Copies of the folder as a kill would leave it, before each file is moved or removed."""
    states, real = [], {name: getattr(Path, name) for name in ("replace", "rename", "unlink")}

    def copying(name):
        def operation(*paths, **options):
            copy = folder.with_name(f"{folder.name}-{len(states)}")
            states.append(shutil.copytree(folder, copy, ignore=shutil.ignore_patterns(".alm-lock")))
            return real[name](*paths, **options)

        return operation

    with monkeypatch.context() as patch:
        for name in real:
            patch.setattr(Path, name, copying(name))
        step()
    return states


@pytest.mark.parametrize("earlier", [(), ("a", "b"), ("a", "stale")])
def test_a_kill_at_any_step_is_mended_even_if_the_mending_is_killed(tmp_path, monkeypatch, earlier):
    (out := tmp_path / "out").mkdir()
    (out / "notes").write_text("mine")
    if earlier:
        write(out, "old", earlier)
    before = content(out)
    states = states_during(lambda: write(out, "new"), out, monkeypatch)
    assert sum(any(state.glob(".alm-earlier-*")) for state in states) >= 4
    for state in states:
        for mended in [
            *states_during(lambda state=state: OutputFolder(state, "test", "ab"), state, monkeypatch),
            state,
        ]:
            OutputFolder(mended, "test", "ab")
            assert content(mended) in (before, content(out))


def test_a_reader_puts_the_earlier_results_back(tmp_path, monkeypatch):
    write(out := tmp_path / "out", "old")
    for state in states_during(lambda: write(out, "new"), out, monkeypatch):
        finish_interrupted_swap(state)
        assert (state / "a").read_text() == (state / "b").read_text()


def test_a_run_that_is_still_writing_is_left_alone(tmp_path):
    def slow(path):
        path.write_text("slow")
        with ThreadPoolExecutor(1) as pool:
            pool.submit(write, tmp_path, "quick", ("b",), "other").result()

    OutputFolder(tmp_path, "test", "a").write({"a": slow})
    assert [(tmp_path / name).read_text() for name in "ab"] == ["slow", "quick"]
    write(tmp_path, "again", ("b",), "other")
    assert sorted(content(tmp_path)) == [".alm-outputs.json", "a", "b"]


def test_runs_into_one_folder_never_mix(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: write(tmp_path, str(n)), range(12)))
    files = content(tmp_path)
    assert files["a"] == files["b"] and len(files) == 3


def test_a_disk_without_locks_is_usable_and_nothing_is_taken_for_dead(tmp_path, monkeypatch):
    def unsupported(_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(locks, "_take", unsupported)
    (other := tmp_path / ".alm-writing-other").mkdir()
    write(tmp_path, "new")
    assert other.exists() and (tmp_path / "a").read_text() == "new"


@pytest.mark.skipif(sys.platform == "win32", reason="it imitates Windows' locks with those of POSIX")
def test_locks_as_windows_takes_them(tmp_path, monkeypatch):
    import fcntl
    from types import SimpleNamespace

    def locking(handle, *_):
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES)) from None

    monkeypatch.setattr(locks, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    with locks.locked(tmp_path / "lock"):
        assert not locks.is_abandoned(tmp_path / "lock")
    assert not content(tmp_path) and locks.is_abandoned(tmp_path / "lock")
