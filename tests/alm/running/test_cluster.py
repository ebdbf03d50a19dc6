"""A real scheduler and two worker processes, on loopback."""

import signal
import socket
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import alm
from alm.running import cluster, fingerprint
from alm.valuation import blocks
from tests.closings import closing
from tests.clusters import running
from tests.studies import CASES, load, random_fund_with_options


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    with running(tmp_path_factory.mktemp("cluster"), 2) as found:
        yield found


def same(there, here):
    pd.testing.assert_frame_equal(there, here, rtol=1e-12, atol=1e-12 * 2e6)


@pytest.mark.parametrize("matching", [False, True])
def test_a_run_is_the_same_whatever_the_blocks_and_the_workers(matching, pair, tmp_path, monkeypatch):
    fund = random_fund_with_options(4)
    fund.keys["scenarios"] |= {"count": 200, "moment_matching": matching}
    fund.keys["report"] = {"by_model_point": True}
    fund.rules = {"target_rate": lambda state: state.zero_rate(5)}
    study = fund.load(tmp_path)
    here = alm.run(study, threads=1)
    for file in tmp_path.iterdir():
        file.unlink()
    monkeypatch.setattr(blocks, "_LARGEST_BLOCK", 74)
    there = alm.run(study, cluster=pair[0])
    xr.testing.assert_allclose(there.projection, here.projection, rtol=1e-12, atol=1e-12 * here.market_value)
    for name in ("summary", "present_values", "by_model_point", "cash_flows"):
        same(getattr(there, name), getattr(here, name))
    same(there.validation.summary, here.validation.summary)


@pytest.mark.parametrize(
    ("command", "table"), [("sensitivities", "table"), ("scr", "modules"), ("leakage", "allocation")]
)
def test_studies_are_the_same(command, table, pair, tmp_path):
    study, function = closing(tmp_path, valuation__horizon=4), getattr(alm, command)
    same(getattr(function(study, cluster=pair[0]), table), getattr(function(study), table))


def test_comparisons_and_imported_scenarios_are_the_same(pair, example):
    keys = {
        "swaptions": "swaptions.csv",
        "models": ["hull-white"],
        "shifts": [0.01, 0.02],
        "shift_convention": "same_vol",
    }
    study = load(example, compare=keys, scenarios__count=16, valuation__horizon=3)
    same(alm.compare(study, cluster=pair[0]).runs, alm.compare(study).runs)
    same(
        alm.run(CASES / "ordinary", cluster=pair[0]).present_values,
        alm.run(CASES / "ordinary").present_values,
    )


def test_a_worker_s_problem_comes_back_as_it_is(pair, tmp_path):
    rules = alm.Rules(target_rate=lambda state: 0.02 + 9 * (state.ppb.size > 1))
    with pytest.raises(alm.InputError, match="target_rate: found"):
        alm.run(alm.load_study(closing(tmp_path), rules=rules), cluster=pair[0])


def test_other_versions_are_refused(pair, tmp_path, monkeypatch, command):
    monkeypatch.setattr(cluster, "engine", lambda: fingerprint.engine() | {"numpy": "1.0"})
    outcome = command("run", closing(tmp_path), "--cluster", pair[0])
    assert outcome.exit_code == 2 and f"numpy {np.__version__} there, 1.0 here" in outcome.stderr
    assert not (tmp_path / "results").exists()


def test_versions_are_checked_at_each_task_for_a_worker_that_joins_late(pair, monkeypatch):
    with cluster.connected(pair[0], 1) as joined:
        results = joined.map(abs, range(40))
        assert next(results) == 0
        monkeypatch.setattr(joined, "_versions", joined._versions | {"numpy": "1.0"})
        with pytest.raises(alm.InputError, match="a worker has other versions"):
            list(results)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot suspend a process by a signal")
def test_a_scheduler_that_falls_silent_ends_the_run(pair, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    try:
        with cluster.connected(pair[0], 1) as joined, pytest.raises(alm.InputError, match="has not answered"):
            monkeypatch.setattr(cluster, "SILENT_SECONDS", 1)
            pair[1][0].send_signal(signal.SIGSTOP)
            list(joined.map(abs, range(4)))
    finally:
        pair[1][0].send_signal(signal.SIGCONT)


def test_a_worker_may_die_in_mid_run(pair, tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "_LARGEST_BLOCK", 32)
    study, (address, (_, victim, survivor)), seen = load(closing(tmp_path), scenarios__count=1024), pair, []

    def progress(done, _):
        seen.append(victim.poll())
        if done == 128:
            victim.kill()
            victim.wait()

    there = alm.run(study, cluster=address, progress=progress)
    assert seen[:4] == [None] * 4 and None not in seen[4:] and len(seen) == 32 and survivor.poll() is None
    pd.testing.assert_frame_equal(there.present_values, alm.run(study).present_values, check_exact=True)


def test_a_scheduler_that_dies_ends_the_run_with_a_message(pair, tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "_LARGEST_BLOCK", 32)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
    with pytest.raises(alm.InputError, match="connection to the scheduler was lost"):
        alm.run(
            load(closing(tmp_path), scenarios__count=1024),
            cluster=pair[0],
            progress=lambda *_: pair[1][0].kill(),
        )


def test_no_scheduler_or_no_worker_gets_a_message(tmp_path, monkeypatch, command):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    monkeypatch.setattr(cluster, "FIRST_WORKER_SECONDS", 0.5)
    study = closing(tmp_path)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        outcome = command("run", study, "--cluster", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
        deaf.listen()
        mute = command("run", study, "--cluster", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    for own in (outcome, mute):
        assert own.exit_code == 2 and "no scheduler answers" in own.stderr
    with running(tmp_path, 0) as (address, _):
        outcome = command("run", study, "--cluster", address)
    assert outcome.exit_code == 2 and "has no worker" in outcome.stderr


def test_a_local_cluster_needs_no_server(tmp_path):
    study = closing(tmp_path)
    done = subprocess.run(
        [sys.executable, "-m", "alm", "run", study, "--cluster", "local", "--threads", "2"],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and "Traceback" not in done.stderr
    same(alm.open_results(study / "results").present_values, alm.run(study).present_values)
