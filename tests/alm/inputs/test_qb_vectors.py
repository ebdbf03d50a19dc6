"""The UFR and the alpha of a Qb_SW workbook: checked, and changed without moving the liquid rates."""

from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

import alm
from alm.assembly.curve_vectors import _EURO_UFR, _GAP_TO_THE_EURO
from alm.inputs.curves.countries import country_code
from alm.schema.market import CurveSettings
from alm.studies.sensitivities.own import plan_own
from alm.tables.reading import Reading
from alm.valuation.case import Case
from esg.smith_wilson import SmithWilson, implied_ufr
from tests.closings import RATES, YEARS, closing
from tests.curves import read_curve
from tests.esg.eiopa import DATES, published
from tests.real_data import real_file
from tests.studies import load, problems

ALL_YEARS = np.arange(1, 121)


def fitted(ufr, alpha=None, rates=RATES):
    return SmithWilson.from_zero_rates(YEARS, rates, compounding="annual", ufr=ufr, alpha=alpha)


def workbook(path, fit, date="31/12/2026", country="EUR"):
    """Invented vectors, laid out as EIOPA's, and the keys that read them."""
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("SW_Qb_no_VA")
        sheet.write_row(0, 0, ["Invented vectors", date])
        sheet.write_row(2, 0, ["", "EUR", "", country])
        for column, values in enumerate([fit.dates, fit.qb] * 2):
            sheet.write_column(3, column, values)
    return {"file": str(path), "ufr": fit.ufr, "alpha": fit.alpha, "column": country}


def read(keys):
    reading = Reading(Path("study.toml"))
    read_curve(CurveSettings(**keys), None, reading)
    return reading


def annual(curve, years=ALL_YEARS):
    return curve.rate(years, compounding="annual")


@pytest.mark.parametrize(
    ("country", "year", "ufr"), [("EUR", 2018, 0.0405), ("FR", 2020, 0.0375), ("CH", 2023, 0.0245)]
)
def test_another_year_s_ufr_gets_a_warning(tmp_path, country, year, ufr):
    keys = workbook(tmp_path / "qb.xlsx", fitted(ufr), f"30/06/{year}", country)
    assert read(keys).warnings == []
    [warning] = read(keys | {"ufr": ufr - 0.0015}).warnings
    assert f"for {country} in {year} is {ufr:.2%}" in warning and "15 bp too low" in warning


def test_vectors_fitted_to_swaps_show_their_own_ufr(tmp_path):
    maturities = np.r_[1:11, 15, 20]
    fit = SmithWilson.from_swap_rates(maturities, RATES[maturities - 1], ufr=0.0415)
    keys = workbook(tmp_path / "qb.xlsx", fit, "31/12/2031", "JP")
    assert read(keys).warnings == []
    [warning] = read(keys | {"ufr": 0.042}).warnings
    assert "fitted with a UFR of 4.15%" in warning and "5 bp too high" in warning


@pytest.mark.parametrize(("date", "country"), [("31/12/2024", "HU"), ("31/12/2031", "EUR")])
def test_a_ufr_that_cannot_be_checked_is_said_to_be_so(tmp_path, date, country):
    reading = read(workbook(tmp_path / "qb.xlsx", fitted(0.0435), date, country))
    assert reading.warnings == [] and "could not be checked" in " ".join(reading.remarks)


@pytest.mark.parametrize("adjustment", ["no_VA", "with_VA"])
def test_eiopa_s_euro_vectors_betray_a_wrong_ufr(adjustment):
    file = str(real_file("eiopa/EIOPA_RFR_20221231_Qb_SW.xlsx"))
    keys = {"file": file, "ufr": 0.033, "alpha": published("20221231", adjustment).alpha}
    [warning] = read(keys | {"volatility_adjustment": adjustment == "with_VA"}).warnings
    assert "fitted with a UFR of 3.45%" in warning


@pytest.mark.parametrize("date", DATES)
def test_both_checks_agree_with_every_ufr_that_eiopa_states(date):
    def rows(file, sheet):
        path = real_file(f"eiopa/EIOPA_RFR_{date}_{file}.xlsx")
        return CalamineWorkbook.from_path(path).get_sheet_by_name(sheet).to_python(skip_empty_area=False)

    spot, vectors = rows("Term_Structures", "RFR_spot_no_VA"), rows("Qb_SW", "SW_Qb_no_VA")
    stated = {
        country_code(name): ufr / 100 for name, ufr in zip(spot[1][2:], spot[6][2:], strict=True) if name
    }
    for code, gap in _GAP_TO_THE_EURO.items():
        assert _EURO_UFR[int(date[:4])] + gap == pytest.approx(stated[code])
    shown = {}
    for at, name in enumerate(vectors[9]):
        if country_code(str(name)) in stated:
            dates, qb = np.array([row[at - 1 : at + 1] for row in vectors[10:] if row[at] != ""]).T
            if (ufr := implied_ufr(dates, qb)) is not None:
                shown[country_code(name)] = ufr
    assert {"eur", "fr", "us"} <= shown.keys()
    assert shown == pytest.approx({code: stated[code] for code in shown}, abs=1e-8)


@pytest.fixture
def study(tmp_path):
    keys = workbook(tmp_path / "qb.xlsx", fitted(0.033))
    return closing(tmp_path, curve=keys, scenarios__count=8, valuation__horizon=15)


def planned(study, changes, **keys):
    loaded = load(study, sensitivities={"own": {"changed": {"curve": changes}}}, **keys)
    return plan_own(loaded, Case.of(loaded), "changed")


@pytest.mark.parametrize("adjustment", [0.0, 0.002])
@pytest.mark.parametrize("changes", [{"ufr": 0.04}, {"alpha": 0.2}, {"ufr": 0.025, "alpha": 0.2}])
def test_a_sensitivity_extrapolates_the_same_liquid_rates(study, changes, adjustment):
    found = planned(study, changes, curve__adjustment=adjustment)
    expected = fitted(changes.get("ufr", 0.033), changes.get("alpha"), RATES + adjustment).curve()
    assert annual(found.case.curve, YEARS) == pytest.approx(RATES + adjustment, abs=1e-13)
    assert annual(found.case.curve) == pytest.approx(annual(expected), abs=1e-12)
    assert found.warnings == ()


def test_a_ufr_changed_by_key_is_the_usual_sensitivity(study):
    keys = {"usual": ["ufr_up"], "own": {"by key": {"curve.ufr": 0.038}}}
    table = alm.sensitivities(load(study, sensitivities=keys)).table
    assert abs(table.best_estimate["ufr_up"]) > 1
    assert table.best_estimate["by key"] == pytest.approx(table.best_estimate["ufr_up"], abs=1e-4)
    assert table.market_value["by key"] == pytest.approx(0, abs=1e-6)


def test_other_vectors_come_with_their_own_ufr(study):
    fit = fitted(0.036, rates=RATES - 0.01)
    other = workbook(study / "older.xlsx", fit, "31/12/2021")
    right, wrong = planned(study, other), planned(study, other | {"ufr": 0.033})
    assert annual(right.case.curve) == pytest.approx(annual(fit.curve()), abs=1e-13) and not right.warnings
    assert "in 2021 is 3.60%" in wrong.warnings[0]


def test_a_closing_takes_another_ufr_if_it_states_the_vectors_own(study):
    alone, stated = load(study, curve__ufr=0.038), load(study, curve__ufr=0.038, curve__vectors_ufr=0.033)
    assert "set curve.vectors_ufr to 0.033" in " ".join(alone.warnings)
    assert stated.warnings == load(study).warnings
    assert annual(stated.curve) == pytest.approx(annual(fitted(0.038).curve()), abs=1e-12)
    step = alm.movement(load(study), stated).table.loc["date_and_curve"]
    usual = alm.sensitivities(load(study, sensitivities={"usual": ["ufr_up"]})).table.loc["ufr_up"]
    assert step.market_value == pytest.approx(0, abs=1e-6)
    assert step.best_estimate == pytest.approx(usual.best_estimate, abs=1e-4)


@pytest.mark.parametrize("key", ["vectors_ufr", "vectors_alpha"])
def test_other_files_do_not_take_the_vectors_keys(tmp_path, key):
    [problem] = problems(closing(tmp_path), **{f"curve__{key}": 0.05})
    assert "Qb_SW workbook only" in problem
