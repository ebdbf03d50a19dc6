"""The figures of `alm run` are those of the worked fund."""

from functools import cache
from math import pi, tan

import pandas as pd
import pytest

import alm
from tests.alm.worked.common import SHARES, assert_same, loaded
from tests.worked_fund.fund import worked_fund
from tests.worked_fund.valuation import Valuation, expected_flows

STUDENT = tan(0.475 * pi)  # the 97.5% quantile for two pairs of scenarios, which leave one degree of freedom
VARIANTS = {
    "usual": {},
    # A low ceiling on the credited rate brings excess profit sharing.
    "other options": {
        "crediting.own_funds_fees": "excluded",
        "crediting.max_excess": 0.0,
        "crediting.spread": -0.01,
        "crediting.surplus_funds_share": 0.0,
    },
}


def with_intervals(table):
    return {name: row | {"half_width_95": STUDENT * row["standard_error"]} for name, row in table.items()}


@cache
def worked(variant):
    return Valuation(worked_fund(VARIANTS[variant]))


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_figures_their_splits_and_their_errors(variant, tmp_path):
    valuation = worked(variant)
    results, summary = (
        alm.run(loaded(valuation.study, tmp_path), threads=1),
        with_intervals(valuation.summary()),
    )
    assert_same(results.summary, summary)
    assert results.market_value == pytest.approx(13.22e6, rel=1e-12)
    assert_same(results.by_flow, with_intervals(valuation.by_flow()))
    assert_same(results.by_support, with_intervals(valuation.by_support()))
    assert_same(results.by_product, with_intervals(valuation.by_column("product")))
    by_rate = with_intervals(valuation.by_column("net_guaranteed_rate"))
    assert_same(results.by_guarantee, by_rate)
    by_fund = ("best_estimate", "vif", "tvog", "leakage", "unallocated_leakage")
    of_fund = {(name, "all"): summary[name] for name in by_fund}
    assert_same(results.by_fund, of_fund)
    assert_same(results.leakage_by_class, with_intervals(valuation.leakage_by_class()))
    assert_same(results.durations[["mean_term"]].dropna(), valuation.mean_terms(), SHARES)

    flows = results.cash_flows.query("abs(amount) > 1e-6").set_index(["time", "support", "kind"])
    expected = {
        key: row | {"year": round(key[0] + 0.25)}
        for key, row in expected_flows(valuation.paths, valuation.study.rates).items()
        if abs(row["amount"]) > 1e-6
    }
    assert_same(flows, expected)
    assert_same(
        flows[["discount"]], {key: {"discount": row["discount"]} for key, row in expected.items()}, SHARES
    )


def test_one_pair_of_scenarios_has_no_standard_error(tmp_path):
    summary = alm.run(loaded(worked_fund(count=2), tmp_path), threads=1).summary
    assert all(error is pd.NA for error in summary["standard_error"])
