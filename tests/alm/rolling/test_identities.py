"""The third identity on random funds, and its stochastic form under Hull-White."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2

import alm
from alm.projection.block import project
from alm.rolling.market import path_of
from alm.rolling.roll import roll_study, rolls
from tests.annuity_funds import random_fund_with_annuities
from tests.closings import closing
from tests.inventory_funds import random_fund_with_inventory
from tests.rolling import check_carries_on, check_third_identity
from tests.studies import load_together, random_fund_with_options

pytestmark = pytest.mark.filterwarnings("ignore::alm.StudyWarning")


# One seed in four has every option.
@pytest.mark.parametrize("seed", [0, 1, 4])
@pytest.mark.parametrize(
    "make", [random_fund_with_options, random_fund_with_annuities, random_fund_with_inventory]
)
def test_a_random_fund_carries_on_as_it_would_have(tmp_path, make, seed):
    fund = make(seed)
    fund.keys["valuation"]["horizon"] = min(fund.keys["valuation"]["horizon"], 10)
    check_third_identity(fund.load(tmp_path), 2 + seed % 3)


def test_several_funds_carry_on_from_their_files(tmp_path):
    first = random_fund_with_options(0)
    first.keys["valuation"]["horizon"] = 6
    study = load_together({"général": first, "second fund": random_fund_with_options(0)}, tmp_path)
    check_carries_on(study, alm.roll(study, 2, out=tmp_path / "later"), 2)


def test_the_check_notices_a_tenth_of_a_basis_point_on_the_coupons(tmp_path):
    study = alm.load_study(closing(tmp_path))
    first, second, *_ = rolls(study)
    check_carries_on(study, second.study, 2)
    first.data["bonds"]["file"]["coupon"] += 1e-5
    with pytest.raises(AssertionError, match="of the rolled study"):
        check_carries_on(study, first.study, 1)


def test_under_hull_white_the_best_estimate_is_the_mean_of_the_rolled_ones(tmp_path):
    """The identity is checked given each first year, which is stronger than checking its mean over them. The original
    study is projected on scenarios that share that first year."""
    count, keys = 512, {"valuation__horizon": 5, "rates__parameters": {"a": 0.04, "sigma": 0.015}}
    study = alm.load_study(closing(tmp_path, scenarios={"count": count, "sampling": "random"}, **keys))
    fund, generator = replace(study.funds[""], records_run_off=True), study.generation.generator

    def original(number, later_draws):
        first_year = np.repeat(generator._draw(number - 1, number)[:, :1], count, axis=2)
        normals = np.concatenate([first_year, later_draws], axis=1)
        return project(fund, generator._paths(normals, 0, count, fund.maturities))

    def nested(outcome, later):
        values = project(later.funds[""], later.scenarios.block(0, count, later.insurer.maturities))
        return outcome.lines["deflated_flows"][1] + outcome.lines["deflator"][1] * values.paths.best_estimate

    def score(outcome, later):
        gaps = nested(outcome, later) - outcome.paths.best_estimate
        return gaps.mean() / gaps.std() * np.sqrt(count)

    scores, stale_scores = [], []
    for number in range(1, 5):
        rolled = roll_study(study, 1, path_of(study, number))
        draws = rolled.study.generation.generator._draw(0, count)
        common = original(number, draws)
        assert nested(common, rolled.study) == pytest.approx(common.paths.best_estimate, rel=1e-9)
        independent = original(number, np.random.default_rng(number).standard_normal(draws.shape))
        scores.append(score(independent, rolled.study))
        stale_scores.append(score(independent, study.restated(rolled.data | {"curve": study.data["curve"]})))

    limit = chi2.ppf(0.99, len(scores))
    assert np.square(scores).sum() < limit
    assert np.square(stale_scores).sum() > limit  # the control: the rolled fund is valued on the old curve
