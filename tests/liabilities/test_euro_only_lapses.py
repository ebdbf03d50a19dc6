"""Dynamic lapses that spare the units: `unit_linked.dynamic_lapses = "euro-only"`."""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.assembly.funds import regrouped
from alm.projection.consolidation import Insurer
from alm.running.workers import Workers
from alm.valuation.case import Case
from alm.valuation.rows import UNSHOCKED, RowValues
from liabilities.stress import Stress
from model_points.weights import LapseShock
from tests.alm.projection.test_random_funds import check_fund
from tests.closings import POINTS, closing
from tests.studies import load, random_fund_with_options

UNITS = {"mix": {"equity": 0.7, "bonds": 0.3}, "fund_fee": 0.005}
SWITCHES = {"to_unit_linked": 0.03, "to_euro": 0.05, "dynamic_switch": "acpr-min"}
COSTS = {"New": {"policy_cost": 20.0, "claim_cost": 90.0, "surrender_penalty": 0.01}}
# Last year's rate is far under the market's, so that dynamic lapses start in year 1.
ROW = POINTS[1] | {
    "last_credited_rate": 0.0,
    "unit_linked_reserve": 7e5,
    "unit_linked_loading": 0.008,
    "premium": 4e4,
    "premium_years": 6,
    "premium_loading": 0.02,
    "premium_unit_linked_share": 0.25,
    "death_floor": 0.0,
}


def study(folder, rows, rule="euro-only", units=UNITS | SWITCHES, **changes):
    rows = [row | {"id": str(number)} for number, row in enumerate(rows)]
    keys = units | ({"dynamic_lapses": rule} if rule else {})
    changes = {"products": COSTS, "scenarios__count": 16, "crediting__spread": 0.015} | changes
    return closing(folder, rows, unit_linked=keys, **changes)


def by_support(row):
    """The same contracts as a euro row and a unit-linked row."""
    share = row["reserve"] / (row["reserve"] + row["unit_linked_reserve"])
    to_units = row["premium_unit_linked_share"]
    return [
        row
        | {other: 0.0, "policies": part * row["policies"], "death_floor": part * row["death_floor"]}
        | {"premium": premium * row["premium"], "premium_unit_linked_share": in_units}
        for other, part, premium, in_units in (
            ("unit_linked_reserve", share, 1 - to_units, 0.0),
            ("reserve", 1 - share, to_units, 1.0),
        )
    ]


def figures(folder, rules=None):
    results = alm.run(alm.load_study(folder, rules=rules))
    yearly = results.projection[["policies", "reserves"]].to_array().to_numpy().ravel()
    return np.r_[results.summary["value"], yearly]


def own_law(fund, cohorts):
    return 0.1 + 0.15 * np.tanh(50 * (fund.expected_rate - cohorts.credited_rate))


# A floor is one option on both supports, so it splits only where the savings never reach it.
@pytest.mark.parametrize("floor", [0.0, 1e8])
@pytest.mark.parametrize("rules", [None, alm.Rules(lapse_law=own_law)], ids=["acpr", "python"])
def test_splitting_a_row_by_support_changes_nothing(tmp_path, floor, rules):
    row = ROW | {"death_floor": floor}
    whole = figures(study(tmp_path / "whole", [row]), rules)
    for rule in ("euro-only", "whole-contract"):  # on rows of one support, the two rules are the same
        split = figures(study(tmp_path / rule, by_support(row), rule), rules)
        np.testing.assert_allclose(whole, split, rtol=1e-11, atol=1e-6)
    together = figures(study(tmp_path / "together", [row], "whole-contract"), rules)
    assert abs(together[0] - whole[0]) > 1000


def test_one_euro_beside_the_units_costs_about_one_euro(tmp_path):
    def cost(rule):
        rows = [[ROW, ROW | {"reserve": euros, "death_floor": 8e5}] for euros in (0.0, 1.0)]
        without, added = (alm.run(study(tmp_path / f"{rule}{n}", own, rule)) for n, own in enumerate(rows))
        return added.summary.value["best_estimate"] - without.summary.value["best_estimate"]

    assert cost("euro-only") == pytest.approx(1, abs=0.25)
    assert abs(cost("whole-contract")) > 1000


def test_without_a_dynamic_law_the_two_rules_agree(tmp_path):
    row = ROW | {"death_floor": 2.1e6}
    first, second = (
        figures(study(tmp_path / rule, [row], rule, lapses__dynamic="none"))
        for rule in ("euro-only", "whole-contract")
    )
    np.testing.assert_allclose(first, second, rtol=1e-11, atol=1e-6)


@pytest.mark.parametrize("shock", [LapseShock(1.5), LapseShock(0.5, 0.02)], ids=["up", "down"])
def test_a_lapse_shock_reaches_each_support_at_its_own_rate(tmp_path, shock):
    def shocked(name, rows, rule):
        own = load(study(tmp_path / name, rows, rule))
        fund = regrouped(own.funds[""], own.fund_inputs[""], own.central, stress=Stress(lapses=shock))
        vars(own)["insurer"] = Insurer({"": fund})
        return alm.run(own).summary["value"]

    whole = shocked("whole", [ROW], "euro-only")
    np.testing.assert_allclose(whole, shocked("split", by_support(ROW), "whole-contract"), atol=1e-6)
    assert abs(whole["best_estimate"] - figures(tmp_path / "whole")[0]) > 1000


def test_the_change_in_each_row_under_a_lapse_shock_is_that_of_a_run_with_those_lapses(tmp_path):
    # The guarantee is above the ceiling, so that lapses cannot move the credited rates.
    row = ROW | {"net_guaranteed_rate": 0.1, "age": 85}
    rows = [
        row | {"death_floor": floor, "last_credited_rate": rate}
        for floor, rate in ((2.4e6, 0.0), (3e6, 0.01))
    ]

    def loaded(factor):
        law = {
            "alpha": -0.05,
            "beta": 0.0,
            "gamma": 0.01,
            "delta": 0.03,
            "min": -0.02 * factor,
            "max": 0.3 * factor,
        }
        lapses = {"structural": 0.04 * factor, "dynamic": law}
        folder = study(
            tmp_path / str(factor), rows, lapses=lapses, crediting__max_excess=0.0, valuation__horizon=6
        )
        return Case.of(load(folder))

    def values(case, shocks):
        return RowValues(case, "", case.run(Workers(1), shocks)[1], shocks)

    shock = LapseShock(1.5)
    base, after = values(loaded(1), (UNSHOCKED, shock)), values(loaded(1.5), (UNSHOCKED,))
    np.testing.assert_allclose(
        base.change(Stress(lapses=shock))[0], after.table().own - base.table().own, rtol=1e-9
    )


@pytest.mark.parametrize("seed", [0, 4, 8])
def test_many_death_floors_of_one_cohort_match_the_row_by_row_projection(tmp_path, seed):
    fund, random = random_fund_with_options(seed), np.random.default_rng(seed)
    fund.keys["valuation"]["horizon"] = 8
    fund.keys["products"] = {}
    fund.keys["unit_linked"]["dynamic_lapses"] = "euro-only"
    fund.keys["lapses"] |= {"structural": [0.03], "dynamic": "acpr-max"}
    fund.keys["crediting"]["leavers_share"] = 0.0  # or each last credited rate would make a cohort
    fund.product_deaths = {}
    size = (sum(point["reserve"] for point in fund.points) or 1e5) / 24
    fund.points = [
        fund.points[0]
        | {"age": 80, "term": None, "reserve": size * random.uniform(0.99, 1.01), "unit_linked_reserve": size}
        | {"death_floor": size * random.uniform(1.8, 2.4), "last_credited_rate": random.uniform(-0.01, 0.04)}
        for _ in range(24)
    ]
    floors = fund.load(tmp_path).funds[""].cohorts.death_floors
    assert np.diff(floors.bundles).tolist() == [24] and (floors.cohort != floors.unit_cohort).all()
    check_fund(fund, tmp_path)


def warnings(folder, rules=None):
    return [text for text in alm.load_study(folder, rules=rules).warnings if "dynamic_lapses" in text]


def test_a_study_that_states_no_rule_is_warned_where_it_matters(tmp_path):
    (warning,) = warnings(study(tmp_path, [ROW], None))
    assert "700,000 of units (35% of the reserves)" in warning
    assert 'Set unit_linked.dynamic_lapses to "euro-only"' in warning
    (warning,) = warnings(study(tmp_path, [ROW], products={"New": {"unit_linked": UNITS}}))
    assert "Set products.New.unit_linked.dynamic_lapses to" in warning
    assert warnings(study(tmp_path, [ROW], None, lapses__dynamic="none"), alm.Rules(lapse_law=own_law))


@pytest.mark.parametrize(
    ("rows", "rule", "changes"),
    [
        ([ROW], "whole-contract", {}),
        ([ROW], "euro-only", {}),
        ([ROW], None, {"lapses__dynamic": "none"}),
        ([ROW], None, {"products": {"New": {"dynamic": "none"}}}),
        (by_support(ROW), None, {}),
        ([ROW | {"unit_linked_reserve": 1e4}], None, {}),
    ],
)
def test_no_other_study_is_warned(tmp_path, rows, rule, changes):
    assert not warnings(study(tmp_path, rows, rule, **changes))


def test_the_default_is_the_whole_contract(tmp_path):
    stated, default = (figures(study(tmp_path / str(rule), [ROW], rule)) for rule in ("whole-contract", None))
    pd.testing.assert_series_equal(pd.Series(stated), pd.Series(default), check_exact=True)
