"""IFRS 17 for annuities and retirement savings, on the worked funds."""

import numpy as np
import pytest

import alm
from tests import annuity_cases as worked
from tests import life_tables
from tests.annuity_funds import single_annuity, three_year_fund

CONVERTED = 607_820.51  # at date 1, which is three quarters of what matures


def ifrs17(fund, folder, **keys):
    """Rates hardly move, so the stochastic figures are the worked ones."""
    fund.keys["ifrs17"] = {"future_tvog": "driver"} | keys
    fund.keys["rates"]["parameters"]["sigma"] = 1e-9
    return alm.ifrs17(fund.load(folder))


def released_shares(result):
    """Each year's release, as a share of the CSM before it."""
    return (-result.csm.csm_released / (result.csm.csm - result.csm.csm_released)).to_numpy()


def profitable_three_year_fund():
    """The worked fund is onerous, for its guaranteed table. On the reserving table it has a margin to release."""
    fund = three_year_fund()
    fund.keys["products"]["Madelin"]["retirement"] |= {"conversion_table": "TGH05-TGF05"}
    return fund


def test_the_opening_measurement_of_the_worked_fund(tmp_path):
    result = ifrs17(three_year_fund(), tmp_path, share=0.0)
    group, products = result.groups.loc["all"], result.products.loc["all"]
    assert group.deterministic == pytest.approx(worked.PRESENT_VALUES["best_estimate"], abs=0.005)
    assert group.loss_component == pytest.approx(-worked.PRESENT_VALUES["vif"], abs=0.05)
    # The reserves of 3,600,000 share the PPB of 30,000.
    expected = {"Madelin": 8e5, "Savings": 1e6, "Annuity": 1.8e6}
    assert (products.underlying_items * 3.6 / 3.63).to_dict() == pytest.approx(expected)
    assert products.loss_component["Madelin"] > 0 and not any("without profits" in w for w in result.warnings)


def test_annuities_give_coverage_and_a_conversion_is_no_benefit(tmp_path):
    fund = profitable_three_year_fund()
    accounts = alm.explain(fund.load(tmp_path), 0)
    # The table changes what is bought at date 1, and nothing before it.
    first = worked.YEARS.loc[1]
    paid = first.start + first.end + first.mid - first.E + CONVERTED / 3
    later = accounts.sel(year=[2, 3])
    rest = (later.deaths + later.surrenders + later.annuity_instalments).sum()
    reserves = (accounts.reserves + accounts.annuity_reserves).to_numpy()
    left = paid + float(rest + reserves[3] + accounts.ppb[3])
    assert released_shares(ifrs17(fund, tmp_path, share=0.0, release="benefits"))[0] == pytest.approx(
        paid / left
    )
    means = np.convolve([3.6e6, first.reserves, *reserves[2:]], [0.5, 0.5], "valid")
    assert released_shares(ifrs17(fund, tmp_path, share=0.0))[0] == pytest.approx(means[0] / means.sum())


def test_an_annuity_alone_releases_its_margin_with_its_instalments(tmp_path):
    row, table, factor = worked.FACTORS[0]  # a man of 65, paid yearly in arrears, at a rate of 0
    result = ifrs17(single_annuity(row), tmp_path, release="benefits")
    survival = 1 - life_tables.death_rate(table, "M", 1960, 65)
    assert released_shares(result)[0] == pytest.approx(survival / factor, rel=1e-7)
    assert any("without profits hold 100.0% of the reserves" in text for text in result.warnings)


def test_the_risk_adjustment_holds_longevity_and_runs_off_with_the_annuities(tmp_path):
    fund = single_annuity(worked.COUPLE, mortality_factor=0.9)
    result = ifrs17(fund, tmp_path, risk_adjustment="confidence", confidence=0.995)
    best_estimate, risks = worked.COUPLE_BEST_ESTIMATES[0.9], result.balance_sheet.risk_adjustment
    longevity = worked.COUPLE_WITH_LONGEVITY - best_estimate
    assert risks[0] == pytest.approx(longevity, abs=0.05)
    assert result.groups.csm["all"] == pytest.approx(
        worked.COUPLE_RESERVE - best_estimate - longevity, abs=0.1
    )
    reserves = alm.explain(fund.load(tmp_path), 0).other_annuity_reserves
    assert risks[20] == pytest.approx(longevity * float(reserves[20]) / worked.COUPLE_RESERVE, abs=0.05)
