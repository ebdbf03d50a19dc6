from functools import cache

import numpy as np
import pandas as pd
import pytest

import alm
from tests.frozen import PLAIN

SMALL = {"scenarios.count": 128, "valuation.horizon": 25}
PRODUCT = 'products."Avenir 2005".'


def run(overrides, **rules):
    return alm.run(alm.load_study(PLAIN, SMALL | overrides, rules=alm.Rules(**rules)))


def figures(overrides):
    results = run(overrides)
    found = dict(results.summary.value) | dict(results.by_flow.value) | dict(results.by_product.value)
    return found | {f"mean {name}": float(value) for name, value in results.projection.mean().items()}


@cache
def base():
    return figures({})


@pytest.mark.parametrize(
    ("key", "value", "figure", "direction"),
    [
        (PRODUCT + "spread", 0.01, "Avenir 2005", -1),
        (PRODUCT + "dynamic", "acpr-max", "surrenders", 1),
        (PRODUCT + "surrender_penalty", 0.03, "Avenir 2005", -1),
        (PRODUCT + "policy_cost", 20, "administration", 1),
        (PRODUCT + "claim_cost", 100, "administration", 1),
        (PRODUCT + "claim_rate", 0.01, "administration", 1),
        (PRODUCT + "reserve_rate", 0.001, "administration", 1),
        ("lapses.memory", 0.8, "surrenders", -1),
        ("crediting.ppb_corridor", {"min": 0.04}, "mean ppb", 1),
        ("crediting.ppb_corridor", {"max": 0.02}, "mean ppb", -1),
        ("crediting.ppb_release_cap", 0.1, "mean ppb", 1),
        ("crediting.max_rise", 0.001, "mean target_cost", -1),
        ("crediting.max_fall", 0.001, "vif", -1),
        ("crediting.references", [{"rate": 0.0}], "mean target_rate", -1),
        ("crediting.levers", ["gains", "ppb", "margin"], "mean gains_for_crediting", 1),
        ("crediting.leavers_share", 0.9, "mean guaranteed_interest", 1),
        ("crediting.net_bond_losses", True, "final_gains", -1),
        ("crediting.own_funds_fees", "excluded", "investment_fees", -1),
    ],
)
def test_direction(key, value, figure, direction):
    assert (figures({key: value})[figure] - base()[figure]) * direction > 1e-6 * abs(base()[figure])


def test_the_margin_gives_more_when_it_comes_first():
    def waived(levers):
        return figures({"crediting.margin_waiver": 0.5, "crediting.levers": levers})["mean margin_waived"]

    assert (
        waived(["margin", "ppb", "gains"])
        > waived(["ppb", "margin", "gains"])
        > waived(["ppb", "gains", "margin"])
    )


def test_the_bounds_hold_in_every_scenario():
    years = run({"crediting.ppb_corridor": {"max": 0.03}, "crediting.max_fall": 0.002}).projection
    assert (years.ppb[:, 1:].values <= 0.03 * years.reserves[:, :-1].values).all()
    unbounded = run({}).projection.credited_rate.diff("year").min()
    assert (
        unbounded
        < -0.01
        < -0.002 - 1e-12
        <= run({"crediting.max_fall": 0.002, "crediting.max_excess": 1})
        .projection.credited_rate.diff("year")
        .min()
    )


def test_references_are_what_they_say():
    references = [{"zero_rate": 10, "years": 3, "weight": 0.9}, {"rate": 0.03}]
    keys = {"crediting": {"memory": 0, "references": references, "combine": "max"}}
    years = run(keys).projection
    expected = np.maximum(0.9 * years.ten_year_rate.rolling(year=3, min_periods=1).mean(), 0.03)
    np.testing.assert_allclose(years.target_rate[:, 1:], expected[:, 1:])


def test_own_rules_that_restate_the_defaults_change_nothing():
    def lapses(fund, cohorts):
        return np.interp(
            cohorts.credited_rate - fund.expected_rate, [-0.05, -0.01, 0.01, 0.03], [0.3, 0, 0, -0.05]
        )

    own = run(
        {"lapses.dynamic": "none", "crediting.spread": 0.05, "strategy.allocation.bonds": 0.1},
        target_rate=lambda fund: (fund.average_rate + fund.zero_rate(10)) / 2 - 0.003,
        lapse_law=lapses,
        allocation=lambda fund: {"bonds": 0.74, "equity": 0.15, "property": 0.065},
    )
    pd.testing.assert_frame_equal(own.present_values, run({}).present_values, rtol=1e-9)


@pytest.mark.parametrize(
    "rules",
    [
        {"target_rate": lambda fund: np.nan},
        {"target_rate": lambda fund: 2.6},
        {"lapse_law": lambda fund, cohorts: [1, 2, 3]},
        {"allocation": lambda fund: {"bonds": 1}},
        {"allocation": lambda fund: dict.fromkeys(("bonds", "equity", "property"), 0.5)},
    ],
)
def test_a_rule_that_returns_nonsense_is_named(rules):
    with pytest.raises(alm.InputError, match=f"rules.{next(iter(rules))}"):
        run({}, **rules)


def test_no_move_at_all_freezes_the_average_rate():
    frozen = run({"crediting.max_rise": 0, "crediting.max_fall": 0}).certainty_equivalent.credited_rate[:8]
    np.testing.assert_allclose(frozen, frozen[0])


def test_a_rule_cannot_buy_an_index_that_the_study_does_not_describe():
    with pytest.raises(alm.InputError, match="it buys equity"):
        run(
            {"equity": None, "strategy.allocation.equity": 0},
            allocation=lambda fund: {"bonds": 0.6, "equity": 0.3, "property": 0},
        )


def test_a_corridor_does_not_make_the_fund_borrow():
    def overdrawn(overrides):
        years = run(overrides).projection
        return float((years.cash < -0.01 * years.assets_market).mean())

    assert overdrawn({"strategy.corridor": 0.05}) < overdrawn({}) + 0.1
