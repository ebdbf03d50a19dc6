"""Each line of `alm ifrs17`, in each year and under each option, is that of the worked fund."""

import numpy as np
import pytest

import alm
from alm.studies.ifrs17.statements import coverage_shares
from tests.alm.worked.common import assert_same, drawn_scenarios, loaded
from tests.worked_fund.fund import worked_fund
from tests.worked_fund.ifrs17 import MODES, Accounts

BALANCE_SHEET = ["assets", "deterministic", "tvog", "risk_adjustment", "csm", "loss_component"]
BALANCE_SHEET += ["retained", "oci", "equity", "asset_oci"]
INCOME = ["csm_release", "risk_release", "onerous", "service_result", "tvog_result", "investment_income"]
INCOME += [
    "finance_expense",
    "result",
    "oci_tvog",
    "oci_assets",
    "oci_liabilities",
    "comprehensive_income",
    "dividends",
]
CSM = ["csm_opening", "csm_share", "csm_tvog", "csm_risk", "csm_onerous", "csm_released", "csm"]

# Between them, the cases take every value of every key.
CASES = {
    "mean reserves, through OCI": {"scenario": 1, "tvog_changes": "oci", "book_yield": True},
    "central": {},
    "benefits, gross of the TVOG": {"scenario": 2, "release": "benefits", "tvog_changes": "csm-gross"},
    "profits, with a premium": {
        "scenario": 3,
        "release": "profits",
        "tvog_changes": "pnl",
        "illiquidity_premium": 0.006,
    },
    "onerous from the start": {"scenario": 4, "share": 0.05},
    "cost of capital": {"scenario": 2, "risk_adjustment": "cost-of-capital", "cost_of_capital": 0.05},
    "confidence": {"scenario": 1, "risk_adjustment": "confidence", "confidence": 0.8},
}
_worked = {}


def lines(years, names, first=0):
    return {year: {name: own[name] for name in names} for year, own in years.items() if year >= first}


@pytest.mark.parametrize("case", CASES)
def test_every_line_of_every_year(case, tmp_path):
    keys = CASES[case] | {"future_tvog": "driver"}
    fund = worked_fund(
        {f"ifrs17.{key}": value for key, value in keys.items()} | {"scr.mass_lapse_fixed_costs": 0.0}
    )
    # Following a scenario takes whole curves, which only the generator gives.
    study = loaded(fund, tmp_path, generated=True)
    if case not in _worked:
        fund.scenarios = drawn_scenarios(study)
        _worked[case] = Accounts(fund)
    found, worked = alm.ifrs17(study, threads=1), _worked[case]

    assert_same(found.groups, {"all": worked.opening()})
    assert_same(found.products.loc["all"], worked.products())
    modes = {mode: worked.statements(mode) for mode in MODES}
    years = modes[keys.get("tvog_changes", "csm")]
    assert_same(found.balance_sheet, lines(years, BALANCE_SHEET))
    assert_same(found.income, lines(years, INCOME, first=1))
    assert_same(found.csm, lines(years, CSM, first=1))
    assert_same(
        found.tvog.rename(columns={"driver": "tvog"}),
        lines(years, ["tvog", "tvog_release", "tvog_adjustment"]),
    )
    for mode in MODES:
        assert_same(
            found.modes.loc[mode],
            lines(modes[mode], ["result", "comprehensive_income", "csm", "oci"], first=1),
        )
    assert_same(found.volatility, {mode: worked.volatility(mode) for mode in MODES})


def test_all_is_released_once_no_coverage_unit_is_left():
    units = np.array([0.3, 0.1, 0.0, 0.0])
    assert coverage_shares(units) == pytest.approx([0.75, 1, 1, 1])
