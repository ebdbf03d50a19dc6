"""The best estimate of each annuity and of each saver, and the templates of a fund that has annuities."""

from dataclasses import replace

import numpy as np
import pytest

import alm
from alm.assembly import liability_shocks
from alm.running.workers import Workers
from alm.valuation import templates
from alm.valuation.case import Case
from alm.valuation.cash_flows import ANNUITY_SHARE, expected_flows, liability_flows
from alm.valuation.rows import UNSHOCKED, RowValues, by_model_point
from liabilities.stress import Stress
from model_points.weights import LapseShock
from tests.annuity_cases import COUPLE, COUPLE_BEST_ESTIMATES
from tests.annuity_funds import random_fund_with_annuities, single_annuity, three_year_fund

# The keys that a product takes only if it has savings, or only if it has annuities.
OF_SAVINGS = (
    "structural",
    "partial",
    "dynamic",
    "surrender_penalty",
    "claim_cost",
    "unit_linked",
    "retirement",
)
OF_SAVINGS += ("social_levy", "yearly_guarantee", "mortality")
OF_ANNUITIES = ("annuity_mortality", "reserving_table")


def priced(fund, folder, shocks=(UNSHOCKED,)):
    case = Case.of(fund.load(folder))
    return case, case.run(Workers(1), shocks)[1]


def by_product(case, values):
    return case.levels.totals("product", values.mean(axis=1))


def without_volatility(fund):
    fund.keys["rates"]["parameters"]["sigma"] = 1e-12
    return fund


@pytest.mark.parametrize("seed", range(16))
def test_a_row_is_worth_what_it_is_worth_as_a_product_of_its_own(seed, tmp_path):
    fund = random_fund_with_annuities(seed, own_lapse_law=False)

    case, outcome = priced(fund, tmp_path)
    rows, slack = by_model_point(case, outcome), 1e-11 * case.insurer.market_value
    assert rows["best_estimate"].sum() == pytest.approx(outcome.paths.best_estimate.mean(), abs=slack)

    products, everyone = fund.keys["products"], [*fund.points, *fund.annuities]
    names = {f"P{number:02d}": row["product"] for number, row in enumerate(everyone)}
    for name, row in zip(names, everyone, strict=True):
        row["product"] = name
    fund.keys["products"] = {name: dict(products[old]) for name, old in names.items()}
    fund.product_deaths = {
        new: fund.product_deaths[old] for new, old in names.items() if old in fund.product_deaths
    }
    for number, (name, product) in enumerate(fund.keys["products"].items()):
        is_annuity = number >= len(fund.points)
        for key in OF_SAVINGS if is_annuity else () if "retirement" in product else OF_ANNUITIES:
            product.pop(key, None)
        if is_annuity:
            fund.product_deaths.pop(name, None)
    case, outcome = priced(fund, tmp_path)
    direct, whole = (
        by_product(case, outcome.products.direct),
        by_product(case, outcome.products.best_estimate),
    )
    np.testing.assert_allclose(rows["own"], [direct[name] for name in names], atol=slack)
    if fund.points:
        in_table = [row["product"] for row in fund.annuities if row.get("with_profits", True)]
        expected = sum(whole[name] for name in in_table)
        assert outcome.paths.with_profit_annuities.mean() == pytest.approx(expected, abs=slack)


@pytest.mark.parametrize(
    "stress",
    [
        Stress(lapses=LapseShock(1.5)),
        Stress(lapses=LapseShock(0.5, 0.2)),
        Stress(mortality=0.8),
        Stress(catastrophe=0.0015),
    ],
)
def test_the_prices_foretell_a_shock_on_rows_too_small_to_move_the_credited_rates(stress, tmp_path):
    fund = three_year_fund()
    fund.keys["valuation"]["horizon"], fund.rates = 15, np.full(35, 0.04)
    fund.keys["products"]["Madelin"] |= {"policy_cost": 20.0, "claim_rate": 0.002}
    fund.keys["products"]["Madelin"]["retirement"] |= {"annuity_share": 0.6, "take_up_slope": 5.0}
    fund.points[1] |= {"age": 60, "reserve": 8.0, "policies": 1e-4}
    fund.annuities.append(
        fund.annuities[0] | {"product": "Small", "annuity": 1.0, "reserve": 18.0, "policies": 1e-4}
    )
    lapses = (UNSHOCKED, LapseShock(1.5), LapseShock(0.5, 0.2))
    case, outcome = priced(fund, tmp_path, lapses)
    values, second = RowValues(case, "", outcome, lapses), np.array([False, True])
    shocked = liability_shocks.with_stress(case, {"": replace(stress, rows=second, annuity_rows=second)})
    before = by_product(case, outcome.products.direct)
    after = by_product(shocked, shocked.run(Workers(1), (UNSHOCKED,))[1].products.direct)
    assert values.change(stress)[0, 1] == pytest.approx(after["Madelin"] - before["Madelin"], rel=1e-3)
    expected = after["Small"] - before["Small"]
    assert values.annuity_change(stress)[1] == pytest.approx(
        expected, rel=1e-3, abs=1e-5 * bool(stress.lapses)
    )


def test_a_fund_without_savings_lists_its_annuities_alone(tmp_path):
    fund = without_volatility(single_annuity(COUPLE | {"id": "R1"}))
    fund.keys["report"] = {"by_model_point": True}
    (row,) = alm.run(fund.load(tmp_path), threads=1).by_model_point.itertuples()
    assert (row.table, row.row, row.id) == ("annuities", 2, "R1")
    assert row.best_estimate == pytest.approx(COUPLE_BEST_ESTIMATES[1.0], abs=0.01)


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """Savings, savers and an annuity, beside the worked couple, who have no share in profits. Rates are at 2%."""
    fund = without_volatility(three_year_fund(mortality_factor=1.0))
    fund.rates, fund.keys["valuation"]["horizon"] = np.full(100, 0.02), 80
    fund.annuities[0]["with_profits"] = True
    fund.annuities += [
        single_annuity(COUPLE | {"revisable": False}).annuities[0] | {"product": "Couple", "unit_cost": 100.0}
    ]
    fund.keys["products"]["Madelin"]["surrender_penalty"] = 0.05
    fund.keys["crediting"]["surplus_funds_share"] = 0.5
    case, outcome = priced(fund, tmp_path_factory.mktemp("mixed"))
    return case, outcome, expected_flows(case, outcome)


def test_annuities_without_profits_are_other_life_and_none_has_a_surrender_option(mixed):
    case, outcome, flows = mixed
    table = templates.technical_provisions(
        flows,
        case.fund_inputs.values(),
        death_floors=0.0,
        surplus_funds=15_000.0,
        volatility_adjustment=False,
    )
    products = by_product(case, outcome.products.best_estimate)
    assert table.loc["R0230", "C0060"] == pytest.approx(COUPLE_BEST_ESTIMATES[1.0], abs=0.01)
    assert table.loc["R0030", "C0070"] == pytest.approx(products["Couple"])
    assert table.loc["R0260", "C0060"] == pytest.approx(products["Couple"] - 272_173.66, abs=0.01)
    assert table.loc["R0030", "C0150"] == pytest.approx(outcome.paths.best_estimate.mean())
    assert table.loc["R0030", ["C0060"]].isna().all()
    with_option = products["Savings"] + products["Madelin"]
    assert list(table.loc["R0220", ["C0020", "C0060", "C0150"]]) == pytest.approx(
        [with_option, 0, with_option]
    )
    assert list(table.loc["R0300", ["C0020", "C0060"]]) == pytest.approx([1_000_000 + 0.95 * 800_000, 0])


def test_the_projected_flows_hold_the_instalments_of_the_start_of_each_year(mixed):
    case, outcome, flows = mixed
    dated = templates.flows_to_best_estimate(flows, 15_000.0)
    # Of twelve monthly instalments in arrears, 11/24 count at the year's start.
    assert list(dated.loc[0.0, ["C0011", "C0091"]]) == pytest.approx([100_000 * 11 / 24, 12_000 * 11 / 24])
    first_year = templates.projected_flows(flows).loc["R0010"]
    assert [first_year["C0091"], first_year["C0100"]] == pytest.approx([12_000, 100], rel=2e-3)
    signs = {code: templates.KINDS[kind] for code, (_, kind) in templates.flow_columns(flows).items()}
    assert sum(sign * dated[code] for code, sign in signs.items()).dropna().to_numpy() == pytest.approx(
        dated["amount"].dropna().to_numpy()
    )
    euro_fund = liability_flows(flows)["euro_best_estimate"]["present_value"].sum()
    assert euro_fund - case.insurer.surplus_funds == pytest.approx(outcome.paths.best_estimate.mean())


@pytest.mark.parametrize("with_profits", [True, False])
def test_a_fund_of_annuities_has_nothing_to_surrender(with_profits, tmp_path):
    fund = single_annuity(COUPLE | {"with_profits": with_profits})
    fund.keys["expenses"] = {"investment": 0.002}
    fund.keys["valuation"]["estimator"] = "prudent"
    assert expected_flows(*priced(fund, tmp_path)).attrs[ANNUITY_SHARE] == pytest.approx(1, abs=1e-12)
