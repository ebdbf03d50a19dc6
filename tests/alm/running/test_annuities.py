"""Annuities give the same figures on a cluster, in other processes and after an interruption."""

import pandas as pd
import pytest
import xarray as xr

import alm
from alm.running import processes, workers
from alm.running.fingerprint import fingerprint
from alm.running.workers import Load
from alm.valuation import blocks, runner
from tests.annuity_funds import three_year_fund
from tests.clusters import running
from tests.studies import load_together


def mixed_fund():
    fund = three_year_fund()
    fund.annuities = [fund.annuities[0] | {"with_profits": True}, fund.annuities[0] | {"with_profits": False}]
    fund.keys["balance_sheet"]["cash"] += 1.8e6
    fund.keys["scenarios"]["count"] = 96
    return fund


@pytest.fixture
def study(tmp_path):
    """A general fund, and a PER that has savers but no annuity yet."""
    general, pension = mixed_fund(), three_year_fund()
    pension.points, pension.annuities, pension.keys["balance_sheet"] = pension.points[1:], [], {"cash": 9e5}
    pension.keys["products"]["Madelin"]["retirement"]["take_up_slope"] = 5.0
    return load_together({"general": general, "PER": pension}, tmp_path)


def assert_same(there, here):
    close = {"rtol": 1e-12, "atol": 1e-12 * here.market_value}
    xr.testing.assert_allclose(there.projection, here.projection, **close)
    for name in ("summary", "by_business", "technical_result", "cash_flows", "durations"):
        pd.testing.assert_frame_equal(getattr(there, name), getattr(here, name), **close)


def test_a_cluster_gives_the_same_closing(study, tmp_path, monkeypatch):
    here = alm.run(study, threads=1)
    monkeypatch.setattr(blocks, "_LARGEST_BLOCK", 32)
    with running(tmp_path, 1) as (address, _):
        assert_same(alm.run(study, cluster=address), here)


def test_new_interpreters_give_the_same_closing(study, monkeypatch):
    here = alm.run(study, threads=1)
    monkeypatch.setattr(blocks, "_LARGEST_BLOCK", 32)
    monkeypatch.setattr(processes, "can_fork", lambda: False)
    monkeypatch.setattr(workers, "_SPAWN", Load(0, 1))
    monkeypatch.setattr(runner, "_SHORT_RUN", 0)
    assert_same(alm.run(study, threads=2), here)


def test_an_interrupted_analysis_resumes(study, tmp_path, caplog):
    def interrupt(done, _):
        if done >= 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        alm.scr(study, out=tmp_path / "out", threads=1, progress=interrupt)
    with caplog.at_level("INFO"):
        resumed = alm.scr(study, out=tmp_path / "out", threads=1)
    assert "already done" in caplog.text
    pd.testing.assert_frame_equal(resumed.shocks, alm.scr(study, threads=1).shocks, check_exact=True)


def test_a_kept_run_is_not_taken_for_other_annuities(tmp_path):
    fund = mixed_fund()
    longer_lives, fewer_convert, older = mixed_fund(), mixed_fund(), mixed_fund()
    longer_lives.keys["annuities"]["mortality_factor"] = 0.8
    fewer_convert.keys["products"]["Madelin"]["retirement"]["annuity_share"] = 0.5
    older.annuities[1]["second_age"] = 73
    funds = (fund, mixed_fund(), longer_lives, fewer_convert, older)
    first, again, *others = (fingerprint(each.load(tmp_path).insurer) for each in funds)
    assert first == again and len({None, first, *others}) == 5
