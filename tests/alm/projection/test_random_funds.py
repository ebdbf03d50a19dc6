"""Properties over funds with negative rates, missing classes, empty rows, very old ages and early ends."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import alm
from tests.studies import MARKET, load_together, random_fund, random_fund_with_options

seeds = st.integers(0, 2**31)


@settings(max_examples=60)
@given(seeds)
@example(seed=219)  # an insolvent fund, whose income goes to what little is left of its reserves and PPB
def test_plain_funds(tmp_path_factory, seed):
    check_fund(random_fund(seed), tmp_path_factory.mktemp("fund"))


@settings(max_examples=30)
@given(seeds)
@example(seed=219)  # the same, with the newest vintage drawn first
def test_funds_with_options(tmp_path_factory, seed):
    check_fund(random_fund_with_options(seed), tmp_path_factory.mktemp("fund"))


@settings(max_examples=4)
@given(seeds, seeds)
def test_each_of_several_funds_equals_its_own_projection(tmp_path_factory, seed, other):
    # The first has every section of the market, so it suits any second fund.
    funds = {"first": random_fund_with_options(4 * seed), "second": random_fund_with_options(other)}
    first, second = funds.values()
    second.keys |= {section: first.keys[section] for section in MARKET if section in first.keys}
    first.rules, second.rules, second.rates = {}, {}, first.rates
    study = load_together(funds, tmp_path_factory.mktemp("funds"))
    results = alm.run(study)
    tolerance = 1e-10 * results.market_value
    assert results.accounting_residual < tolerance
    for name, fund in funds.items():
        paths = [fund.reference(study, number) for number in range(1, 5)]
        for figure in ("best_estimate", "vif"):
            expected = np.mean([path[figure] for path in paths])
            assert results.by_fund.value[figure, name] == pytest.approx(expected, abs=tolerance)


def check_fund(fund, folder):
    study = fund.load(folder)
    results = alm.run(study)
    check_identities(results)
    check_against_the_reference(fund, study, results)


def check_identities(results):
    tolerance, years = 1e-10 * results.market_value, results.projection
    assert abs(results.summary.loc["leakage", "certainty_equivalent"]) < tolerance
    assert results.accounting_residual < tolerance
    assert all(np.isfinite(values).all() for values in years.data_vars.values())

    assets = years.bonds_book + years.equity_book + years.property_book + years.cash
    owed = years.reserves + years.ppb + years.capitalisation_reserve + years.pre + years.capital
    assert abs((assets - owed) * years.deflator).max() < tolerance
    statement = sum(
        line.attrs.get("sign", 0) * line for line in years.data_vars.values() if line.attrs.get("sign")
    )
    assert abs((statement - years.result) * years.deflator).max() < tolerance
    for split in (results.by_flow, results.by_product):
        assert split.value.sum() == pytest.approx(results.summary.value["best_estimate"], abs=tolerance)
    assert (
        min(years.ppb.min(), years.capitalisation_reserve.min(), years.pre.min(), years.reserves.min()) >= 0
    )


def check_against_the_reference(fund, study, results):
    central, *paths = (fund.reference(study, number) for number in range(5))

    def check(row, figure):
        expected = [figure(central), np.mean([figure(path) for path in paths])]
        assert [row.certainty_equivalent, row.value] == pytest.approx(
            expected, abs=1e-10 * results.market_value
        ), row.name

    for name in ("market_value", "own_funds", "surplus_funds"):
        assert getattr(results, name) == pytest.approx(central[name], abs=1e-10 * results.market_value)
    assert results.projection.year[-1] == len(central["years"])
    for name in ("best_estimate", "vif", "guaranteed", "expenses", "tax"):
        check(results.summary.loc[name], lambda path, name=name: path[name])
    for name, row in results.by_flow.iterrows():
        check(row, lambda path, name=name: path["by_flow"][name])
    for (name, support), row in results.by_support.iterrows():
        check(row, lambda path, name=name, support=support: path["by_support"][support][name])
    for name, row in results.by_product.iterrows():
        own = [point["product"] == name for point in fund.points]
        direct = np.mean([np.dot(own, path["by_point"]) for path in paths])
        assert row.value - row.pooled == pytest.approx(direct, abs=1e-10 * results.market_value)
