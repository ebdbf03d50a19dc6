"""The figures around the best estimate: tax, surplus funds, durations and explosions."""

import pytest

import alm
from tests.closings import BONDS, POINTS, RATES, closing


def test_the_tax_on_own_funds_is_the_tax_on_their_interest(tmp_path):
    """It is worth rate x own funds x (1 - the last discount factor)."""
    keys = {"points": POINTS[1:], "rates__parameters": {"a": 0.04, "sigma": 0.0}}
    keys |= {"equity__volatility": 0.0, "property__volatility": 0.0, "scenarios__count": 8}
    results = alm.run(closing(tmp_path, **keys))
    value = results.summary["value"]
    right = 0.2583 * results.own_funds * (1 - (1 + RATES[11]) ** -12)
    assert value["tax_on_own_funds"] == pytest.approx(right, rel=1e-9)
    assert value["tax_on_vif"] == pytest.approx(value["tax"] - right, rel=1e-9)
    assert value["vif_after_tax"] == pytest.approx(value["vif"] - value["tax"] + right, rel=1e-9)


def test_on_stochastic_rates_that_tax_is_the_same_within_its_error(tmp_path):
    results = alm.run(closing(tmp_path, scenarios__count=256))
    found = results.summary.loc["tax_on_own_funds"]
    right, a_year_short = (0.2583 * results.own_funds * (1 - (1 + RATES[n - 1]) ** -n) for n in (12, 11))
    assert abs(found["value"] - right) < 2 * found["half_width_95"] < abs(found["value"] - a_year_short)


def test_more_own_funds_bear_more_tax_and_leave_the_tax_on_the_vif(tmp_path):
    keys = {"points": POINTS[1:], "bonds": BONDS[:1], "scenarios__count": 256}
    poor, rich = (
        alm.run(closing(tmp_path, balance_sheet__cash=cash, **keys)).summary["value"] for cash in (2e5, 6e5)
    )
    more = 0.2583 * 4e5 * (1 - (1 + RATES[11]) ** -12)
    assert rich["tax"] - poor["tax"] == pytest.approx(more, rel=0.15)
    assert abs(rich["tax_on_vif"] - poor["tax_on_vif"]) < 0.15 * more


def test_surplus_funds_are_a_line_of_their_own(tmp_path):
    none, some = (
        alm.run(closing(tmp_path, crediting={"surplus_funds_share": share})) for share in (0.0, 0.7)
    )
    book_assets, provisions = 9e5 + 5.2e5 + 2.6e5 + 1.4e5 + 1e5, 17e5 + 4e4
    assert some.own_funds == none.own_funds == pytest.approx(book_assets - provisions)
    assert (some.surplus_funds, some.opening_ppb, none.opening_ppb) == pytest.approx((28e3, 12e3, 4e4))
    change = some.summary["value"] - none.summary["value"]
    lower = {"best_estimate": -28e3, "discretionary": -28e3}
    assert change.to_dict() == pytest.approx(dict.fromkeys(change.index, 0.0) | lower, abs=1e-6)
    assert some.cash_flows.equals(none.cash_flows)


def test_surplus_funds_are_in_no_year_of_the_run_off(tmp_path):
    keys = {
        "tvog": {"rate_shifts": [], "volatility_scales": [], "guarantee_shifts": []},
        "scenarios__count": 8,
    }
    none, some = (
        alm.tvog(closing(tmp_path, crediting={"surplus_funds_share": share}, **keys)).run_off
        for share in (0, 0.7)
    )
    assert some.to_numpy() == pytest.approx(none.to_numpy(), abs=1e-6)


def test_durations_are_those_of_the_usual_rate_sensitivities(tmp_path):
    folder = closing(tmp_path, sensitivities={"usual": ["rates_up", "rates_down"]})
    durations, moved = alm.run(folder).durations, alm.sensitivities(folder)
    for item, figure in (("assets", "market_value"), ("best_estimate", "best_estimate")):
        fall = moved.table[figure]["rates_down"] - moved.table[figure]["rates_up"]
        assert durations["duration"][item] == pytest.approx(fall / 0.02 / moved.base["value"][figure])


def test_fixed_flows_have_the_duration_of_a_zero_coupon_bond(tmp_path):
    """A contract that pays a fixed sum in five years, against a twelve-year zero-coupon bond."""
    point = POINTS[1] | {
        "term": 5,
        "net_guaranteed_rate": 0.0,
        "profit_share": 0.0,
        "commission": 0,
        "unit_cost": 0,
    }
    folder = closing(
        tmp_path,
        [point],
        BONDS[1:],
        lapses={"structural": 0.0, "dynamic": "none"},
        liabilities__mortality_factor=1e-12,
        balance_sheet__cash=1e6,
    )
    durations = alm.run(folder).durations

    def of_zero_coupon(years):
        rate = RATES[years - 1]
        return ((rate + 0.99) ** -years - (rate + 1.01) ** -years) / 0.02 * (1 + rate) ** years

    assert durations["duration"]["bonds"] == pytest.approx(of_zero_coupon(12), rel=1e-9)
    assert durations["duration"]["euro_assets"] == pytest.approx(of_zero_coupon(12) * 5e5 / 19.5e5, rel=1e-9)
    assert durations["duration"]["euro_guaranteed"] == pytest.approx(of_zero_coupon(5), rel=1e-6)
    assert durations["mean_term"]["euro_guaranteed"] == pytest.approx(5, rel=1e-6)


@pytest.mark.parametrize("command", ["run", "scr", "sensitivities", "ifrs17", "tvog", "leakage", "movement"])
@pytest.mark.parametrize(("volatility", "explodes"), [(0.2, True), (0.03, False)])
def test_every_command_reports_scenarios_that_explode(tmp_path, command, volatility, explodes):
    folder = closing(
        tmp_path,
        rates={"model": "lmm", "parameters": {"a": 0.0, "b": 0.0, "c": 0.5, "d": volatility, "shift": 0.1}},
        scenarios__count=32,
        sensitivities={"usual": ["equity_down"]},
        ifrs17={"future_tvog": "driver"},
        leakage={"by_factor": False},
        tvog={"count": 8, "rate_shifts": [], "volatility_scales": [], "guarantee_shifts": []},
        valuation__horizon=16,
    )
    result = getattr(alm, command)(*[folder] * (1 + (command == "movement")))
    assert any("explode" in warning for warning in result.warnings) == explodes
