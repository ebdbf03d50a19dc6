"""The mass lapse, against closed forms and against a study of the policies that stay."""

from dataclasses import replace

import numpy as np
import pytest

import alm
from alm.running.workers import Workers
from alm.studies.scr.mass_lapse import MassLapse
from alm.valuation.case import Case
from assets.market import Market
from assets.portfolio import Portfolio
from tests.closings import BONDS, POINTS, closing, figures
from tests.studies import POINT, random_fund_with_options

YEARS = 5
UNITS = POINT | {"reserve": 0.0, "commission": 0.0, "unit_linked_reserve": 1e6, "retrocession": 0.0}


def units_only(folder, points, **changes):
    """Cash units on a flat 3% curve, with no exit before the horizon."""
    keys = {
        "curve": {"file": "curve.csv"},
        "valuation__horizon": YEARS,
        "rates__parameters": {"a": 0.04, "sigma": 0.0},
        "scenarios__count": 2,
        "liabilities__mortality_factor": 0.0,
        "lapses": {"structural": 0.0, "dynamic": "none"},
        "unit_linked": {"mix": {"cash": 1.0}},
        "balance_sheet": {"cash": 1e5},
        "expenses": {"inflation": 0.0},
        **dict.fromkeys(("equity", "property", "strategy")),
    }
    return closing(folder, points, BONDS[:1], np.full(40, 0.03), **keys | changes)


@pytest.mark.parametrize(("share", "fixed"), [(0.4, 0.0), (0.4, 0.25), (0.7, 1.0), (1.0, 0.5)])
def test_the_loss_is_the_margin_that_leaves_on_the_rows_where_it_is_positive(share, fixed, tmp_path):
    # The second row loses money unless its costs stay, and the third loses it through its penalty.
    rows = [("A", 0.01, 30.0, 0.0), ("A", 0.001, 120.0, 0.0), ("B", 0.005, 0.0, 0.05)]
    points = [
        UNITS | {"product": name, "unit_linked_loading": loading, "unit_cost": cost}
        for name, loading, cost, _ in rows
    ]
    study = units_only(
        tmp_path,
        points,
        products={"B": {"surrender_penalty": 0.05}},
        scr__mass_lapse_fixed_costs=fixed,
        scr__parameters={"2016": {"life": {"mass_lapse": share}}},
    )
    annuity = sum(1.03 ** -(year + 0.5) for year in range(YEARS))
    losses = [
        share * (1e6 * (1 - penalty - (1 - loading) ** YEARS) - (1 - fixed) * 10 * cost * annuity)
        for _, loading, cost, penalty in rows
    ]
    found = alm.scr(study).shocks.loc[("2016", "mass_lapse")]
    assert found.best_estimate == pytest.approx(sum(loss for loss in losses if loss > 0))
    assert found.rows_shocked == (2 if fixed else 1)
    assert [found.market_value, found.discretionary] == pytest.approx([0, 0], abs=1e-6)


def test_those_who_stay_are_valued_like_a_smaller_fund(tmp_path):
    """With no unrealised gain, selling changes nothing but the fund's size."""
    totals = {"unit_linked_reserve": 2e5, "death_floor": 2e6, "premium": 2e4}
    terms = {"unit_linked_loading": 0.008, "retrocession": 0.004, "premium_years": 4, "premium_loading": 0.02}
    product = {"surrender_penalty": 0.02, "claim_cost": 100.0, "claim_rate": 0.001, "policy_cost": 20.0}
    old, new = (point | totals | terms for point in POINTS)

    def fund(name, points, size):
        bonds = [
            bond | {"nominal": size * bond["nominal"]} | dict.fromkeys(values, size * bond["market_value"])
            for bond in BONDS
        ]
        held = {f"{kind}__{key}": size * worth for kind, worth in others.items() for key in values}
        keys = {"products": {"New": product}, "unit_linked": {"mix": {"equity": 1.0}}, "scenarios__count": 8}
        return closing(tmp_path / name, points, bonds, balance_sheet__cash=size * 1e5, **held, **keys)

    values, others = ("market_value", "book_value"), {"equity": 3e5, "property": 1.5e5}
    after, (paid,) = MassLapse(0.4, 0.3).on(
        Case.of(alm.load_study(fund("whole", [old, new], 1.0))), {"": np.array([False, True])}
    )
    benefits, expenses = 0.4 * 1.5e6 * 0.98, 0.4 * (10 * 100 + 0.001 * 1.5e6)
    assert paid == pytest.approx((benefits, expenses, (benefits + expenses) * 2 / 15))
    left = new | {name: 0.6 * new[name] for name in ("policies", "reserve", *totals)}
    left["unit_cost"] = 30 + 0.3 * 4 * (30 + 20) / 6
    expected = figures(fund("left", [old, left], 1 - (benefits + expenses - 0.4 * 2e5) / 1.96e6))
    paths = after.value(Workers(1)).paths
    for name in ("market_value", "best_estimate", "discretionary", "expenses", "vif"):
        assert getattr(paths, name).mean() == pytest.approx(expected[name], rel=1e-9)


@pytest.mark.parametrize("order", ["pro-rata", "shortest-first"])
def test_the_first_year_books_the_gains_on_what_was_sold(order, tmp_path):
    case = Case.of(alm.load_study(closing(tmp_path, strategy__bond_sales=order)))
    fund = case.funds[""]
    portfolio = Portfolio(replace(fund.assets, paid_out=0.25 * 1.96e6), Market.at(case.central, 0))
    held = [*(position.market_value for position in portfolio.positions.values()), portfolio.cash]
    assert np.ravel(held) == pytest.approx(0.75 * np.array([1.41e6, 3e5, 1.5e5, 1e5]))
    # Trading to the weights already held realises nothing more.
    weights = {
        name: own / portfolio.market_value
        for name, own in zip(("bonds", "equity", "property"), held, strict=False)
    }
    strategy = replace(fund.strategy, turnover=0.0)
    first, second = (portfolio.rebalance(1, strategy, np.zeros(1), 0.25, weights) for _ in range(2))
    on_bonds = -0.25 * 1e4 if order == "pro-rata" else 0.25 * 1.41e6 / 9.1e5 * 1e4
    assert np.ravel([first.bond_gains, first.reserve_change, first.equity_property_gains]) == pytest.approx(
        [on_bonds, 0.75 * on_bonds, 0.25 * 5e4]
    )
    assert np.ravel([second.bond_gains, second.equity_property_gains]) == pytest.approx([0, 0], abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_no_value_leaks_from_an_odd_fund(seed, tmp_path):
    """The run on the scenarios checks both identities in each, and the central one has no leakage at all."""
    case = Case.of(random_fund_with_options(seed).load(tmp_path))
    rows = np.random.default_rng(seed).random(len(case.fund_inputs[""].points)) < 0.7
    after, (paid,) = MassLapse(0.4, 0.5).on(case, {"": rows})
    after.value(Workers(1))
    central = after.insurer.project(after.central).paths
    owed = central.best_estimate[0] + central.vif[0] + after.insurer.own_funds + after.insurer.surplus_funds
    assert owed + paid.total == pytest.approx(case.insurer.market_value, rel=1e-9)
