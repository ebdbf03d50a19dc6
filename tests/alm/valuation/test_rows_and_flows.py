import numpy as np
import pytest

import alm
from tests.closings import BONDS, POINTS, RATES, closing
from tests.studies import random_fund_with_options


@pytest.mark.parametrize("seed", range(12))
def test_a_row_is_worth_what_it_is_worth_as_a_product_of_its_own(seed, tmp_path):
    fund = random_fund_with_options(seed)
    fund.rules.pop("lapse_law", None)
    fund.keys["report"] = {"by_model_point": True}
    results = alm.run(fund.load(tmp_path))
    rows, slack = results.by_model_point, 1e-11 * results.market_value
    np.testing.assert_allclose(
        rows.groupby("product", observed=True).best_estimate.sum(), results.by_product.value, atol=slack
    )
    assert results.by_guarantee.value.sum() == pytest.approx(
        results.summary.value["best_estimate"], abs=slack
    )

    flows, summary = results.cash_flows, results.summary.value
    by_kind = flows.groupby("kind").present_value.sum()
    parts = [by_kind.get(name, 0) for name in ("discretionary", "expenses")]
    assert parts == pytest.approx(
        [summary["discretionary"] + results.surplus_funds, summary["expenses"]], abs=slack
    )
    linked = flows.present_value[flows.support == "unit_linked"].sum()
    assert linked == pytest.approx(results.by_support.value["best_estimate", "unit_linked"], abs=slack)

    names = {f"P{number:02d}": point["product"] for number, point in enumerate(fund.points)}
    fund.points = [point | {"product": name} for name, point in zip(names, fund.points, strict=True)]
    fund.keys["products"] = {name: dict(fund.keys["products"][old]) for name, old in names.items()}
    fund.product_deaths = {
        name: fund.product_deaths[old] for name, old in names.items() if old in fund.product_deaths
    }
    apart = alm.run(fund.load(tmp_path)).by_product
    np.testing.assert_allclose(rows.own, apart.value - apart.pooled, atol=slack)


def test_flows_and_mean_term_of_a_single_payment(tmp_path):
    point = POINTS[1] | {
        "term": 5,
        "net_guaranteed_rate": 0.1,
        "profit_share": 0.0,
        "commission": 0.0,
        "unit_cost": 0.0,
    }
    study = closing(
        tmp_path,
        [point],
        BONDS[1:],
        balance_sheet={"cash": 5e5},
        liabilities__mortality_factor=0.0,
        lapses={"structural": 0.0, "dynamic": "none"},
        tax={"social_levy": 0.0},
        **dict.fromkeys(("equity", "property", "strategy", "expenses")),
    )
    results = alm.run(study)
    flow = results.cash_flows.loc[results.cash_flows.amount.abs() > 1e-3].squeeze()
    assert (flow.time, flow.kind, flow.discount) == (5, "guaranteed", pytest.approx((1 + RATES[4]) ** -5))
    assert flow.amount == pytest.approx(1.3e6 * 1.1**5, rel=2e-3)
    assert list(results.durations.mean_term.dropna()) == pytest.approx([5, 5, 5])
