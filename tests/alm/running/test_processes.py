"""Local processes give what this one would, whether they are forked or new interpreters, and none outlives its work."""

import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest

import alm
from alm.errors import InputError, Problem
from alm.running import fingerprint, processes, workers
from alm.running.workers import Load, Workers
from alm.valuation import blocks, runner
from tests.frozen import PLAIN, copied

LONG = Load(seconds=100)
FORKS = [pytest.param(True, marks=pytest.mark.skipif(sys.platform != "linux", reason="no fork")), False]


@pytest.fixture(params=FORKS, ids=["forked", "spawned"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(processes, "can_fork", lambda: request.param)
    monkeypatch.setattr(workers, "_FORK", Load(0, 1))
    monkeypatch.setattr(workers, "_SPAWN", Load(0, 1))
    before = set(psutil.Process().children())
    yield
    assert set(psutil.Process().children()) <= before


def wait_for(path):
    deadline = time.monotonic() + 60
    while not path.exists():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_results_warnings_and_errors_come_in_order(either_way, tmp_path):
    here = os.getpid()

    def run(number):
        if os.getpid() == here:
            wait_for(tmp_path / "died")  # The other process thus does its first run, and dies in its second.
        elif (tmp_path / "warned").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        else:
            (tmp_path / "warned").touch()
            warnings.warn("from the other process", UserWarning, stacklevel=1)
        if number == 3:
            raise InputError(Problem("the fourth run", "it is refused"))
        return number, os.getpid() == here

    results = Workers(2).runs(run, range(5), LONG)
    with pytest.warns(UserWarning, match="other process"):
        numbers, done_here = zip(*(next(results) for _ in range(3)), strict=True)
    assert numbers == (0, 1, 2)
    assert sum(done_here) == 2
    with pytest.raises(InputError, match="fourth run"):
        next(results)


def test_the_caller_s_process_is_one_of_those_that_work(either_way, tmp_path):
    def run(number):
        (tmp_path / str(number)).touch()
        wait_for(tmp_path / str(1 - number))
        inner = Workers(2).runs(lambda _: os.getpid(), range(3), LONG)
        return os.getpid(), set(inner)

    found = dict(Workers(2).runs(run, range(2), LONG))
    assert len(found) == 2
    assert os.getpid() in found
    assert all(inner == {process} for process, inner in found.items())


@pytest.mark.parametrize(("threads", "load"), [(1, LONG), (2, Load(0.01)), (2, Load(100, memory=1e18))])
def test_work_stays_here_on_one_core_or_if_it_is_short_or_too_large(threads, load):
    assert set(Workers(threads).runs(lambda _: os.getpid(), range(3), load)) == {os.getpid()}


@pytest.mark.parametrize("held", [threading.Lock(), bytes(2000)], ids=["a lock", "a large table"])
def test_a_task_that_cannot_be_sent_is_done_here(monkeypatch, held):
    monkeypatch.setattr(processes, "can_fork", lambda: False)
    monkeypatch.setattr(processes, "_MOST_SENT", 2000)
    assert set(Workers(2).runs(lambda _: held and os.getpid(), range(3), LONG)) == {os.getpid()}


@pytest.mark.parametrize("name", ["alm", "numpy"])
def test_a_new_interpreter_with_other_versions_is_refused_before_it_works(monkeypatch, tmp_path, name):
    installed, before = fingerprint.engine(), set(psutil.Process().children())
    monkeypatch.setattr(processes, "can_fork", lambda: False)
    monkeypatch.setattr(processes, "engine", lambda: installed | {name: "0.1"})

    def run(_):
        (tmp_path / str(os.getpid())).touch()
        time.sleep(0.2)

    with pytest.raises(InputError, match="restart it") as refusal:
        list(Workers(2).runs(run, range(20), LONG))
    assert f"a new process has other versions ({name} {installed[name]} there, 0.1 here)" in str(
        refusal.value
    )
    assert {path.name for path in tmp_path.iterdir()} <= {str(os.getpid())}
    assert set(psutil.Process().children()) <= before


def test_a_caller_with_another_thread_is_not_forked():
    ended = threading.Event()
    (other := threading.Thread(target=ended.wait)).start()
    try:
        assert not processes.can_fork()
    finally:
        ended.set()
        other.join()


def test_a_study_has_the_same_figures_and_resumes(either_way, tmp_path, caplog):
    copied(PLAIN, tmp_path / "fund")
    keys = {"scenarios.count": 32, "valuation.horizon": 4}
    study, out = alm.load_study(tmp_path / "fund", keys), tmp_path / "out"
    alone, shared = alm.scr(study, threads=1), alm.scr(study, threads=2, out=out)
    pd.testing.assert_frame_equal(shared.shocks, alone.shocks, check_exact=True)
    kept = len(list(out.glob(".alm-runs/scr/*.npz")))
    with caplog.at_level("INFO", "alm"):
        alm.scr(study, threads=1, out=out)
    assert f"{kept} of {kept} runs were already done" in caplog.text


def test_python_rules_stay_in_the_caller_s_process(either_way, tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "_LARGEST_BLOCK", 16)
    monkeypatch.setattr(runner, "_SHORT_RUN", 0)

    def target_rate(fund):
        (tmp_path / f"{os.getpid()}.pid").touch()
        return fund.zero_rate(5) - 0.005

    copied(PLAIN, tmp_path / "fund")
    keys = {"scenarios.count": 64, "valuation.horizon": 4}
    study = alm.load_study(tmp_path / "fund", keys, rules=alm.Rules(target_rate=target_rate))
    alone, shared = (alm.run(study, threads=threads) for threads in (1, 2))
    assert shared.projection.identical(alone.projection)
    assert [path.stem for path in tmp_path.glob("*.pid")] == [str(os.getpid())]


def test_blocks_in_processes_give_the_same_accounts(either_way, tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "_LARGEST_BLOCK", 16)
    monkeypatch.setattr(runner, "_SHORT_RUN", 0)
    copied(PLAIN, tmp_path / "fund")
    study = alm.load_study(tmp_path / "fund", {"scenarios.count": 64, "valuation.horizon": 4})
    alone, shared = (alm.run(study, threads=threads) for threads in (1, 2))
    assert shared.projection.identical(alone.projection)


SCRIPT = """
import os, sys, time
from alm.running import processes
from alm.running.workers import Load, Workers
processes.can_fork = lambda: sys.argv[1] == "True"
def run(number):
    open(f"{folder}/{os.getpid()}.pid", "w").close()
    time.sleep(60)
folder = sys.argv[2]
list(Workers(2).runs(run, range(4), Load(100)))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
@pytest.mark.parametrize("fork", FORKS)
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_no_process_outlives_a_script_without_a_guard(tmp_path, fork, ending):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    parent = subprocess.Popen(
        [sys.executable, script, str(fork), tmp_path],
        env=os.environ | {"PYTHONPATH": str(Path(alm.__file__).parents[1])},
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while len(files := list(tmp_path.glob("*.pid"))) < 2:
        assert parent.poll() is None
        time.sleep(0.05)
    children = [psutil.Process(int(file.stem)) for file in files]
    parent.send_signal(getattr(signal, ending))
    parent.wait(20)
    deadline = time.monotonic() + 20
    for child in children:
        with suppress(psutil.NoSuchProcess):
            while child.status() != psutil.STATUS_ZOMBIE:
                assert time.monotonic() < deadline
                time.sleep(0.05)
