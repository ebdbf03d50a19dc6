"""Properties over funds with negative rates, missing classes, empty rows, very old ages and early ends."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st

import alm
from alm.assembly.liability_shocks import with_stress
from alm.running.workers import Workers
from alm.valuation.case import Case
from liabilities.stress import Stress
from model_points.weights import LapseShock
from tests.annuity_funds import random_fund_with_annuities
from tests.inventory_funds import random_fund_with_inventory
from tests.row_by_row import Shock
from tests.studies import (
    MARKET,
    add_crediting_by_contract,
    load_together,
    random_fund,
    random_fund_with_options,
)

seeds = st.integers(0, 2**31)

# The reference's yearly figures, each with the lines of the engine's accounts that add up to it.
AMOUNTS = {
    "fees": ["investment_fees"],
    "E": ["administration", "commissions", "annuity_expenses", "other_annuity_expenses"],
    "instalments": ["annuity_instalments", "other_annuity_instalments"],
    "reserves": ["reserves", "annuity_reserves", "other_annuity_reserves"],
    "technical_result": ["instalment_loadings", "mortality_result", "conversion_result"],
    "x": ["gains_for_crediting"],
    "F": ["financial_income"],
    "L": ["loadings"],
    "IT": ["technical_interest"],
    "G": ["guaranteed_interest"],
    "P": ["allocated"],
    "K": ["credited_interest"],
    "rc": ["capitalisation_reserve"],
} | {
    name: [name]
    for name in ("instalment_loadings", "mortality_result", "debit", "ppb", "pre", "cash", "bonds_book")
}
SHOCKS = [
    Shock(mortality=0.8),
    Shock(mortality=1.15, catastrophe=0.0015),
    Shock(lapses=1.5),
    Shock(lapses=0.5, largest_fall=0.2),
    Shock(revision=0.03),
]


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


# Fund 100 opens with no euro reserve and no PPB, so its clauses have no yield to share.
@pytest.mark.parametrize("seed", [*range(6), 100])
def test_funds_that_credit_by_contract(tmp_path, seed):
    check_fund(add_crediting_by_contract(random_fund_with_options(seed), seed), tmp_path)


# In fund 0, annuitants outlive the reserving table, so what is owed falls short of their own clauses.
@pytest.mark.parametrize("seed", range(24))
def test_funds_with_annuities(tmp_path, seed):
    fund = random_fund_with_annuities(seed)
    fund.keys["report"] = {"by_model_point": True}
    check_fund(fund, tmp_path)


@pytest.mark.parametrize("seed", range(12))
def test_funds_with_an_inventory_investment_funds_and_hedges(tmp_path, seed):
    check_fund(random_fund_with_inventory(seed), tmp_path)


@pytest.mark.parametrize("seed", range(15))
def test_life_shocks_on_some_rows_of_funds_with_annuities(tmp_path, seed):
    check_shock(random_fund_with_annuities(seed), SHOCKS[seed % len(SHOCKS)], seed, tmp_path)


@settings(max_examples=4)
@given(seeds, seeds)
def test_each_of_several_funds_equals_its_own_projection(tmp_path_factory, seed, other):
    funds = {"first": random_fund_with_options(4 * seed), "second": random_fund_with_options(other)}
    check_together(funds, tmp_path_factory.mktemp("funds"))


@pytest.mark.parametrize("seed", range(3))
def test_each_of_several_funds_with_annuities_equals_its_own_projection(tmp_path, seed):
    first = random_fund_with_annuities(4 * seed) if seed else random_fund_with_options(0)
    check_together({"first": first, "second": random_fund_with_annuities(seed + 1)}, tmp_path)


def check_together(funds, folder):
    """The first fund has every section of the market, so it suits any second fund."""
    first, second = funds.values()
    second.keys |= {section: first.keys[section] for section in MARKET if section in first.keys}
    first.rules, second.rules, second.rates = {}, {}, first.rates
    study = load_together(funds, folder)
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


def check_shock(fund, shock, seed, folder):
    study, random = fund.load(folder), np.random.default_rng(seed)
    rows, annuity_rows = (random.random(len(table)) < 0.7 for table in (fund.points, fund.annuities))
    annuity_rows |= shock.revision > 0  # the table itself says which rows are revised
    for row, shocked in zip(fund.points + fund.annuities, [*rows, *annuity_rows], strict=True):
        row["shock"] = shock if shocked else Shock()
    lapses = LapseShock(shock.lapses, shock.largest_fall) if shock.lapses != 1 else None
    rows = rows if fund.points else None
    stress = Stress(shock.mortality, shock.catastrophe, lapses, rows, annuity_rows, shock.revision)
    case = Case.of(study)
    found = with_stress(case, dict.fromkeys(case.funds, stress)).value(Workers(1)).paths
    paths = [fund.reference(study, number) for number in range(1, 5)]
    for name in ("best_estimate", "guaranteed", "vif"):
        expected = [path[name] for path in paths]
        assert getattr(found, name) == pytest.approx(expected, abs=1e-10 * case.insurer.market_value), name


def added(years, *names):
    """The sum of those of these lines that the fund's accounts have."""
    return sum((years[name] for name in names if name in years), 0 * years.cash)


def check_identities(results):
    tolerance, years = 1e-10 * results.market_value, results.projection
    assert abs(results.summary.loc["leakage", "certainty_equivalent"]) < tolerance
    assert results.accounting_residual < tolerance
    assert all(np.isfinite(values).all() for values in years.data_vars.values())

    classes = [name for name in years.data_vars if name.endswith("_book") and name != "assets_book"]
    assets = added(years, *classes, "cash")
    owed = added(years, *AMOUNTS["reserves"], "ppb", "capitalisation_reserve", "pre", "capital")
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


def check_accounts(results, paths):
    years = xr.concat([results.certainty_equivalent, results.projection], "scenario")
    years = years.sel(year=slice(1, None)).transpose("scenario", "year")
    expected = pd.DataFrame([year for path in paths for year in path["years"]])
    expected["instalments"] = expected.start + expected.end
    for symbol, names in AMOUNTS.items():
        gap = added(years, *names).to_numpy().ravel() - expected[symbol].to_numpy()
        assert abs(gap * years.deflator.to_numpy().ravel()).max() < 1e-10 * results.market_value, symbol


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
    check_accounts(results, [central, *paths])
    for name in ("best_estimate", "vif", "guaranteed", "expenses", "tax"):
        check(results.summary.loc[name], lambda path, name=name: path[name])
    for name, row in results.by_flow.iterrows():
        check(row, lambda path, name=name: path["by_flow"][name])
    for (name, support), row in results.by_support.iterrows():
        check(row, lambda path, name=name, support=support: path["by_support"][support][name])
    if (rows := results.by_model_point) is not None:
        by_row = np.mean([path["by_point"] for path in paths], axis=0)
        assert list(rows.best_estimate - rows.pooled) == pytest.approx(
            by_row, abs=1e-10 * results.market_value
        )
    for name, row in results.by_product.iterrows():
        own = [point["product"] == name for point in fund.points + fund.annuities]
        direct = np.mean([np.dot(own, path["by_point"]) for path in paths])
        assert row.value - row.pooled == pytest.approx(direct, abs=1e-10 * results.market_value)
