"""The reference projection reproduces the worked annuities."""

from types import SimpleNamespace

import pandas as pd
import pytest

from tests import annuity_cases as cases
from tests.annuity_funds import single_annuity, three_year_fund


def projected(fund):
    return fund.reference(SimpleNamespace(central=None), 0)


@pytest.mark.parametrize(("row", "table", "factor"), cases.FACTORS)
def test_factors(row, table, factor):
    result = projected(single_annuity(row | {"annuity": 1.0}, table))
    assert result["market_value"] - result["own_funds"] == pytest.approx(factor, abs=5e-7)


@pytest.mark.parametrize(("factor", "expected"), cases.COUPLE_BEST_ESTIMATES.items())
def test_one_annuity_to_its_end(factor, expected):
    result = projected(single_annuity(cases.COUPLE, mortality_factor=factor))
    assert result["best_estimate"] == pytest.approx(expected, abs=0.005)
    assert result["market_value"] - result["own_funds"] == pytest.approx(cases.COUPLE_RESERVE, abs=0.005)
    assert len(result["years"]) == cases.COUPLE_LAST_YEAR


def test_the_three_year_fund():
    result = projected(three_year_fund())
    years = pd.DataFrame(result["years"])
    years["rest_of_N"] = years.N - years.instalment_loadings - years.mortality_result
    for symbol, expected in cases.YEARS.items():
        assert list(years[symbol]) == pytest.approx(list(expected), abs=cases.rounding(symbol)), symbol

    result["discretionary"] = result["best_estimate"] - result["guaranteed"] - result["expenses"]
    result["leakage"] = result["market_value"] - result["best_estimate"] - result["vif"] - cases.OWN_FUNDS
    found = {name: result[name] for name in cases.PRESENT_VALUES}
    assert found == pytest.approx(cases.PRESENT_VALUES, abs=0.005)


def test_the_three_year_fund_reconciled_in_its_first_year():
    result = projected(three_year_fund(reconcile="first-year"))
    assert result["best_estimate"] == pytest.approx(cases.RECONCILED_IN_FIRST_YEAR, abs=0.005)
