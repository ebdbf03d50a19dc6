from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import alm
from tests.studies import CASES

pytestmark = pytest.mark.parametrize("case", ["ordinary", "run-off"])

SYMBOLS = {
    "fees": "investment_fees",
    "theta": "policyholder_share",
    "x": "gains_for_crediting",
    "F": "financial_income",
    "L": "loadings",
    "IT": "technical_interest",
    "G": "guaranteed_interest",
    "C": "target_cost",
    "P": "allocated",
    "K": "credited_interest",
    "average": "credited_rate",
    "rc": "capitalisation_reserve",
}


@cache
def results(case):
    return alm.run(CASES / case)


def expected(case, name):
    return pd.read_csv(CASES / case / f"expected_{name}.csv", index_col="scenario")


def test_present_values_by_scenario(case):
    found, table = results(case), expected(case, "present_values")
    np.testing.assert_allclose(
        found.present_values, table.loc[1:, ["best_estimate", "vif"]], rtol=0, atol=1e-9 * found.market_value
    )
    assert found.market_value == pytest.approx(table.market_value[0], rel=1e-12)
    assert found.own_funds == pytest.approx(table.own_funds[0], abs=1e-9 * found.market_value)


def test_figures_and_their_standard_errors(case):
    found, table = results(case), expected(case, "present_values")
    table["discretionary"] = table.best_estimate - table.expenses - table.guaranteed
    table["tvog"] = table.best_estimate - table.best_estimate[0]
    table["tvog_from_vif"] = table.vif[0] - table.vif
    table["leakage"] = table.market_value - table.best_estimate - table.vif - table.own_funds
    table["unallocated_leakage"] = table.leakage
    for name, row in found.summary.drop(["tax_on_vif", "tax_on_own_funds", "vif_after_tax"]).iterrows():
        paths = table.loc[1:, name]
        assert [row.value, row.standard_error, row.certainty_equivalent] == pytest.approx(
            [paths.mean(), paths.sem(), table.loc[0, name]], rel=0, abs=1e-9 * found.market_value
        ), name


def test_every_yearly_figure(case):
    found = results(case)
    years = xr.concat([found.certainty_equivalent, found.projection], "scenario").sel(year=slice(1, None))
    years["E"] = years.administration + years.commissions
    years["mid"] = (
        years.deaths + years.surrenders + years.partial_surrenders + years.E + years.investment_fees
    )
    for symbol, values in expected(case, "years").drop(columns="year").items():
        unit = 1 if symbol in ("theta", "average") else found.market_value
        ours = years[SYMBOLS.get(symbol, symbol)].transpose("scenario", "year").to_numpy().ravel()
        np.testing.assert_allclose(ours, values, rtol=0, atol=1e-9 * unit, err_msg=symbol)
