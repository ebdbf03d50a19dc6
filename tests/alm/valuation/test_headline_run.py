"""A revaluation records less than a whole run, and takes the certainty-equivalent scenario in its first block."""

from dataclasses import replace

import numpy as np
import pytest

from alm.running.workers import Workers
from alm.valuation import blocks
from alm.valuation.case import Case
from alm.valuation.runner import load_of
from esg.joined import joined
from tests import studies


@pytest.mark.parametrize(("seed", "estimator"), list(enumerate(["plain", "controlled", "prudent"] * 2)))
def test_the_figures_are_those_of_a_whole_run(seed, estimator, tmp_path, monkeypatch):
    case = replace(Case.of(studies.random_fund_with_options(seed).load(tmp_path)), estimator=estimator)
    monkeypatch.setattr(blocks, "_LARGEST_BLOCK", case.source.units.size // 2 + 1)
    light, (whole, _) = case.value(Workers(1)), case.run(Workers(1))
    rounding = 1e-13 * case.insurer.market_value
    assert light.certainty_equivalent == pytest.approx(whole.certainty_equivalent, abs=rounding)
    for name, paths in vars(whole.paths).items():
        assert getattr(light.paths, name) == pytest.approx(paths, abs=rounding), name


def test_blocks_with_other_risk_factors_are_not_joined(tmp_path):
    central = Case.of(studies.random_fund_with_options(0).load(tmp_path)).central
    assert joined(central, central).numbers.tolist() == [0, 0]
    assert joined(central, replace(central, variance=np.ones_like(central.equity))) is None


def test_a_run_on_few_scenarios_has_a_fixed_cost(tmp_path):
    insurer = studies.random_fund_with_options(0).load(tmp_path).insurer
    assert load_of(insurer, 64).seconds < 2 * load_of(insurer, 2).seconds
