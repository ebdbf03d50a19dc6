"""The engine gives the worked annuities and the three-year fund, to the cent."""

import numpy as np
import pytest

import alm
from alm.assembly.liability_shocks import with_stress
from alm.running.workers import Workers
from alm.valuation.case import Case
from liabilities.stress import Stress
from tests import annuity_cases as cases
from tests.annuity_funds import single_annuity, three_year_fund


def to_the_cent(amount):
    return pytest.approx(amount, abs=0.005)


def best_estimate(study, stress=None):
    case = Case.of(study)
    if stress:
        case = with_stress(case, dict.fromkeys(case.funds, stress))
    return case.value(Workers(1)).certainty_equivalent


@pytest.mark.parametrize(("row", "table", "factor"), cases.FACTORS)
def test_factors(tmp_path, row, table, factor):
    """The factor is the reserve of one euro a year, and its best estimate on a curve at the technical rate."""
    fund = single_annuity(row | {"annuity": 10_000.0}, table, rate=row["technical_rate"])
    results = alm.run(fund.load(tmp_path))
    assert results.market_value - results.own_funds == to_the_cent(10_000 * factor)
    assert results.summary.certainty_equivalent["best_estimate"] == to_the_cent(10_000 * factor)


@pytest.mark.parametrize(("factor", "expected"), cases.COUPLE_BEST_ESTIMATES.items())
def test_one_annuity_to_its_end(tmp_path, factor, expected):
    results = alm.run(single_annuity(cases.COUPLE, mortality_factor=factor).load(tmp_path))
    assert results.summary.certainty_equivalent["best_estimate"] == to_the_cent(expected)
    assert results.market_value - results.own_funds == to_the_cent(cases.COUPLE_RESERVE)
    assert results.projection.year[-1] == cases.COUPLE_LAST_YEAR


def test_one_annuity_under_the_longevity_shock(tmp_path):
    study = single_annuity(cases.COUPLE, mortality_factor=0.9).load(tmp_path)
    assert best_estimate(study, Stress(mortality=0.8)) == to_the_cent(cases.COUPLE_WITH_LONGEVITY)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return three_year_fund().load(tmp_path_factory.mktemp("fund"))


@pytest.fixture(scope="module")
def results(study):
    return alm.run(study)


def test_the_three_year_funds_present_values(results):
    found = results.summary.certainty_equivalent[list(cases.PRESENT_VALUES)].to_dict()
    assert found == to_the_cent(cases.PRESENT_VALUES)
    assert results.own_funds == to_the_cent(cases.OWN_FUNDS)


def test_the_three_year_funds_accounts(results):
    years = results.certainty_equivalent.sel(year=[1, 2, 3])
    expenses = years.administration + years.commissions + years.annuity_expenses
    flows = results.cash_flows
    start = flows[flows.time == flows.year - 1].groupby("year").amount.sum().to_numpy()
    credited = (
        years.reserves + years.annuity_reserves + years.social_levies + years.maturities - years.conversions
    )
    found = {
        "start": start,
        "end": years.annuity_instalments - start,
        "mid": years.deaths + years.surrenders + years.partial_surrenders + expenses,
        "E": expenses,
        "B": years.loadings / 0.006,
        "S": credited / (1 + years.credited_rate),
        "instalment_loadings": years.instalment_loadings,
        "mortality_result": years.mortality_result,
        "rest_of_N": years.conversion_result,
        "F": years.financial_income,
        "theta": years.policyholder_share,
        "account": years.legal_minimum + years.loadings,
        "P": years.allocated,
        "K": years.credited_interest,
        "average": years.credited_rate,
        "result": years.result,
        "reserves": years.reserves + years.annuity_reserves,
        "ppb": years.ppb,
        "cash": years.cash,
    }
    for symbol, expected in cases.YEARS.items():
        assert np.asarray(found[symbol]) == pytest.approx(list(expected), abs=cases.rounding(symbol)), symbol


def test_the_three_year_fund_reconciled_in_its_first_year(tmp_path):
    study = three_year_fund(reconcile="first-year").load(tmp_path)
    assert best_estimate(study) == to_the_cent(cases.RECONCILED_IN_FIRST_YEAR)


def test_the_three_year_fund_under_the_revision_shock(study):
    assert best_estimate(study, Stress(revision=0.03)) == to_the_cent(cases.WITH_REVISION)
