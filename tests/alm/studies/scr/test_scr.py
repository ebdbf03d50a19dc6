import numpy as np
import pandas as pd
import pytest

import alm
from tests.closings import BONDS, POINTS, RATES, closing, figures, repriced
from tests.studies import load_together, random_fund_with_options

BOTH = ["2016", "2027"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return closing(tmp_path_factory.mktemp("scr"), scr__rules=BOTH)


@pytest.fixture(scope="module")
def result(study):
    return alm.scr(study)


def test_assets_lose_what_the_formula_says(result):
    lost = result.shocks.loc["2016", "market_value"]
    duration = 12 / (8 / 5) ** (1 / 12)
    expected = [-2.4e5 * 0.41, -6e4 * 0.51, -1.5e5 * 0.25, -5e5 * (0.2 + 0.01 * (duration - 10))]
    assert list(lost[["equity_type_1", "equity_type_2", "property", "spread"]]) == pytest.approx(expected)
    up = result.curves.loc["2016", "up"].to_numpy()
    assert lost["rates_up"] == pytest.approx(
        sum(bond["market_value"] for bond in repriced(RATES, up)) - 1.41e6
    )
    assert lost["rates_down"] > 0 and lost["mortality":].abs().max() == 0


def test_each_market_loss_is_partly_absorbed(result):
    modules = result.modules.loc["2016"].loc[["equity", "property", "spread"]]
    assert ((modules.net > 0) & (modules.net < modules.gross)).all()


def test_the_summary_adds_up_to_the_closing(result, study):
    value, run = result.summary.loc["2016", "value"], figures(study)
    assert (value.best_estimate, value.discretionary) == pytest.approx((run.best_estimate, run.discretionary))
    assert value.own_funds == pytest.approx(run.market_value - run.best_estimate - value.risk_margin)
    assert value.scr == pytest.approx(value.basic_scr + value.absorption)
    assert value.coverage == pytest.approx(value.own_funds / value.scr)
    assert value.risk_margin == pytest.approx(result.risk_margin.loc["2016", "cost"].sum())


def test_both_sets_stand_side_by_side_in_december_2026(result):
    now, reform = (result.summary.loc[name, "value"] for name in BOTH)
    assert result.in_force == "2016" and reform.market_value == pytest.approx(now.market_value)
    assert reform.risk_margin < now.risk_margin
    assert (
        result.shocks.loc[("2027", "rates_up"), "market_value"]
        < result.shocks.loc[("2016", "rates_up"), "market_value"]
    )


def fixed_rates(folder, lapses=(0.04, 0.04), **more):
    """Contracts that get their guarantee and nothing else: one is dear to the insurer, and the other cheap."""
    common = {"profit_share": 0.0, "loading": 0.05, "commission": 0.0, "unit_cost": 0.0}
    points = [POINTS[0] | common | {"reserve": 1.3e6}, POINTS[1] | common | {"reserve": 4e5}]
    products = {name: {"structural": rate} for name, rate in zip(("Old", "New"), lapses, strict=True)}
    study = closing(
        folder,
        points,
        lapses={"structural": 0.0, "dynamic": "none"},
        products=products,
        equity=None,
        property=None,
        strategy=None,
        expenses=None,
        balance_sheet={"cash": 4e5},
        rates__parameters={"a": 0.04, "sigma": 0.0},
        scenarios__count=2,
        **more,
    )
    return study


def test_a_life_shock_applies_only_where_it_raises_the_best_estimate(tmp_path):
    shocks = alm.scr(fixed_rates(tmp_path / "base")).shocks.loc["2016"]
    base = figures(tmp_path / "base").best_estimate
    for name, rates, reserves in (("lapse_up", (0.04, 0.06), 4e5), ("lapse_down", (0.02, 0.04), 1.3e6)):
        expected = figures(fixed_rates(tmp_path / name, lapses=rates)).best_estimate - base
        assert (shocks.best_estimate[name], shocks.reserves_shocked[name]) == pytest.approx(
            (expected, reserves)
        )
    blanket = figures(fixed_rates(tmp_path / "all", lapses=(0.06, 0.06))).best_estimate - base
    assert blanket < shocks.best_estimate["lapse_up"]
    assert shocks.reserves_shocked["mass_lapse"] == 4e5
    assert list(shocks.reserves_shocked[["mortality", "longevity", "catastrophe"]]) == [4e5, 1.3e6, 4e5]
    assert (shocks.best_estimate[["mortality", "longevity", "catastrophe"]] > 0).all()


def test_lapses_fall_by_twenty_points_at_most(tmp_path):
    found = alm.scr(fixed_rates(tmp_path / "base", lapses=(0.6, 1.0))).shocks.loc[("2016", "lapse_down")]
    expected = figures(fixed_rates(tmp_path / "down", lapses=(0.4, 1.0))) - figures(tmp_path / "base")
    assert found.best_estimate == pytest.approx(expected.best_estimate)


@pytest.mark.parametrize("indexed", [False, True])
def test_expenses_and_commissions_rise_and_so_does_their_inflation(indexed, tmp_path):
    more = {"inflation": {"rate": 0.02}, "expenses__inflation": "index"} if indexed else {}
    found = alm.scr(closing(tmp_path / "base", scenarios__count=8, **more)).shocks.loc[("2016", "expenses")]
    points = [point | {"unit_cost": 33.0, "commission": 0.0022} for point in POINTS]
    dearer = closing(
        tmp_path / "dear", points, scenarios__count=8, expenses={"inflation": 0.03, "investment": 0.0011}
    )
    assert found.best_estimate == pytest.approx((figures(dearer) - figures(tmp_path / "base")).best_estimate)


def test_units_fall_with_their_mix_and_the_corridor_is_not_silent(tmp_path):
    points = [
        point | {"unit_linked_reserve": 1e5, "unit_linked_loading": 0.008, "retrocession": 0.0}
        for point in POINTS
    ]
    mix = {"equity": 0.5, "world": 0.3, "bonds": 0.2}
    keys = {
        "equity": {"long_term": 1.0},
        "indices": {"world": "type_2"},
        "symmetric_adjustment": 0.12,
        "rules": BOTH,
    }
    study = closing(
        tmp_path,
        points,
        scenarios__count=8,
        unit_linked={"mix": mix},
        indices={"world": {"volatility": 0.2}},
        scr=keys,
    )
    result = alm.scr(study)
    lost = result.shocks["market_value"]
    assert lost["2016", "equity_type_1"] == pytest.approx(-0.22 * 4e5)
    assert [lost[name, "equity_type_2"] for name in BOTH] == pytest.approx([-0.59 * 6e4, -0.61 * 6e4])
    assert [warning for warning in result.warnings if "symmetric" in warning] == [
        "the 2016 rules hold the symmetric adjustment of 12.00% to 10%"
    ]


def test_parameters_and_the_2027_curve_are_the_user_s(tmp_path, result):
    curve = {
        "file": "curve.csv",
        "extrapolation": "alternative",
        "ufr": 0.033,
        "first_smoothing_point": 15,
        "llfr_weights": {"15": 0.5, "20": 0.5},
    }
    changes = {"2027": {"property": {"fall": 0.3}, "spread": {"government": [0.01] * 5}}}
    found = alm.scr(
        closing(
            tmp_path, scenarios__count=8, scr__rules=["2027"], scr__curve_2027=curve, scr__parameters=changes
        )
    )
    assert found.shocks.loc[("2027", "property"), "market_value"] == pytest.approx(-45e3)
    assert (
        found.shocks.loc[("2027", "spread"), "market_value"]
        < result.shocks.loc[("2027", "spread"), "market_value"] - 3e4
    )
    assert abs(found.curves.loc[("2027", 20), "base"] - RATES[-1]) > 1e-5


def test_the_errors_of_the_scr_and_of_coverage_are_their_spread_over_seeds(tmp_path):
    results = [
        alm.scr(
            closing(
                tmp_path,
                scenarios={"count": 64, "seed": seed, "sampling": "random"},
                scr__count=32,
                valuation__horizon=2,
            )
        )
        for seed in range(12)
    ]
    for table, figure in (("summary", "scr"), ("position", "coverage")):
        rows = [getattr(result, table).loc[("2016", figure)] for result in results]
        spread = np.std([row.value for row in rows], ddof=1)
        claimed = np.mean([row.standard_error for row in rows])
        # A 99.9% interval for the deviation of twelve draws; it rejects an error that is three times off.
        assert 0.38 < spread / claimed < 1.74
        assert not 0.38 < spread / (claimed / 3) < 1.74


def test_several_funds_with_options(tmp_path):
    funds = {name: random_fund_with_options(4) for name in "ab"}
    for fund in funds.values():
        fund.keys["valuation"]["horizon"], fund.rules = 4, {}
    study = load_together(funds, tmp_path)
    keys = {"equity": {"type_1": 1.0}, "symmetric_adjustment": 0.0, "indices": {"world": "type_2"}}
    shocks = alm.scr(alm.load_study(tmp_path, {**study.overrides, "scr": keys})).shocks.loc["2016"]
    assert (shocks.best_estimate["mortality":] >= 0).all() and shocks.rows_shocked.dropna().mod(2).eq(0).all()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"scr": None}, ["scr.equity: it is missing", "scr.symmetric_adjustment: it is missing"]),
        ({"bonds": pd.DataFrame(BONDS).drop(columns="issuer")}, ["bonds.csv, column issuer"]),
        ({"bonds": [BONDS[1] | {"rating": "good"}]}, ['row 2, column rating: found "good"']),
        (
            {"scr__parameters": {"2016": {"life": {"mass": 0.7}}}},
            ["scr.parameters.2016.life.mass: unknown key"],
        ),
        ({"scr__parameters": {"2016": {"rates": {"up": [0.7]}}}}, ["lists of the same length"]),
        (
            {"scr__rules": ["2027"], "scr__curve_2027": {"file": "curve.csv"}},
            ["scr.curve_2027.extrapolation"],
        ),
    ],
)
def test_facts_are_asked_for_and_not_guessed(changes, words, tmp_path, command):
    outcome = command("scr", closing(tmp_path, **changes))
    assert outcome.exit_code == 2 and all(text in outcome.stderr for text in words)


def test_the_base_is_the_closing_under_a_tolerance_and_its_leakage_is_told(tmp_path):
    study = closing(
        tmp_path,
        scenarios={"count": 2, "tolerance": 1e-5, "max_count": 8, "sampling": "random"},
        scr__parameters={"2027": {}},
        scr__rules=[2016],
    )
    result, run = alm.scr(study), figures(study)
    assert list(result.summary.value["2016"][["best_estimate", "leakage"]]) == pytest.approx(
        [run.best_estimate, run.leakage]
    )
    assert "scr.parameters.2027 is not used" in result.warnings[0] and "hold a leakage" in result.warnings[1]


def test_long_term_equity_stays_in_its_own_type(tmp_path):
    """Of 300,000 in the fund, and 100,000 in units on a further index."""
    points = [POINTS[0], POINTS[1] | {"unit_linked_reserve": 1e5}]
    points = [{"unit_linked_reserve": 0.0, "unit_linked_loading": 0.008} | point for point in points]
    keys = {
        "equity": {"type_1": 0.5, "long_term": 0.1, "type_2": 0.15, "long_term_type_2": 0.25},
        "indices": {"world": "long_term_type_2"},
        "symmetric_adjustment": 0.05,
    }
    more = {"unit_linked": {"mix": {"world": 1.0}}, "indices": {"world": {"volatility": 0.2}}}
    lost = alm.scr(closing(tmp_path, points, scenarios__count=2, scr=keys, **more)).shocks["market_value"]
    assert [lost["2016", "equity_type_1"], lost["2016", "equity_type_2"]] == pytest.approx(
        [-(0.44 * 1.5e5 + 0.22 * 3e4), -(0.54 * 4.5e4 + 0.22 * 1.75e5)]
    )


def test_a_leakage_that_the_estimator_adds_to_the_best_estimate_is_not_in_own_funds(tmp_path):
    """It needs scenarios whose leakage is large and positive, and takes the first that are."""
    for seed in range(8):
        scenarios = {"count": 4, "sampling": "random", "seed": seed}
        study = closing(tmp_path, scenarios=scenarios, valuation__horizon=4)
        if (run := figures(study)).leakage > 0.005 * run.market_value:
            break
    plain, prudent = (
        alm.scr(alm.load_study(study, {"valuation.estimator": name})) for name in ("plain", "prudent")
    )
    for result, held in ((plain, run.leakage), (prudent, 0.0)):
        value = result.summary.loc["2016", "value"]
        assert [value.leakage, value.unallocated_leakage] == pytest.approx([run.leakage, held], abs=1e-6)
        assert value.own_funds + value.risk_margin == pytest.approx(1.92e6 - 1.7e6 - 4e4 + run.vif + held)
        assert any("hold a leakage" in warning for warning in result.warnings) == bool(held)
