"""The standard errors of the whole position are those of the worked insurer."""

from copy import copy
from statistics import fmean
from types import SimpleNamespace

import pytest

from tests.alm.worked.positions import whole_position
from tests.alm.worked.test_position import VALUED, valued
from tests.worked_fund.position import Position
from tests.worked_fund.solvency import Requirement
from tests.worked_fund.valuation import SUPPORTS, standard_error

STEP = 1e-5


def shift(values, number):
    """A little of the way from the mean to the value in one scenario."""
    return STEP * (values[number] - fmean(values))


def moved_requirement(kept, shocks, number, fdb):
    losses = {
        side: {name: mean + shift(shocks[name].losses(side), number) for name, mean in means.items()}
        for side, means in kept.losses.items()
    }
    return Requirement(losses, kept.retained, kept.rules, fdb)


def moved_position(worked, number):
    """The position once the provisions and the losses have all moved towards those of one scenario."""
    moved, margin = copy(worked), worked.risk_margin
    fdb = worked.requirement.fdb + shift(worked.market.base["discretionary"], number)
    moved.requirement = moved_requirement(worked.requirement, worked.shocks, number, fdb)
    reference = moved_requirement(margin.requirement, margin.shocks, number, margin.requirement.fdb)
    moved.risk_margin = SimpleNamespace(
        table={name: {"value": value} for name, value in margin.figures(reference).items()}
    )
    by_support = worked.valuation.by_support()
    for support in SUPPORTS:
        values = [path.value(support=support) for path in worked.valuation.paths]
        by_support["best_estimate", support]["value"] += shift(values, number)
    moved.valuation = copy(worked.valuation)
    moved.valuation.by_support = lambda: by_support
    return Position(moved)


def test_each_error_counts_how_the_provisions_and_the_losses_vary_together(tmp_path):
    _, result = VALUED.get("weak") or valued("weak", tmp_path)
    worked = whole_position("weak", "2016").worked
    paths = [moved_position(worked, number).headline() for number in range(len(worked.valuation.paths))]
    expected = {name: standard_error([path[name] / STEP for path in paths]) for name in paths[0]}
    found = result.regimes["2016"].assessment.linearised().table()["standard_error"]
    # Both sides take a finite difference, each with its own step.
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=1e-3, abs=1e-6)
