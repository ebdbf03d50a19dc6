"""The analysis of change. The new closing is the old one rolled forward, with changes planted in it."""

import copy

import numpy as np
import pandas as pd
import pytest

import alm
from alm.assembly import shocks
from alm.errors import InputError
from alm.rolling.roll import roll_study
from alm.studies.movement.amounts import Amounts
from alm.studies.movement.index_returns import with_euro_assets_moved
from alm.valuation.case import Case
from tests.closings import POINTS, RATES, closing, price
from tests.studies import random_fund_with_options

EXPECTED = ["unwinding", "expected_flows", "time_value"]
LATER = ["experience", "new_business", "assumptions", "markets", "assets", "sampling"]
FIGURES = ["market_value", "best_estimate", "vif", "own_funds", "tvog"]
NIL = 1e-9 * 2e6  # of the market value
SMALL = {"scenarios__count": 16, "valuation__horizon": 5}


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return alm.load_study(closing(tmp_path_factory.mktemp("old"), **SMALL))


@pytest.fixture(scope="module")
def rolled(old):
    return roll_study(old, 1)


def planted(rolled, *changes, **sections):
    data = copy.deepcopy(rolled.data)
    for change in changes:
        change(data)
    for name, keys in sections.items():
        data[name] = data.get(name, {}) | keys
    return rolled.study.restated(data)


def add_cash(data, amount):
    data["balance_sheet"]["cash"] += amount


def lapses(data):
    """A tenth of the second row has left, and has been paid."""
    points = data["liabilities"]["model_points"]
    add_cash(data, -0.1 * points.loc[1, "reserve"])
    points.loc[1, ["reserve", "policies"]] *= 0.9


def sales(data):
    points = data["liabilities"]["model_points"]
    sold = points.iloc[[1]].assign(id="009", seniority=0, reserve=1e5)
    data["liabilities"]["model_points"] = pd.concat([points, sold], ignore_index=True)
    add_cash(data, 1e5)


def lapse_assumptions(data):
    data["lapses"]["partial"] = 0.05


def volatilities(data):
    data["equity"]["volatility"] = 0.3


def gift(data):
    add_cash(data, 5e4)


def rules(data):
    data["strategy"]["turnover"] = 0.5


def seed(data):
    data["scenarios"]["seed"] = 7


def moved(table):
    steps = table.loc[["model", *LATER], FIGURES]
    return list(steps.index[steps.abs().max(axis=1) > NIL])


def best_estimate(study):
    return alm.run(study).summary.loc["best_estimate", "value"]


def assert_joins(table, columns=FIGURES):
    assert list(table[columns].iloc[:-1].sum()) == pytest.approx(list(table.loc["new", columns]), abs=NIL)


def test_a_year_that_goes_as_expected_has_nothing_after_the_time_value(old, rolled):
    table = alm.movement(old, rolled.study, roll=True).table
    assert list(table.index) == ["old", "model", *EXPECTED, *LATER, "new"]
    assert moved(table) == []
    assert_joins(table)

    before, after = (alm.run(study).summary for study in (old, rolled.study))
    central, rate = before["certainty_equivalent"], RATES[0]
    year = {name: line[1] for name, line in rolled.years[""].accounts.items()}
    exits = ("deaths", "surrenders", "partial_surrenders", "administration", "commissions", "investment_fees")
    flows = sum(abs(year[name]) for name in exits) * (1 + rate) ** 0.5
    flows += sum(abs(year[name]) for name in ("maturities", "social_levies", "excess_profit_sharing"))
    tvog = after.loc["tvog", "value"] - before.loc["tvog", "value"]
    expected = [rate * central["best_estimate"], -flows, tvog]
    assert list(table.loc[EXPECTED, "best_estimate"]) == pytest.approx(expected, abs=NIL)
    assert list(table.loc[EXPECTED, "tvog"]) == pytest.approx([0, 0, tvog], abs=NIL)
    earned = rate * (central["vif"] + old.insurer.own_funds)
    kept = rolled.study.insurer.own_funds - old.insurer.own_funds
    assert list(table.loc[EXPECTED[:2], "vif"]) == pytest.approx([earned, -year["result"] - kept], abs=NIL)


@pytest.mark.parametrize(
    ("change", "step"),
    [
        (lapses, "experience"),
        (sales, "new_business"),
        (lapse_assumptions, "assumptions"),
        (volatilities, "markets"),
        (gift, "assets"),
        (seed, "sampling"),
    ],
)
def test_a_planted_change_lands_in_its_own_step(old, rolled, change, step):
    new = planted(rolled, change, movement={"count": 8})
    table = alm.movement(old, new, roll=True).table
    assert moved(table) == [step]
    effect = best_estimate(new) - best_estimate(rolled.study)
    assert table.loc[step, "best_estimate"] == pytest.approx(effect, abs=NIL)


def test_a_rise_in_rates_lands_in_markets_with_the_bonds_priced_on_it(old, rolled):
    data = rolled.data
    before = rolled.study.curve.price(np.arange(1, 61)) ** (-1 / np.arange(1, 61)) - 1
    bonds = data["bonds"]["file"]
    ratios = [price(bond, before + 0.01) / price(bond, before) for bond in bonds.to_dict("records")]
    curve = {"file": pd.DataFrame({"maturity": np.arange(1, 61), "rate": before + 0.01})}
    repriced = data["bonds"] | {"file": bonds.assign(market_value=bonds["market_value"] * ratios)}
    table = alm.movement(
        old, rolled.study.restated(data | {"curve": curve, "bonds": repriced}), roll=True
    ).table
    assert moved(table) == ["markets"]
    assert table.loc["markets", "market_value"] == pytest.approx(
        bonds["market_value"] @ (np.array(ratios) - 1)
    )


def test_new_rules_are_applied_to_the_old_data(old, tmp_path):
    under_new_rules = alm.load_study(closing(tmp_path, **SMALL, strategy__turnover=0.5))
    table = alm.movement(old, roll_study(under_new_rules, 1).study, roll=True).table
    assert moved(table) == ["model"]
    effect = best_estimate(under_new_rules) - best_estimate(old)
    assert table.loc["model", "best_estimate"] == pytest.approx(effect, abs=NIL)


def test_steps_on_fewer_scenarios_still_join_the_closings_and_cash_follows_the_reserves(old, rolled):
    new = planted(rolled, lapses, sales, volatilities, movement={"count": 8})
    table = alm.movement(old, new, roll=True).table
    assert moved(table) == ["experience", "new_business", "markets"]
    assert_joins(table)
    assert table.loc["new", "best_estimate"] == pytest.approx(best_estimate(new), abs=NIL)
    left = 0.1 * rolled.study.fund_inputs[""].points.reserve[1]
    assert list(table.loc[LATER[:2], "market_value"]) == pytest.approx([-left, 1e5])
    assert list(table.loc[LATER, "own_funds"]) == pytest.approx([0] * 6, abs=NIL)


def without_ids(data):
    data["liabilities"]["model_points"].pop("id")


def with_issue_dates(data):
    """The first row was issued on the old date itself."""
    points = data["liabilities"]["model_points"]
    points["issue_date"] = ["2026-12-31", "2015-06-30", "2027-01-01"]
    points.pop("seniority")


def renumbered(data):
    data["liabilities"]["model_points"]["id"] = ["009", "007", "008"]


@pytest.mark.parametrize(
    ("changes", "told_by"),
    [((), "id"), ((without_ids, with_issue_dates), "issue_date"), ((renumbered,), "seniority")],
)
def test_new_business_is_told_by_what_the_tables_have(old, rolled, changes, told_by):
    found = alm.movement(old, planted(rolled, sales, *changes), roll=True).new_business.iloc[0]
    assert (found["told_by"], found["rows"], found["reserves"]) == (told_by, 1, 1e5)


def test_a_quarter_takes_a_quarter_of_the_expected_steps_and_of_the_youngest_rows(old, rolled, tmp_path):
    points = [*POINTS, POINTS[1] | {"id": "009", "seniority": 0, "reserve": 1e5}]
    keys = {"valuation__date": "2027-03-31", "movement__new_business": "seniority"}
    result = alm.movement(
        old, closing(tmp_path / "new", points, **SMALL, **keys), roll=True, out=tmp_path / "out"
    )
    year = alm.movement(old, rolled.study, roll=True)
    expected = year.table.loc[EXPECTED, FIGURES].to_numpy() / 4
    assert result.table.loc[EXPECTED, FIGURES].to_numpy() == pytest.approx(expected, abs=NIL)
    assert result.table.loc["new_business", "market_value"] == pytest.approx(25e3)
    assert result.experience.loc["deaths", "expected"] == pytest.approx(
        year.experience.loc["deaths", "expected"] / 4
    )
    assert_joins(result.table)
    assert "pro rata" in (tmp_path / "out" / "movement.html").read_text(encoding="utf-8")


def test_actual_figures_stand_beside_the_expected_ones(old, rolled):
    new = planted(rolled, movement={"actual": {"surrenders": 9e4, "credited_rate": 0.03}})
    found = alm.movement(old, new, roll=True).experience
    year = {name: abs(line[1]) for name, line in rolled.years[""].accounts.items()}
    surrenders = year["surrenders"] + year["partial_surrenders"]
    expenses = year["administration"] + year["commissions"]
    expected = [year["deaths"], surrenders, expenses, year["financial_income"], year["credited_rate"]]
    assert list(found["expected"]) == pytest.approx(expected)
    assert list(found.loc["surrenders"])[1:] == pytest.approx([9e4, 9e4 - surrenders, 9e4 / surrenders])
    assert pd.isna(found.loc["deaths", "actual"])


def test_solvency_joins_the_two_positions_and_a_planted_change_keeps_to_its_step(old, rolled, tmp_path):
    new = planted(rolled, lapse_assumptions, movement={"solvency_count": 8})
    table = alm.movement(old, new, roll=True, solvency=True, out=tmp_path).table
    names = ["eligible_own_funds", "scr", "coverage"]
    for step, study in (("old", old), ("new", new)):
        position = alm.scr(study).position["value"].droplevel("rules")
        assert list(table.loc[step, names]) == pytest.approx(list(position[names]), rel=1e-9)
    assert list(table[names].iloc[:-1].sum()) == pytest.approx(list(table.loc["new", names]), rel=1e-9)
    later = table.loc[LATER, names].abs().max(axis=1)
    assert list(later.index[later > NIL]) == ["assumptions"]
    assert table.loc["unwinding", "eligible_own_funds"] == pytest.approx(
        RATES[0]
        * (old.insurer.market_value - alm.run(old).summary.loc["best_estimate", "certainty_equivalent"])
    )


def test_what_cannot_be_analysed_is_refused(old, rolled):
    with pytest.raises(InputError, match="expected the earlier study first"):
        alm.movement(rolled.study, old, roll=True)
    with pytest.raises(InputError, match="expected --roll"):
        alm.movement(old, rolled.study, solvency=True)
    with pytest.raises(InputError, match="expected id in both policy tables"):
        alm.movement(old, planted(rolled, without_ids, movement={"new_business": "id"}), roll=True)


def test_errors_are_paired_on_one_sample_and_add_in_squares_across_samples():
    two = Amounts.of({"be": np.array([1.0, 3.0])}, np.arange(2))  # whose error is 1
    three = Amounts.of({"be": np.array([0.0, 3.0, 6.0])}, np.arange(3))  # whose error is the root of 3
    assert (two * 3 - two).standard_error("be") == pytest.approx(2)
    assert (three - two).standard_error("be") == pytest.approx(2)


def test_rows_that_rolling_splits_are_not_new_business(tmp_path):
    """An annuity with a reversion becomes a row for each set of lives that may be left."""
    row = {
        "id": "A1",
        "product": "Old",
        "age": 75,
        "sex": "M",
        "policies": 10,
        "annuity": 5e3,
        "technical_rate": 0.01,
    }
    row |= {"reversion": 0.6, "second_age": 72, "second_sex": "F", "profit_share": 0.9, "loading": 0.005}
    row |= {"commission": 0, "unit_cost": 20, "last_credited_rate": 0.02, "frequency": 1, "timing": "arrears"}
    pd.DataFrame([row]).to_csv(tmp_path / "annuities.csv", index=False)
    keys = {"file": "annuities.csv", "mortality": "TGH05-TGF05", "reserving_table": "TGH05-TGF05"}
    old = alm.load_study(closing(tmp_path, **SMALL, annuities=keys))
    rolled = roll_study(old, 1)
    assert len(rolled.data["annuities"]["file"]) > 1
    assert moved(alm.movement(old, rolled.study, roll=True).table) == []

    def sale(data):
        annuities = data["annuities"]["file"]
        sold = annuities.iloc[[0]].assign(id="A2")
        data["annuities"]["file"] = pd.concat([annuities, sold], ignore_index=True)
        add_cash(data, sold["reserve"].sum())

    assert moved(alm.movement(old, planted(rolled, sale), roll=True).table) == ["new_business"]


def crash(data):
    data["equity"]["market_value"] *= 0.8


def stated_fall(share):
    return {"actual": {"index_returns": {"equity": share * (1 + RATES[0]) - 1}}, "solvency_count": 8}


def test_a_stated_fall_of_equity_is_in_markets(old, rolled):
    assert moved(alm.movement(old, planted(rolled, crash), roll=True).table) == ["assets"]
    table = alm.movement(
        old, planted(rolled, crash, movement=stated_fall(0.8)), roll=True, solvency=True
    ).table
    assert moved(table) == ["markets"]
    loss = 0.2 * rolled.data["equity"]["market_value"]
    assert table.loc["markets", "market_value"] == pytest.approx(-loss, abs=NIL)
    assert list(table.loc["assets", ["eligible_own_funds", "scr"]]) == pytest.approx([0, 0], abs=NIL)
    assert moved(alm.movement(old, planted(rolled, movement=stated_fall(1)), roll=True).table) == []
    with pytest.raises(InputError, match="no such index"):
        alm.movement(old, planted(rolled, movement={"actual": {"index_returns": {"gold": 0.1}}}), roll=True)


@pytest.mark.filterwarnings("ignore::alm.StudyWarning")
def test_a_stated_return_does_not_move_the_actual_units_again(tmp_path):
    study = random_fund_with_options(0).load(tmp_path)
    case, changes = Case.of(study), dict.fromkeys(study.central.indices, -0.2)

    def units(case):
        return case.fund_inputs[""].points.unit_linked_reserve.sum()

    shocked, euros_only = shocks.with_prices(case, changes, -0.2), with_euro_assets_moved(case, changes)
    assert units(euros_only) == units(case) > units(shocked)
    assert euros_only.funds[""].market_value - units(case) == pytest.approx(
        shocked.funds[""].market_value - units(shocked)
    )
