"""Each shock, each module, the risk margin and the coverage of `alm scr` are those of the worked fund."""

import pytest

import alm
from tests.alm.worked.common import SHARES, assert_same, loaded
from tests.alm.worked.positions import FUNDS, position
from tests.worked_fund.market_risk import shocked_curve
from tests.worked_fund.solvency import OTHER_EQUITY, SHOCKS, SIDES
from tests.worked_fund.valuation import student

# Both sides take an aggregate's standard error by a finite difference, each with its own step.
FIRST_ORDER = {"rel_tol": 1e-3, "abs_tol": 1e-3}
# The fund has no such risk, or gains. The insurer of test_position.py bears them all.
NIL = ("rates_down", *OTHER_EQUITY[1:], "concentration", "currency", "revision", "intangibles")
NIL += ("default_type_1", "default_type_2")


def columns(table, *names):
    return {row: {name: values[name] for name in names} for row, values in table.items()}


def assert_same_estimates(found, expected, value="value", error="standard_error"):
    found = found.rename(columns={value: "value", error: "standard_error"})
    assert_same(found[["value"]], columns(expected, "value"))
    assert_same(found[["standard_error"]], columns(expected, "standard_error"), FIRST_ORDER)


@pytest.mark.parametrize("fund", FUNDS)
def test_from_the_shocks_to_the_coverage(fund, tmp_path):
    result = alm.scr(loaded(FUNDS[fund], tmp_path), threads=1)
    for rules in FUNDS[fund].keys["scr"].get("rules", ["2016"]):
        worked = position(fund, rules)
        up, down = (shocked_curve(worked.study, rules, up) for up in (True, False))
        curves = {
            m: {"base": worked.study.rates[m - 1], "up": up[m - 1], "down": down[m - 1]} for m in range(1, 21)
        }
        assert_same(result.curves.loc[rules].loc[:20], curves, SHARES)
        assert list(result.curves.loc[rules].index) == list(range(1, 151 if fund == "usual" else 81))
        assert_same(result.shocks.loc[rules], worked.by_shock())

        modules = result.modules.loc[rules]
        for side in SIDES:
            assert_same_estimates(modules, worked.modules(side), side, f"{side}_standard_error")
        assert {name: own for name, own in modules["retained"].items() if own} == worked.requirement.retained
        ties = result.ties.reset_index("rules").query("rules == @rules").drop(columns="rules")
        assert_same(ties.drop(columns=["whole_scr", "whole_coverage"]), worked.ties())

        assert_same_estimates(result.reference_undertaking.loc[rules], worked.risk_margin.table)
        assert_same(result.risk_margin.loc[rules], worked.risk_margin.by_year(), SHARES)
        summary, expected = result.summary.loc[rules], worked.summary()
        assert_same_estimates(summary, expected)
        assert summary["value"]["coverage"] == pytest.approx(expected["coverage"]["value"], rel=1e-9)
        closing, shocks = (
            student(0.95, worked.study.scenarios[:count])
            for count in (None, worked.study.keys["scr"].get("count"))
        )
        width = (
            closing * expected["best_estimate"]["standard_error"]
            + shocks * expected["risk_margin"]["standard_error"]
        )
        assert summary["half_width_95"]["own_funds"] == pytest.approx(width, rel=1e-3)


def test_the_funds_take_each_branch():
    """Otherwise the test above could pass with a branch wrong."""
    positions = [
        position(fund, rules)
        for fund, own in FUNDS.items()
        for rules in own.keys["scr"].get("rules", ["2016"])
    ]
    requirements = [own.requirement for own in positions]
    retained = {name for own in requirements for name in own.retained.values()}
    assert retained == {"rates_up", "rates_down", "lapse_up", "lapse_down", "mass_lapse"}
    assert {own.absorption == own.fdb for own in requirements} == {True, False}
    assert {bool(own.ties()) for own in positions} == {True, False}
    usual = position("usual", "2016").requirement
    amounts = [getattr(usual, side)[name] for side in SIDES for name in SHOCKS if name not in NIL]
    assert min(amounts) > 100 and len({round(amount) for amount in amounts}) == len(amounts)

    def charge_taken(table):
        taken = table["operational"]["value"] - table["charge_on_unit_linked_expenses"]["value"]
        return next(name for name, row in table.items() if row["value"] == pytest.approx(taken))

    taken = {charge_taken(own.risk_margin.table) for own in positions}
    assert taken == {"charge_on_provisions", "charge_on_premiums", "operational_cap"}
