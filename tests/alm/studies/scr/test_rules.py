import datetime
from pathlib import Path

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from alm.assembly.curve_basis import CurveBasis
from alm.schema.market import CurveSettings
from alm.studies.scr.aggregation import aggregate, margin_by_year
from alm.studies.scr.curves import extrapolated_under, shocked_curve
from alm.studies.scr.rules import formula, in_force
from alm.tables.reading import Reading
from esg.curve import Curve
from esg.extrapolation import SmithWilsonTail
from tests.alm.studies.scr.rate_shocks import shocked_rates
from tests.curves import read_curve
from tests.real_data import real_file

NOW, REFORM = (formula(name, {}, Reading(Path("study.toml"))) for name in ("2016", "2027"))


def test_rules_are_dated():
    assert [in_force(datetime.date(2027, 1, day)) for day in (29, 30)] == ["2016", "2027"]


@pytest.mark.parametrize("adjusted", [False, True])
@pytest.mark.parametrize("up", [True, False])
@pytest.mark.parametrize("country", ["Euro", "Japan", "Hungary"])
def test_shocked_curves_are_those_of_eiopa(adjusted, up, country):
    path = real_file("eiopa/EIOPA_RFR_20221231_Term_Structures.xlsx")
    keys = CurveSettings(file=str(path), volatility_adjustment=adjusted, column=country)
    basis = read_curve(keys, datetime.date(2022, 12, 31), Reading(path))
    sheet = f"Spot_{'WITH' if adjusted else 'NO'}_VA_shock_{'UP' if up else 'DOWN'}"
    rows = CalamineWorkbook.from_path(path).get_sheet_by_name(sheet).to_python()
    published = [row[rows[0].index(country)] for row in rows[9:159]]
    years = np.arange(1, 151)
    gap = shocked_curve(basis, NOW, up).rate(years, compounding="annual") - published
    assert np.abs(gap).max() <= 0.5e-5 + 1e-12


@pytest.mark.parametrize(
    ("rules", "year", "rate", "up", "down"),
    [
        (NOW, 1, -0.005, 0.005, -0.005),
        (NOW, 10, 0.03, 0.0426, 0.0207),
        (NOW, 55, 0.05, 0.0615, 0.03775),
        (REFORM, 1, 0.02, 0.02 * 1.61 + 0.0214, 0.02 * 0.42 - 0.0116),
        (REFORM, 1, -0.005, -0.005 * 1.61 + 0.0214, -0.0125),
        (REFORM, 20, -0.008, -0.01 + 0.0088, -0.00893),
        (REFORM, 55, 0.03, 0.03 * 1.20875 + 0.00365, 0.03 * (1 - 0.59375) - 0.0009),
    ],
)
def test_single_rates_by_hand(rules, year, rate, up, down):
    found = [
        shocked_rates(rules.rates, np.array([year]), np.array([rate]), side)[0] for side in (True, False)
    ]
    assert found == pytest.approx([up, down], abs=1e-15)


def test_the_2027_shock_is_extrapolated_to_a_shocked_ufr():
    flat = Curve.from_rates(np.arange(1, 151), np.full(150, 0.03), compounding="annual")
    basis = extrapolated_under(CurveBasis(flat, flat, 0.0, SmithWilsonTail(20, 0.033)), REFORM)
    # The shocked rates at 15 and 20 years, whose forward is the stressed LLFR.
    for up, earlier, spot, ufr in (
        (True, 0.03 * 1.28 + 0.0098, 0.03 * 1.25 + 0.0088, 0.0345),
        (False, 0.03 * 0.55 - 0.0057, 0.015 - 0.005, 0.0315),
    ):
        llfr = (20 * np.log(1 + spot) - 15 * np.log(1 + earlier)) / 5
        forward = np.log(1 + ufr) + (llfr - np.log(1 + ufr)) * (1 - np.exp(-0.11 * 30)) / (0.11 * 30)
        expected = (1 + spot) ** -20 * np.exp(-30 * forward)
        assert shocked_curve(basis, REFORM, up).price(50) == pytest.approx(expected, rel=1e-12)


def test_spread_factors_by_hand():
    classes = np.array(["AAA", "BBB", "A", "NR", "B", "government", "CCC"])
    found = NOW.spread.losses(classes, np.array([0.4, 7, 12, 6, 10, 9, 120]))
    assert found == pytest.approx([0.009, 0.155, 0.115, 0.167, 0.585, 0, 1])


GROSS = {
    "rates_up": 50,
    "rates_down": 30,
    "equity_type_1": 80,
    "equity_type_2": 20,
    "property": 25,
    "spread": 40,
}
GROSS |= {
    "mortality": 3,
    "longevity": 4,
    "lapse_up": 30,
    "lapse_down": -2,
    "mass_lapse": 20,
    "expenses": 10,
    "catastrophe": 2,
}
NET = {"rates_up": 5, "rates_down": 20, "equity_type_1": 30, "equity_type_2": 0, "property": 10, "spread": 10}
NET |= {"mortality": -1, "longevity": 0, "lapse_up": 4, "mass_lapse": 8, "expenses": 6}


def test_aggregation_by_hand():
    found = aggregate(GROSS, NET, 1000, NOW)
    assert found.retained == {"rates": "rates_down", "lapse": "mass_lapse"}
    equity = (6400 + 400 + 2400) ** 0.5
    # Squares; then rates with the others at 0.5, equity with property and spread at 0.75, and those two at 0.5.
    market = (900 + 9200 + 625 + 1600 + 30 * (equity + 65) + 1.5 * equity * 65 + 1000) ** 0.5
    # Squares; then half of each product at 0.25, less mortality-longevity, and lapse-expenses whole.
    life = (9 + 16 + 400 + 100 + 4 + (30 + 6 + 80 + 40 + 40 + 20 - 12) / 2 + 200) ** 0.5
    gross = (market**2 + life**2 + market * life / 2) ** 0.5
    net = (3500 + 148 + (3500 * 148) ** 0.5 / 2) ** 0.5
    assert [found.gross[name] for name in ("equity", "market", "life", "basic")] == pytest.approx(
        [equity, market, life, gross]
    )
    assert (found.net["market"] ** 2, found.net["life"] ** 2, found.scr) == pytest.approx((3500, 148, net))
    assert aggregate(GROSS, NET, 50, NOW).scr == pytest.approx(gross - 50)
    assert aggregate(GROSS, NET, 1000, REFORM).net["market"] ** 2 == pytest.approx(3400)
    assert aggregate(GROSS, NET | {"rates_up": 20.5}, 1000, NOW).net["market"] ** 2 == pytest.approx(
        20.5**2 + 2100
    )


def test_risk_margin_by_hand():
    requirements, prices = np.full(20, 100.0), 1.03 ** -np.arange(1.0, 21)
    assert margin_by_year(requirements, prices, NOW.risk_margin).sum() == pytest.approx(
        6 * (1 - 1.03**-20) / 0.03
    )
    costs = margin_by_year(requirements, prices, REFORM.risk_margin) / prices
    assert costs[[0, 1, 16, 17]] == pytest.approx([4.75, 4.56, 4.75 * 0.96**16, 2.375])
