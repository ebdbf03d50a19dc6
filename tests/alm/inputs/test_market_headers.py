"""What a market table says of itself is obeyed or refused, however it is laid out. The figures are invented."""

import datetime
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import alm
from alm.assembly.drivers import spreads_over
from alm.assembly.idle_drivers import idle_drivers
from alm.assembly.market_quotes import price_quotes
from alm.inputs.market.quote_tables import read_quotes
from alm.inputs.market.spreads import read_spreads
from alm.inputs.market.transition_matrix import read_migration
from alm.inputs.mortality.layouts import FIELDS, read_series
from alm.schema.market import CurveSettings
from alm.schema.rates import QuoteSource
from alm.tables import TableOptions, TableSource, open_table
from alm.tables.reading import Reading
from alm.tables.tenor_labels import parse_tenor
from alm.tables.years import years_between
from esg.curve import Curve
from tests.curves import read_curve
from tests.studies import load

DATE = datetime.date(2025, 12, 31)
FLAT = Curve.from_rates(np.array([1.0, 60.0]), np.array([0.03, 0.03]), compounding="annual")


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return Reading(tmp_path / "study.toml")

    return write


def rates(reading, years=(1, 2), file="table.csv", **keys):
    basis = read_curve(CurveSettings(file=file, **keys), DATE, reading)
    assert not reading.problems
    return basis.curve.rate(np.array(years, dtype=float), compounding="annual")


def spreads_of(keys, ratings, curve, reading):
    return spreads_over(curve, read_spreads(keys, ratings, Reading(reading.study_file)))


def swaptions(reading, **keys):
    return price_quotes(
        read_quotes("swaptions", QuoteSource(file="table.csv", **keys), "rates.swaptions", reading),
        FLAT,
        reading,
    )


@pytest.mark.parametrize(
    ("head", "annual"),
    [
        ("maturity,Spot rate (continuously compounded)", math.expm1(0.04)),
        ("maturity,Taux zéro-coupon continu", math.expm1(0.04)),
        ("Continuous compounding,\nmaturity,rate", math.expm1(0.04)),
        ("maturity,Zero rate (semi-annual compounding)", 0.0404),
        ("Monthly report: ultimate forward rate 3.3%,\nmaturity,rate", 0.04),
        ("Bootstrapped from swap rates,\nmaturity,rate", 0.04),
        ("Extracted on 15/01/2026,\nmaturity,rate", 0.04),
        ("maturity,Spot 31/12/2025", 0.04),
    ],
)
def test_stated_compounding(written, head, annual):
    reading = written(f"{head}\n1,0.04\n2,0.04\n")
    assert rates(reading) == pytest.approx([annual] * 2, abs=1e-12)
    assert not reading.warnings


def test_a_key_prevails_with_a_warning(written):
    reading = written("maturity,Spot (continuous)\n1,0.04\n2,0.04\n")
    assert rates(reading, compounding="annual") == pytest.approx([0.04] * 2)
    assert "curve.compounding" in reading.warnings[0]


@pytest.mark.parametrize("header", ["Par yield", "Taux au pair", "Swap rate (mid)"])
def test_par_rates_are_bootstrapped(written, header):
    price = (1 - 0.03 / 1.02) / 1.03
    assert rates(written(f"maturity,{header}\n1,0.02\n2,0.03\n"), column=header)[1] == pytest.approx(
        price**-0.5 - 1
    )


@pytest.mark.parametrize(
    "head",
    ["maturity,forward", "maturity,1Y Fwd", "Forward rates,\nmaturity,rate", "Par rates,\nmaturity,rate"],
)
def test_other_rates_are_not_read_as_zero_rates(written, head):
    with pytest.raises(alm.InputError, match=r"curve\.quotes"):
        rates(written(f"{head}\n1,0.02\n2,0.03\n"))


@pytest.mark.parametrize(
    "text",
    [
        "maturity,Spot 31/12/2024\n1,0.02\n2,0.03\n",
        "Courbe au 31 décembre 2024,\nmaturity,rate\n1,0.02\n2,0.03\n",
        "as of,maturity,rate\n2024-12-31,1,0.02\n2024-12-31,2,0.03\n",
    ],
)
def test_a_curve_of_another_date_warns(written, text):
    rates(reading := written(text))
    [warning] = reading.warnings
    assert "2024" in warning


@pytest.mark.parametrize(
    "text",
    [
        "pay date,rate\n31/12/2026,0.02\n31/12/2028,0.03\n",
        "days,rate\n365,0.02\n1096,0.03\n",
        "maturity,rate\n46387,0.02\n47118,0.03\n",
        "ticker,pillar,rate,comment\nA,12 MO,0.02,x\nB,3 YR,0.03,\n",
        "id,pay date,days,Zero rate (mid)\n7,2026-12-31,365,0.02\n8,2028-12-31,1096,0.03\n",
    ],
)
def test_maturities_as_dates_days_or_tenors(written, text):
    assert rates(written(text), (1, 3)) == pytest.approx([0.02, 0.03], abs=1e-12)


def test_day_count_and_tenors():
    assert years_between(DATE, datetime.date(2028, 3, 31)) == pytest.approx(2 + 91 / 366)
    labels = {"6Mo": 0.5, "5 YR": 5, "1Y6M": 1.5, "1,5 ans": 1.5, "2Wk": 14 / 365, "O/N": 1 / 365}
    assert list(map(parse_tenor, labels)) == pytest.approx(list(labels.values()))
    assert np.isnan([parse_tenor(text) for text in ("10", "10Z", "1Yx5Y", "")]).all()


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Expiry,5Yr,10Yr\n1Yr,0.006,0.007\n24Mo,0.008,0.009\n", {}),
        ("Tenor\\Expiry,1Y,2Y\n5Y,0.006,0.008\n10Y,0.007,0.009\n", {}),
        ("Tenor/Expiry,1,2\n5,0.006,0.008\n10,0.007,0.009\n", {}),
        (",Option expiry,\nSwap,1Y,2Y\n5Y,0.006,0.008\n10Y,0.007,0.009\n", {}),
        ("Tenor,1Y,2Y\n5Y,0.006,0.008\n10Y,0.007,0.009\n", {"rows": "tenor"}),
        ("id,Normal vol,5Y,10Y,row no,comment\n1,1Y,0.006,0.007,4,a\n2,2Y,0.008,0.009,5,\n", {}),
        ("expiry,tenor,Vol (Bachelier)\n1Yr,5Yr,0.006\n1Yr,10Yr,0.007\n2Yr,5Yr,0.008\n2Yr,10Yr,0.009\n", {}),
    ],
)
def test_swaption_layouts(written, text, keys):
    plain = swaptions(written("expiry,tenor,normal_vol\n1,5,0.006\n1,10,0.007\n2,5,0.008\n2,10,0.009\n"))
    assert sorted(swaptions(reading := written(text), **keys).price) == pytest.approx(sorted(plain.price))
    assert not reading.warnings


def test_an_ambiguous_corner_names_the_key(written):
    with pytest.raises(alm.InputError, match=r"rates\.swaptions\.rows"):
        swaptions(written("Tenor,1Y,2Y\n5Y,0.006,0.008\n10Y,0.007,0.009\n"))


@pytest.mark.parametrize("head", ["Black vol,1Y", "Lognormal volatilities,\nexpiry,1Y", "Vol log-normale,1Y"])
def test_stated_black_volatilities(written, head):
    # At the money, a payer is worth annuity x forward x (2 N(vol / 2) - 1) at one year.
    price = 1.03**-2 * 0.03 * math.erf(0.04 / 2 / math.sqrt(2))
    assert swaptions(written(f"{head}\n1Y,0.04\n2Y,0.04\n")).price[0] == pytest.approx(price)


@pytest.mark.parametrize(
    "text",
    [
        "To\\From,A,BBB\nA,0.9,0.05\nBBB,0.09,0.9\nD,0.01,0.05\n",
        "id,from/to,A,BBB,D,comment\n1,A,0.9,0.09,0.01,x\n2,BBB,0.05,0.9,0.05,\n",
        "label,Initial,A,BBB,D,Total\nsound,A,0.9,0.09,0.01,1\nfair,BBB,0.05,0.9,0.05,1\n",
    ],
)
def test_transition_layouts(written, text):
    migration = read_migration(TableSource(file="table.csv"), written(text))
    matrix = migration.matrix(np.exp(migration.eigenvalues))
    assert matrix[:2] == pytest.approx(np.array([[0.9, 0.09, 0.01], [0.05, 0.9, 0.05]]))


def test_spreads_by_tenor_and_continuous_yields(written):
    wide = spreads_of(
        TableSource(file="table.csv"), ("A",), FLAT, written("rating,6Mo,5 YR,id\nA,0.01,0.02,3\n")
    )
    assert (wide.term.tolist(), wide.spread.tolist()) == ([0.5, 5], [0.01, 0.02])
    reading = written("Continuously compounded,,\nrating,term,yield\nA,5Yr,0.04\n")
    assert spreads_of(TableSource(file="table.csv"), ("A",), FLAT, reading).spread == pytest.approx(
        0.04 - math.log(1.03)
    )


def test_mortality_beside_an_identifier():
    frame = pd.DataFrame({"id": [7, 8], "age": [60, 61], "experience": [0.01, 0.02]})
    [series] = read_series(
        open_table(frame, TableOptions(), FIELDS, "mortality", Reading(Path("study.toml")))
    )
    assert series.label == "experience"


@pytest.mark.parametrize(
    ("sheet", "head"),
    [
        ("RFR_spot_no_VA", [["maturity", "30/09/2025", "31/12/2025"]]),
        ("RFR_spot_with_VA", [["", "Euro", "Euro"], ["maturity", "2025-09-30", "2025-12-31"]]),
        ("SW_Qb_no_VA", [["maturity", "old", "rate"]]),
    ],
)
def test_a_workbook_may_borrow_the_names_of_eiopas_sheets(tmp_path, sheet, head):
    with xlsxwriter.Workbook(tmp_path / "history.xlsx") as book:
        page = book.add_worksheet(sheet)
        for number, row in enumerate([*head, [1, 0.01, 0.02], [2, 0.01, 0.03]]):
            page.write_row(number, 0, row)
    assert rates(Reading(tmp_path / "study.toml"), file="history.xlsx") == pytest.approx([0.02, 0.03])


def test_sections_that_no_fund_depends_on(example):
    def idle(**keys):
        study = load(example, **keys)
        return [text.split()[0] for text in idle_drivers(study.fund_settings, study.funds, study.fund_inputs)]

    (example / "matrix.csv").write_text("from,A,D\nA,0.99,0.01\n")
    premium = {"alpha": 0.1, "mu": 1.0, "sigma": 0.0, "pi0": 1.0}
    keys = {
        "inflation__rate": 0.02,
        "indices__gold__volatility": 0.1,
        "credit": {"matrix": "matrix.csv", "recovery": 0.4, "parameters": premium},
    }
    assert idle(**keys) == ["[inflation]", "[credit]", "[indices.gold]"]
    used = {
        "expenses__inflation": "index",
        "strategy__reinvestment": [{"term": 10, "weight": 1, "rating": "A"}],
    }
    study = example / "study.toml"
    study.write_text(study.read_text(encoding="utf-8").replace("reinvestment_term", "# "), encoding="utf-8")
    assert idle(**keys, **used) == ["[indices.gold]"]
    assert not list(idle_drivers({}, {}, {}))
