"""The steps from today's coverage to that of 2027, against studies that state each step's rules."""

import numpy as np
import pytest

import alm
from tests.closings import closing

KEYS = {"scenarios__count": 8, "valuation__horizon": 8, "scr__symmetric_adjustment": 0.12}
OLD_MARGIN = {"risk_margin": {"cost_of_capital": 0.06, "decay": 1.0, "least_weight": 1.0}}
LIFE = {"life": {"expenses": 0.3}}
LEVELS = ["eligible_own_funds", "scr", "coverage"]


def levels(position):
    return [position.own_funds.eligible_for_scr.total, position.scr, position.coverage]


def solvency(folder, rules, parameters, **changes):
    return alm.scr(closing(folder, scr__rules=rules, scr__parameters=parameters, **KEYS | changes))


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    return solvency(
        tmp_path_factory.mktemp("both"), ["2016", "2027"], {"2027": LIFE}, curve__adjustment=0.002
    )


def test_the_steps_add_up_from_one_position_to_the_other(both):
    steps, (first, last) = both.steps, (levels(regime.position) for regime in both.regimes.values())
    assert steps.loc["2016", LEVELS].tolist() == first
    assert steps.loc["2027", LEVELS].tolist() == last
    changes = steps[[f"{name}_change" for name in LEVELS]].sum()
    assert changes.tolist() == pytest.approx(np.subtract(last, first), rel=1e-12)
    assert not {"spread", "other_rules"} & set(steps.index)
    assert steps.loc["risk_margin", "eligible_own_funds_change"] > 0
    assert steps.loc["equity", "scr_change"] > 0


@pytest.mark.parametrize(
    ("step", "still_old"),
    [
        ("rate_shocks", OLD_MARGIN | {"equity": {"corridor": 0.1}, "market": {"rates_spread": 0.5}}),
        ("equity", OLD_MARGIN),
    ],
)
def test_a_step_is_the_position_under_its_rules(step, still_old, both, tmp_path):
    alone = solvency(tmp_path, ["2027"], {"2027": still_old}, curve__adjustment=0.002)
    assert both.steps.loc[step, LEVELS].tolist() == pytest.approx(
        levels(alone.regimes["2027"].position), rel=1e-9
    )
    assert alone.steps.empty


@pytest.mark.parametrize(
    "tail", [None, {"extrapolation": "smith-wilson", "ufr": 0.033, "last_liquid_point": 5}]
)
def test_the_first_step_is_todays_rules_on_the_2027_curve(tail, tmp_path):
    """Today's rules shock every maturity, even those that the 2027 rules extrapolate."""
    keys = {"curve": {"file": "curve.csv"} | tail} if tail else {}
    both = solvency(tmp_path / "both", ["2016", "2027"], {}, **keys)
    rates = both.bases["2027"].curve.rate(np.arange(1, 61), compounding="annual")
    alone = solvency(tmp_path / "alone", ["2016"], {}, spot=rates, curve={"file": "curve.csv"})
    expected = levels(alone.regimes["2016"].position)
    assert both.steps.loc["curve", LEVELS].tolist() == pytest.approx(expected, rel=1e-8)


def test_a_later_step_gives_a_long_liability_the_extrapolated_rate_shock(tmp_path):
    pensions = {"row": "R0760", "book_value": 1e5, "solvency_value": 1e5, "duration": 30}
    keys = {
        "curve": {"file": "curve.csv", "extrapolation": "smith-wilson", "ufr": 0.033},
        "scr__other_items": [pensions],
    }
    both = solvency(tmp_path / "both", ["2016", "2027"], {}, **keys)
    alone = solvency(tmp_path / "alone", ["2027"], {"2027": OLD_MARGIN}, **keys)
    expected = levels(alone.regimes["2027"].position)
    assert both.steps.loc["equity", LEVELS].tolist() == pytest.approx(expected, rel=1e-9)
