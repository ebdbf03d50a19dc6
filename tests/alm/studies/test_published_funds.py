"""Published TPT files go through a whole study, from the inventory to the look-through and the SCR."""

import pandas as pd
import pytest

import alm
from tests.closings import KEYS, POINTS, closing, write_keys
from tests.real_data import real_file

pytestmark = pytest.mark.filterwarnings("ignore::alm.StudyWarning")


def holding(folder, name, fund, value, date):
    """Write a study whose only asset is this holding of the fund, at cost."""
    closing(folder, points=[POINTS[1] | {"reserve": 0.9 * value}])
    keys = {section: KEYS[section] for section in ("curve", "rates", "liabilities", "lapses", "expenses")}
    keys |= {
        "valuation": {"date": date, "horizon": 5},
        "scenarios": {"count": 8},
        "inventory": {"file": "inventory.csv", "look_through": str(real_file(f"inventory/{name}"))},
        "equity": {"volatility": 0.18},
        "property": {"volatility": 0.08},
        "balance_sheet": {"ppb": [0.0] * 8, "capitalisation_reserve": 0},
        "strategy": {"allocation": {"bonds": 0.0, "equity": 0.0, "property": 0.0, "funds": 1.0}},
        "scr": {"symmetric_adjustment": -0.0048},
    }
    line = {"id": f"ISIN/{fund}", "cic": "LU42", "market_value": value, "book_value": value}
    pd.DataFrame([line]).to_csv(folder / "inventory.csv", index=False)
    return alm.load_study(write_keys(folder, keys))


def test_the_scr_reproduces_the_bond_funds_own_charges(tmp_path):
    study = holding(
        tmp_path, "tpt5_bil_eur_corporate_20201231.xlsx", "LU1689730718", 160_459_621.07, "2020-12-31"
    )
    shocks = alm.scr(study).shocks.loc["2016"]
    assert shocks.loc["spread", "market_value"] == pytest.approx(-22_678_945.70, abs=0.005)
    assert shocks.loc["equity_type_2", "market_value"] == pytest.approx(-3_666_335.16, abs=0.005)


def test_a_holding_in_euros_takes_the_weights_of_a_fund_in_kronor(tmp_path):
    study = holding(tmp_path, "tpt6_captor_dahlia_20250829.csv", "SE0011337179", 1e6, "2025-09-30")
    table = alm.check(study)["look_through"]
    in_kronor = {"1": 74_278.42, "2": 2_868_952.51, "7": 54_923.47, "D": -5_420.54, "E": -4_483.73}
    expected = {category: value / 2.98825013 for category, value in in_kronor.items()}
    assert dict(zip(table["cic_category"], table["market_value"], strict=True)) == pytest.approx(
        expected, abs=0.005
    )
