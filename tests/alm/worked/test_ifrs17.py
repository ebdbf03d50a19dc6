"""Each line of `alm ifrs17`, in each year and under each option, is that of the worked fund."""

import numpy as np
import pytest

import alm
import alm.studies.ifrs17.study
from alm.studies.ifrs17 import group
from alm.studies.ifrs17.statements import coverage_shares
from tests.alm.worked.common import assert_same, drawn_scenarios, loaded, loaded_together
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
    "benefits, gross of the TVOG": {
        "scenario": 2,
        "release": "benefits",
        "share": 0.002,
        "tvog_changes": "csm-gross",
    },
    "profits, with a premium": {
        "scenario": 3,
        "release": "profits",
        "share": 0.001,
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
    fund = worked_fund({f"ifrs17.{key}": value for key, value in keys.items()})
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


def test_the_regression_s_tvog_is_what_its_claim_leaves_of_the_assets(tmp_path, monkeypatch):
    """The fit itself is replaced by known values, so this pins what is made of it, and not its bias."""
    claim = np.array([0.0, 9e5, 8e5, 8.5e5, 7e5, 0.0])
    errors = np.array([[0.0, 0.0], [3.0, 4.0], [6.0, 8.0], [0.0, 1.0], [5.0, 12.0], [0.0, 0.0]])
    seen = {}

    def known(run, path, left_out):
        seen.update(reserves=path["reserves"] + path["unit_linked_reserves"], left_out=left_out)
        return claim, errors

    monkeypatch.setattr(group, "shareholders_claim", known)
    for module in (group, alm.studies.ifrs17.study):
        monkeypatch.setattr(module, "FEWEST_SCENARIOS", 4)
    fund = worked_fund({"ifrs17.scenario": 3, "ifrs17.future_tvog": "regression"})
    study = loaded(fund, tmp_path, generated=True)
    fund.scenarios = drawn_scenarios(study)
    found, worked = alm.ifrs17(study, threads=1), Accounts(fund)

    assert seen["left_out"] == 2
    assert seen["reserves"].ravel() == pytest.approx([year["reserves"] for year in worked.actual.path.years])
    worked.tvog[1:] = (np.array(worked.actual.stock("assets")) - worked.deterministic - claim)[1:]
    assert list(found.tvog["regression"]) == pytest.approx(worked.tvog, rel=1e-9, abs=1e-4)
    assert list(found.tvog["regression_standard_error"]) == pytest.approx([0, 5, 10, 1, 13, 0])
    assert_same(found.balance_sheet, lines(worked.statements("csm"), BALANCE_SHEET))


def test_the_accounts_of_two_funds_are_the_sums_of_their_own(tmp_path):
    """One has a CSM and the other a loss, and neither offsets the other."""
    changes = {"ifrs17.future_tvog": "driver", "ifrs17.share": 0.001}
    dear = {"net_guaranteed_rate": (0.065, 0.04, 0.04, 0.0, 0.0, 0.0)}
    funds = {"usual": worked_fund(changes), "dear": worked_fund(changes, policies=dear)}
    found = alm.ifrs17(loaded_together(funds, tmp_path), threads=1)

    worked = {name: Accounts(fund) for name, fund in funds.items()}
    assert_same(found.groups, {name: own.opening() for name, own in worked.items()})
    assert found.groups["csm"]["usual"] > 0 and found.groups["loss_component"]["dear"] > 0
    first, second = (own.statements("csm") for own in worked.values())
    both = {
        year: {name: value + second[year][name] for name, value in own.items()} for year, own in first.items()
    }
    assert_same(found.balance_sheet, lines(both, BALANCE_SHEET))
    assert_same(found.income, lines(both, INCOME, first=1))
    for name, own in worked.items():
        assert_same(found.products.loc[name], own.products())
