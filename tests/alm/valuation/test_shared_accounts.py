"""The accounts are the same, whichever process writes them into the run's temporary file."""

import os
import sys

import pytest
import xarray as xr

import alm
from alm.running import processes, spill, workers
from alm.valuation import blocks, runner
from tests.frozen import EXAMPLE


@pytest.mark.skipif(sys.platform != "linux", reason="no fork")
@pytest.mark.filterwarnings("ignore::alm.StudyWarning")
@pytest.mark.parametrize("in_a_file", [True, False])
def test_a_forked_process_gives_the_same_accounts(in_a_file, monkeypatch, tmp_path):
    monkeypatch.setattr(blocks, "_LARGEST_BLOCK", 32)
    study = alm.load_study(EXAMPLE, {"scenarios.count": 128, "valuation.horizon": 6})
    alone = alm.run(study, threads=1)
    project = runner._Blocks.__call__

    def noting_the_process(task, span):
        if task.tally:
            (tmp_path / str(os.getpid())).touch()
        return project(task, span)

    monkeypatch.setattr(runner._Blocks, "__call__", noting_the_process)
    monkeypatch.setattr(runner, "_SHORT_RUN", 1e9 if in_a_file else 0)
    monkeypatch.setattr(spill, "_SMALL", 0 if in_a_file else 2**40)
    monkeypatch.setattr(processes, "can_fork", lambda: True)
    monkeypatch.setattr(workers, "_FORK", workers.Load(0, 1))
    xr.testing.assert_identical(alm.run(study, threads=2).projection, alone.projection)
    assert len(list(tmp_path.iterdir())) == 2
