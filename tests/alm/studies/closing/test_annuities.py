"""Annuities and retirement savings through a closing. The figures are those of the worked three-year fund."""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.valuation.horizon import horizon_warnings
from tests import annuity_cases as worked
from tests.annuity_funds import single_annuity, three_year_fund
from tests.studies import load_together

DISCOUNT = 1.04 ** -np.arange(1, 4)
PARTS = {
    "instalment_loadings": "instalment_loadings",
    "mortality_result": "mortality_result",
    "conversion_result": "rest_of_N",
}


def alone(with_profits=True):
    """The three-year fund's annuity, without its savings."""
    fund = three_year_fund()
    fund.points, fund.keys["balance_sheet"] = [], {"cash": 2e6}
    del fund.keys["products"], fund.keys["lapses"]
    fund.annuities[0]["with_profits"] = with_profits
    return fund


def test_the_closing_shows_and_stores_the_annuities(tmp_path):
    out = tmp_path / "out"
    results = alm.run(three_year_fund().load(tmp_path), out=out)
    for part, symbol in PARTS.items():
        found = results.technical_result.certainty_equivalent[part]
        assert found == pytest.approx(worked.YEARS[symbol] @ DISCOUNT, abs=0.015)
    business = results.by_business
    assert business.reserve.to_dict() == {"savings": 1e6, "retirement_savings": 8e5, "annuities": 1.8e6}
    assert business.certainty_equivalent.sum() == pytest.approx(
        worked.PRESENT_VALUES["best_estimate"], abs=0.005
    )
    # Each line of business is one product here, and the annuities that the Madelin savers buy stay with them.
    assert list(business.value) == pytest.approx(
        list(results.by_product.value[["Savings", "Madelin", "Annuity"]])
    )
    stored = alm.open_results(out)
    pd.testing.assert_frame_equal(stored.by_business, business)
    pd.testing.assert_frame_equal(stored.technical_result, results.technical_result)
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "2 rows of policies and 1 of annuities" in page and "Technical result of annuities" in page
    assert alm.rerun(out).same


def test_one_product_is_cut_into_its_savings_and_its_annuities(tmp_path):
    apart, fund = alm.run(three_year_fund().load(tmp_path)), three_year_fund()
    fund.annuities[0]["product"] = "Madelin"
    pd.testing.assert_frame_equal(alm.run(fund.load(tmp_path)).by_business, apart.by_business)


@pytest.mark.parametrize("with_profits", [True, False])
def test_a_fund_of_annuities_alone_shows_no_savings(with_profits, tmp_path):
    fund = alone(with_profits)
    fund.keys["valuation"]["horizon"] = 1
    results = alm.run(fund.load(tmp_path), out=tmp_path / "out")
    assert list(results.by_guarantee.index) == [0.015]
    assert list(results.by_business.index) == ["annuities" if with_profits else "annuities_without_profits"]
    # No annuity is revalued before the end of year 1, so the worked parts hold with profits and without.
    for part, symbol in PARTS.items():
        found = results.technical_result.certainty_equivalent[part]
        assert found == pytest.approx(worked.YEARS[symbol][1] / 1.04, abs=0.005)
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "Full surrenders" not in page and ("Credited less ten-year rate" in page) == with_profits


def test_rates_of_several_funds_are_weighted_by_the_reserves_that_they_apply_to(tmp_path):
    pension = alone()
    pension.keys["crediting"]["spread"] = 0.004
    study = load_together({"general": three_year_fund(), "pension": pension}, tmp_path)
    both, general, pension = (alm.explain(study, 0, fund=name).sel(year=1) for name in (None, *study.funds))
    assert both.lapse_rate == pytest.approx(float(general.lapse_rate)) and general.lapse_rate > 0.02
    assert abs(pension.credited_rate - 0.0325) > 1e-4
    assert both.credited_rate == pytest.approx((3.6 * 0.0325 + 1.8 * float(pension.credited_rate)) / 5.4)


def test_the_horizon_warning_values_the_annuity_and_retirement_reserves(tmp_path):
    fund = three_year_fund()
    study = fund.load(tmp_path)
    savings = float(alm.explain(study, 0).reserves[-1])  # the Madelin savers have retired
    (warning,) = [text for text in alm.run(study).warnings if "horizon" in text]
    assert f"worth {(worked.YEARS.reserves[3] - savings) * DISCOUNT[-1]:,.0f} today" in warning
    assert warning in alm.tvog(study).warnings


def test_savers_who_have_not_retired_count_in_the_horizon_warning(tmp_path):
    fund = three_year_fund()
    fund.annuities, fund.points[1]["age"] = [], 40
    fund.keys["products"]["Madelin"]["retirement"]["annuity_share"] = 0.0
    results = alm.run(fund.load(tmp_path), out=tmp_path / "out")
    assert any("valuation.horizon = 25 " in warning for warning in results.warnings)
    assert results.by_business.reserve.to_dict() == {"savings": 1e6, "retirement_savings": 8e5}


@pytest.mark.parametrize(("horizon", "warns"), [(30, True), (45, False), (worked.COUPLE_LAST_YEAR, False)])
def test_the_horizon_warning_names_the_year_that_ends_the_annuities(horizon, warns, tmp_path):
    fund = single_annuity(worked.COUPLE)
    fund.keys["valuation"]["horizon"] = horizon
    found = list(horizon_warnings(fund.load(tmp_path)))
    assert [f"valuation.horizon = {worked.COUPLE_LAST_YEAR} " in text for text in found] == [True] * warns
