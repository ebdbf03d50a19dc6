import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm
from alm.schema.market import CurveSettings
from alm.tables.reading import Reading
from tests.curves import read_curve
from tests.esg.eiopa import DATES, YEARS, published
from tests.real_data import real_file
from tests.studies import load, problems

every_workbook = pytest.mark.parametrize(
    ("date", "adjustment"), [(date, adjustment) for date in DATES for adjustment in ("no_VA", "with_VA")]
)
SPOT = "eiopa/EIOPA_RFR_20221231_Term_Structures.xlsx"
VECTORS = "eiopa/EIOPA_RFR_20221231_Qb_SW.xlsx"
ROUNDING = 5.01e-6  # EIOPA publishes five decimals


def read(file, date="20221231", **keys):
    """`file` is a published file's name, or a table's columns."""
    reading = Reading(Path("study.toml"))
    file = str(real_file(file)) if isinstance(file, str) else pd.DataFrame(file)
    basis = read_curve(CurveSettings(file=file, **keys), datetime.date.fromisoformat(date), reading)
    curve = basis and basis.curve
    if reading.problems:
        raise alm.InputError(reading.problems)
    return curve, reading.warnings


def spot(file, date="20221231", years=YEARS, **keys):
    return read(file, date, **keys)[0].rate(np.array(years, dtype=float), compounding="annual")


def refusal(file, **keys):
    with pytest.raises(alm.InputError) as refused:
        read(file, **keys)
    [problem] = refused.value.problems
    return str(problem)


def extract(name):
    return pd.read_csv(real_file(f"eiopa/extracts/{name}.csv"), index_col=0)


def monthly(date, adjustment):
    return extract(f"eur_spot_{adjustment}_monthly")[str(datetime.date.fromisoformat(date))]


@every_workbook
def test_term_structures(date, adjustment):
    name = f"eiopa/EIOPA_RFR_{date}_Term_Structures.xlsx"
    curve, warnings = read(name, date, volatility_adjustment=adjustment == "with_VA")
    assert curve.rate(YEARS, compounding="annual") == pytest.approx(monthly(date, adjustment), abs=1e-14)
    assert warnings == []


@every_workbook
def test_smith_wilson_vectors(date, adjustment):
    own = published(date, adjustment)
    keys = {"ufr": own.ufr, "alpha": own.alpha, "volatility_adjustment": adjustment == "with_VA"}
    curve, warnings = read(f"eiopa/EIOPA_RFR_{date}_Qb_SW.xlsx", date, **keys)
    assert curve.rate(YEARS, compounding="annual") == pytest.approx(monthly(date, adjustment), abs=ROUNDING)
    assert warnings == []


@pytest.mark.parametrize(
    ("column", "country"),
    [("france", "France"), ("Czechia", "Czech Republic"), ("GB", "United Kingdom"), ("JP", "Japan")],
)
def test_countries_by_name_or_code(column, country):
    expected, parameters = extract("20221231_Curves_VA")[country], extract("20221231_Param_VA")
    keys = {"column": column, "volatility_adjustment": True}
    assert spot(SPOT, **keys) == pytest.approx(expected, abs=1e-14)
    ufr, alpha = parameters.loc[["UFR", "alpha"], f"{country}_Values"].tolist()
    assert spot(VECTORS, ufr=ufr / 100, alpha=alpha, **keys) == pytest.approx(expected, abs=ROUNDING)


@pytest.mark.parametrize(
    ("file", "keys"),
    [
        (SPOT, {}),
        (VECTORS, {"ufr": 0.0345, "alpha": 0.120275}),
        ("eiopa/extracts/eur_spot_no_VA_monthly.csv", {"column": "31/12/2022"}),
    ],
)
def test_a_curve_of_another_date_gets_a_warning(file, keys):
    [warning] = read(file, "20231231", **keys)[1]
    assert "the curve is of 2022-12-31, but valuation.date is 2023-12-31" in warning


def test_a_wrong_alpha_gets_a_warning():
    assert "curve.alpha does not seem" in read(VECTORS, ufr=0.0345, alpha=0.13)[1][0]


@pytest.mark.parametrize(
    ("name", "keys", "date", "adjustment"),
    [
        ("20221231_Curves_no_VA.csv", {"column": "Euro"}, "20221231", "no_VA"),
        ("20221231_Curves_VA.csv", {"column": "Euro"}, "20221231", "with_VA"),
        ("RFR_202408.csv", {"column": "Base"}, "20240831", "with_VA"),
        ("EIOPA_avril_2018_FRANCE.xlsx", {"sheet": "RFR", "column": "BaseLine"}, "20171231", "no_VA"),
        ("eur_spot_no_VA_monthly.csv", {}, "20190630", "no_VA"),
        ("eur_spot_with_VA_monthly.csv", {}, "20160229", "with_VA"),
    ],
)
def test_wide_extracts(name, keys, date, adjustment):
    assert spot(f"eiopa/extracts/{name}", date, **keys) == pytest.approx(monthly(date, adjustment), abs=1e-14)


def test_prices():
    curve, _ = read("eiopa/extracts/ZC_test_PyESG.xlsx", column="YE16_VA", quotes="price")
    assert curve.price(np.array([1, 2, 121])) == pytest.approx([1.00172148, 1.002623435, 0.013096241])


@pytest.mark.parametrize("name", ["estr_swaps_202205", "euribor_6m_swaps_202205", "eur_swap_rates_20160930"])
def test_swaps_are_repriced(name):
    curve, _ = read(f"volatility/{name}.csv", quotes="swap_rate", credit_risk_adjustment=0.001)
    quotes = pd.read_csv(real_file(f"volatility/{name}.csv")).to_numpy()
    whole = {int(term[:-1]): rate for term, rate in quotes if term[-1] in "yY"}
    assert len(whole) > 8
    for years, rate in whole.items():
        prices = curve.price(np.arange(1, years + 1))
        assert (1 - prices[-1]) / prices.sum() == pytest.approx(rate - 0.001, abs=1e-12)


def test_market_swaps_give_eiopas_curve():
    keys = {"credit_risk_adjustment": 0.001, "last_liquid_point": 20, "extrapolation": "smith-wilson"}
    rates = spot("volatility/eur_swap_rates_20160930.csv", ufr=0.042, **keys)
    # These quotes are up to 2 bp from EIOPA's own.
    assert rates == pytest.approx(monthly("20160930", "no_VA"), abs=3e-4)


@pytest.mark.parametrize(
    ("file", "keys", "expected"),
    [
        (SPOT, {"sheet": "Spot_NO_VA_shock_UP"}, "shock sheets are never read"),
        (SPOT, {"column": "Frnace"}, 'did you mean "France"'),
        (SPOT, {"header_row": 2}, "curve.header_row: EIOPA's workbook is read as published"),
        (SPOT, {"units": {"rate": "percent"}}, "curve.units: EIOPA's workbook is read as published"),
        (VECTORS, {"ufr": 0.0345}, "curve.alpha: it is missing"),
        (VECTORS, {"ufr": 0.0345, "alpha": 0.12, "extrapolation": "flat-forward"}, "curve.extrapolation"),
        ("eiopa/extracts/20221231_Param_VA.csv", {"column": "Euro_Values"}, "parameters, and no curve"),
        ("eiopa/extracts/20221231_Param_no_VA.csv", {}, "parameters, and no curve"),
        ("eiopa/extracts/ZC_test_PyESG.xlsx", {"column": "YE16_VA"}, 'set this key to "price"'),
        ("eiopa/extracts/eur_spot_no_VA_monthly.csv", {"date": "20231231"}, "no column for 2023-12-31"),
        ("volatility/estr_swaps_202205.csv", {"column": "Quote"}, "may hold swap rates"),
        ({"n": [1, 2], "T": [5, 10], "rate": [0.01, 0.02]}, {}, "no column maturity"),
        ({"maturity": [1, 1], "rate": [0.01, 0.02]}, {}, "each maturity once"),
        ({"maturity": [1], "2022-12-31": [0.01], "31/12/2022": [0.02]}, {}, "2 columns for 2022-12-31"),
        (
            {"maturity": [1], "a": [0.01], "b": [0.02]},
            {"column": "a", "columns": {"rate": "b"}},
            "or the other",
        ),
        ({"maturity": [1], "swap": [0.2]}, {"units": {"rate": "percent"}}, "curve.units.rate"),
        ({"maturity": [1], "rate": [0.02]}, {"volatility_adjustment": True}, "only picks a sheet"),
    ],
)
def test_refusals(file, keys, expected):
    assert expected in refusal(file, **keys)


def test_month_first_headers():
    table = {"maturity": [1], "01/06/2022": [0.01], "06/01/2022": [0.02]}
    assert spot(table, "20220601", [1], date_order="month-first") == pytest.approx([0.02])


def test_months_read_as_years_get_a_warning():
    table = {"maturity": [12, 24], "rate": [0.02, 0.02]}
    assert "curve.units.maturity" in read(table)[1][0]
    assert read(table, units={"maturity": "months"})[0].last_maturity == 2


def test_a_short_curve_is_extended_only_on_request(example):
    keys = {"file": pd.DataFrame({"maturity": [1, 2], "rate": [0.01, 0.02]})}
    [message] = problems(example, curve=keys)
    assert "the curve ends at 2 years" in message
    curve = load(example, curve=keys | {"extrapolation": "flat-forward"}).curve
    assert curve.price(np.array([30])) == pytest.approx([1.02**-2 * (1.01 / 1.02**2) ** 28])
