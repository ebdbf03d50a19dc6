"""`valuation.estimator`: one best estimate on every page, and tables that still add up."""

import json

import numpy as np
import pandas as pd
import pytest

import alm
from tests.closings import POINTS, closing

UNITS = [POINTS[0], POINTS[1] | {"unit_linked_reserve": 4e5, "unit_linked_loading": 0.008}]
UNITS[0] = UNITS[0] | {"unit_linked_reserve": 0.0, "unit_linked_loading": 0.008}
KEYS = {
    "points": UNITS,
    "scenarios__count": 128,
    "unit_linked": {"mix": {"equity": 0.6, "bonds": 0.4}},
    "crediting": {"surplus_funds_share": 0.5},
    "report": {"by_model_point": True},
    "sensitivities": {"count": 64, "usual": ["equity_down"]},
    "scr__count": 64,
    "tvog": {"count": 64, "rate_shifts": [0.01], "volatility_scales": [], "guarantee_shifts": []},
    "ifrs17": {"future_tvog": "driver"},
    "leakage": {"by_factor": False},
}


def study(folder, estimator, **changes):
    return closing(folder, **KEYS | {"valuation__estimator": estimator} | changes)


def seed_with(folder, sign):
    """The first seed whose leakage has this sign, since the prudent estimator has a branch for each."""
    runs = (alm.run(study(folder, "plain", scenarios__seed=seed)) for seed in range(1, 20))
    return next((seed, run) for seed, run in enumerate(runs, 1) if sign * run.summary["value"]["leakage"] > 0)


def by_least_squares(values, gains):
    """Sobol's eight scramblings are dealt in turn, and each is adjusted by a fit on the other seven."""
    adjusted, scrambling = values.copy(), np.arange(values.size) % 8
    for own in (scrambling == number for number in range(8)):
        design = np.column_stack([np.ones(values.size), gains])
        adjusted[own] -= gains[own] @ np.linalg.lstsq(design[~own], values[~own], rcond=None)[0][1:]
    return adjusted


def gains_of(results):
    names = [name for name in results.projection if name.startswith("deflated_gain_")]
    return np.column_stack([results.projection[name].sum("year") for name in names])


def test_the_controlled_figures_are_those_of_an_ordinary_regression(tmp_path):
    plain, results = (alm.run(study(tmp_path, name)) for name in ("plain", "controlled"))
    gains, accounts = gains_of(plain), plain.projection
    assert results.estimator == "controlled"
    for name in ("best_estimate", "vif"):
        paths = by_least_squares(plain.present_values[name].to_numpy(), gains)
        means = paths.reshape(-1, 8).mean(axis=0)
        assert results.summary["value"][name] == pytest.approx(paths.mean(), rel=1e-9)
        assert results.summary["standard_error"][name] == pytest.approx(means.std(ddof=1) / 8**0.5, rel=1e-6)
    tax = (accounts.tax * accounts.deflator).sum("year").to_numpy()
    assert results.summary["value"]["tax"] == pytest.approx(by_least_squares(tax, gains).mean(), rel=1e-9)
    fees = (accounts.unit_linked_fund_fees + accounts.unit_linked_maturities).sel(year=5).to_numpy()
    levies = (accounts.social_levies + accounts.excess_profit_sharing + accounts.maturities).sel(year=5)
    paid = (levies.to_numpy() + fees) * accounts.deflator.sel(year=5).to_numpy()
    flows = results.cash_flows.query("time == 5")["present_value"].sum()
    assert flows == pytest.approx(by_least_squares(paid, gains).mean(), rel=1e-8)
    assert flows != pytest.approx(paid.mean(), rel=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_prudent_best_estimate_takes_a_positive_leakage_only(tmp_path, sign):
    seed, plain = seed_with(tmp_path, sign)
    before = plain.summary["value"]
    after = alm.run(study(tmp_path, "prudent", scenarios__seed=seed)).summary["value"]
    added = max(before["leakage"], 0)
    assert after["best_estimate"] == pytest.approx(before["best_estimate"] + added, abs=1e-6)
    assert after["tvog"] == pytest.approx(before["tvog"] + added, abs=1e-6)
    assert after["unallocated_leakage"] == pytest.approx(min(before["leakage"], 0), abs=1e-6)
    assert after["vif"] == before["vif"]
    growth = 1 + added / (before["best_estimate"] + 2e4)
    assert after["expenses"] == pytest.approx(before["expenses"] * growth, rel=1e-12)
    assert after["guaranteed"] == pytest.approx(before["guaranteed"] * growth, rel=1e-12)


@pytest.fixture(scope="module", params=["plain", "controlled", "prudent"])
def closed(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("estimator")
    seed, plain = seed_with(folder, 1)
    folder = study(folder, request.param, scenarios__seed=seed)
    return folder, alm.run(folder, out=folder / "out"), plain


def test_every_split_adds_up_to_the_best_estimate(closed):
    _, results, plain = closed
    value = results.summary["value"]
    totals = {
        "flow": results.by_flow["value"].sum(),
        "product": results.by_product["value"].sum(),
        "guarantee": results.by_guarantee["value"].sum(),
        "support": results.by_support.loc["best_estimate", "value"].sum(),
        "fund": results.by_fund.loc["best_estimate", "value"].sum(),
        "row": results.by_model_point["best_estimate"].sum(),
        "year": results.cash_flows["present_value"].sum() - 2e4,
        "count": results.convergence["value"].iloc[-1],
        "durations": results.durations["value"]["best_estimate"],
        "scenario": (results.present_values + results.adjustments)["best_estimate"].mean(),
    }
    assert totals == pytest.approx(dict.fromkeys(totals, value["best_estimate"]), abs=1e-4)
    kinds = results.cash_flows.groupby("kind")["present_value"].sum()
    assert kinds["expenses"] == pytest.approx(value["expenses"], abs=1e-4)
    assert kinds["discretionary"] - 2e4 == pytest.approx(value["discretionary"], abs=1e-4)
    assert results.by_support.loc["vif", "value"].sum() == pytest.approx(value["vif"], abs=1e-4)
    assert results.by_fund.loc["vif", "value"].sum() == pytest.approx(value["vif"], abs=1e-4)
    assert results.by_flow["value"]["surplus_funds"] == -2e4
    units = results.cash_flows.query("support == 'unit_linked'")["present_value"].sum()
    assert results.by_support["value"]["best_estimate", "unit_linked"] == pytest.approx(units, abs=1e-4)
    left = plain.summary["value"]["leakage"] * (results.estimator == "plain")
    assert value["unallocated_leakage"] == pytest.approx(left, abs=1e-3)


def test_the_leakage_is_reported_as_it_is(closed):
    folder, results, plain = closed
    pd.testing.assert_series_equal(results.summary.loc["leakage"], plain.summary.loc["leakage"])
    pd.testing.assert_frame_equal(results.leakage_by_class, plain.leakage_by_class)
    pd.testing.assert_frame_equal(results.present_values, plain.present_values)
    assert results.by_fund["value"]["leakage", "all"] == pytest.approx(plain.summary["value"]["leakage"])
    written = json.loads((folder / "out" / "results.json").read_text())
    assert written["estimator"] == alm.open_results(folder / "out").estimator == results.estimator
    scenarios = pd.read_csv(folder / "out" / "present_values.csv").filter(like="best_estimate")
    assert scenarios.sum(axis=1).mean() == pytest.approx(written["best_estimate"]["value"], abs=1e-4)


def test_every_command_has_the_best_estimate_of_the_closing(closed):
    folder, results, _ = closed
    tvog, groups = alm.tvog(folder), alm.ifrs17(folder).groups
    found = {
        "sensitivities": alm.sensitivities(folder).base["value"]["best_estimate"],
        "scr": alm.scr(folder).summary["value"]["2016", "best_estimate"],
        "tvog": tvog.summary["value"]["best_estimate"],
        "tvog's sensitivities": tvog.sensitivities["best_estimate"]["rate_level", 0.0],
        "leakage": alm.leakage(folder).closing["booked"]["best_estimate"],
        "movement": alm.movement(folder, folder).table["best_estimate"]["new"],
        "ifrs17, which has no surplus funds": (groups["deterministic"] + groups["tvog"]).sum() - 2e4,
    }
    assert found == pytest.approx(dict.fromkeys(found, results.summary["value"]["best_estimate"]), abs=1e-4)
    whole = results.summary["value"]["tvog"]
    assert tvog.run_off["in_flows"].sum() == pytest.approx(whole, abs=1e-4)
    assert tvog.by_product["value"].sum() == pytest.approx(whole, abs=1e-4)
    assert tvog.by_factor["value"]["total"] == pytest.approx(tvog.by_option["value"]["total"], abs=1e-4)


def test_a_shock_takes_the_estimator(tmp_path):
    keys = {"sensitivities": {"usual": False, "own": {"dearer": {"expenses": {"investment": 0.004}}}}}
    folder = study(tmp_path, "controlled", **keys)
    before, after = (
        alm.run(alm.load_study(folder, {"expenses.investment": fee})).summary["value"]["best_estimate"]
        for fee in (0.001, 0.004)
    )
    change = alm.sensitivities(folder).table["best_estimate"]["dearer"]
    assert change == pytest.approx(after - before, abs=1e-4)


@pytest.mark.parametrize("changes", [{"scenarios__count": 32}, {"scenarios__moment_matching": True}])
def test_where_controls_are_withheld_every_command_says_so_and_takes_the_plain_mean(tmp_path, changes):
    plain = alm.run(study(tmp_path, "plain", **changes)).summary["value"]["best_estimate"]
    folder = study(tmp_path, "controlled", **changes)
    results, sensitivities, solvency = alm.run(folder), alm.sensitivities(folder), alm.scr(folder)
    assert results.estimator == "plain"
    assert results.summary["value"]["best_estimate"] == plain
    assert sensitivities.base["value"]["best_estimate"] == pytest.approx(plain, abs=1e-4)
    assert solvency.summary["value"]["2016", "best_estimate"] == pytest.approx(plain, abs=1e-4)
    for result in (results, sensitivities, solvency):
        assert any("are plain means, although" in warning for warning in result.warnings)
