"""Bonds that the engine cannot hold exactly: what `alm check` and the report say of them, and how shocks move them."""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.assembly import shocks
from alm.assembly.bond_lines import BondLines
from alm.studies.scr.calls import spread_losses
from alm.studies.scr.rules import formula
from alm.tables.reading import Reading
from alm.valuation.case import Case
from esg.curve import Curve
from tests import studies
from tests.closings import write_keys

QUARTER = 90 / 365.25  # from the valuation date to 31 March
PAPER = {
    "nominal": 1e6,
    "coupon": 0.0,
    "maturity_date": "2026-03-31",
    "market_value": 993e3,
    "book_value": 99e4,
}
LONG = PAPER | {"maturity_date": "2030-12-31", "market_value": 85e4, "book_value": 9e5}
# These lines are invented.
INVENTORY = """\
id,cic,market_value,book_value,accrued_interest,nominal,coupon,maturity_date,call_date,frequency,currency,duration
OAT,FR11,1000000,950000,10000,1000000,0.03,2035-12-31,,1,EUR,8.5
CALLED,FR21,530000,500000,0,500000,0.05,2040-12-31,2028-12-31,2,EUR,2.7
NO-CALL-GIVEN,FR21,212000,200000,0,200000,0.05,2040-12-31,,1,EUR,2.7
DOLLARS,US21,300000,310000,0,300000,0.04,2030-12-31,,2,USD,4.4
PAPER,FR23,99000,98000,0,100000,0,2026-03-31,,,EUR,0.24
CASH,XT72,50000,50000,0,,,,,,EUR,
"""


def study_of(folder, bonds=(), inventory=None, **keys):
    keys = {
        "valuation": {"date": "2025-12-31", "horizon": 5},
        **studies.GENERATED,
        "scenarios": {"count": 8},
        "lapses": {"structural": [0.05]},
    } | keys
    if inventory:
        (folder / "inventory.csv").write_text(inventory)
        keys["inventory"] = {"file": "inventory.csv"}
    else:
        keys["balance_sheet"] = {"cash": 0.0}
    return studies.Invented(keys, [studies.POINT], list(bonds), np.full(110, 0.03), studies.gompertz()).load(
        folder
    )


def at_rate(case, rate):
    years = np.arange(1.0, 111)
    return shocks.with_rates(case, Curve(years, (1 + rate) ** -years))


def value(case):
    return case.funds[""].market_value


@pytest.mark.parametrize("order", ["pro-rata", "gains-first"])
@pytest.mark.parametrize("rate", [0.01, 0.04])
def test_short_paper_moves_with_rates_by_its_true_term(tmp_path, order, rate):
    case = Case.of(study_of(tmp_path, [PAPER, LONG], strategy={"bond_sales": order}))
    ratio = 1.03 / (1 + rate)
    moved = at_rate(case, rate)
    assert value(moved) == pytest.approx(993e3 * ratio**QUARTER + 85e4 * ratio**5, rel=1e-12)
    assert moved.funds[""].assets.bonds.book_value == pytest.approx(99e4 + 9e5)
    assert value(at_rate(moved, 0.03)) == pytest.approx(value(case), rel=1e-12)


@pytest.mark.parametrize("maturity", [{"term": 1}, {"maturity_date": "2026-12-31"}])
def test_a_bond_of_one_year_is_not_short_paper(tmp_path, maturity):
    bond = {name: cell for name, cell in PAPER.items() if name != "maturity_date"} | maturity
    assert value(at_rate(Case.of(study_of(tmp_path, [bond])), 0.04)) == pytest.approx(
        993e3 * 1.03 / 1.04, rel=1e-12
    )


def test_short_paper_moves_with_spreads_by_its_true_term(tmp_path):
    study = study_of(tmp_path, [PAPER])
    lines = BondLines(study.fund_inputs[""].assets.bonds, study.curve)
    assert lines.kept(0.01) == pytest.approx((1.03 / 1.04) ** QUARTER, rel=1e-12)
    assert lines.modified_durations() == pytest.approx(QUARTER / 1.03, rel=1e-12)


def test_check_reconciles_the_inventory_and_counts_each_approximation(tmp_path):
    tables = alm.check(study_of(tmp_path, inventory=INVENTORY))
    by_row = tables["balance_sheet_rows"].set_index("balance_sheet_row")["market_value"]
    assert by_row.to_dict() == {"R0140": 1_010_000, "R0150": 1_141_000, "R0410": 50_000}
    assert tables["inventory"].groupby("cic_category")["lines"].sum().to_dict() == {"1": 1, "2": 4, "7": 1}
    found = tables["bond_approximations"].set_index("approximation")[["lines", "market_value"]]
    assert found.T.to_dict("list") == {
        "callable": [1, 530_000],
        "zero-coupon": [1, 99_000],
        "several coupons a year": [2, 830_000],
        "short": [1, 99_000],
        "foreign": [1, 300_000],
    }
    assert tables["bond_durations"]["id"].tolist() == ["NO-CALL-GIVEN"]


def test_the_command_writes_its_tables_only_for_a_study_with_an_inventory(tmp_path, ordinary, command):
    assert command("check", ordinary).exit_code == 0
    assert not (ordinary / "check").exists()

    study = study_of(tmp_path, inventory=INVENTORY)
    write_keys(tmp_path, study.data)
    shown = command("check", tmp_path)
    assert (
        shown.exit_code == 0 and "R0150 Corporate bonds" in shown.output and "NO-CALL-GIVEN" in shown.output
    )
    written = tmp_path / "check" / "check_bond_durations.csv"
    assert pd.read_csv(written)["projected_term"].tolist() == [15]

    written.write_text("my notes")
    again = command("check", tmp_path)
    assert again.exit_code == 0 and "were not written" in again.output and written.read_text() == "my notes"


def test_the_closing_reports_the_approximations_and_keeps_its_identities(tmp_path):
    results = alm.run(study_of(tmp_path, inventory=INVENTORY), out=tmp_path / "out", threads=1)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Bonds that are approximated" in page and "830,000" in page and "NO-CALL-GIVEN" in page
    assert results.summary.loc["leakage", "certainty_equivalent"] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("regime", ["R343-9", "R343-10"])
def test_only_the_bond_part_of_a_convertible_moves_with_rates(tmp_path, regime):
    inventory = (
        "id,cic,market_value,book_value,nominal,coupon,maturity_date,delta,regime\n"
        f"CONVERTIBLE,FR22,1100000,1000000,1000000,0,2030-12-31,0.4,{regime}\n"
    )
    case = Case.of(study_of(tmp_path, inventory=inventory))
    assert value(at_rate(case, 0.04)) == pytest.approx(1.1e6 * (0.4 + 0.6 * (1.03 / 1.04) ** 5), rel=1e-12)
    assert value(shocks.with_prices(case, {"equity": -0.3})) == pytest.approx(1.1e6 * (1 - 0.4 * 0.3))


def test_the_spread_charge_of_a_called_bond_is_also_given_to_maturity(tmp_path):
    inventory = (
        "id,cic,market_value,book_value,nominal,coupon,maturity_date,call_date,call_price,rating\n"
        "CALLED,FR21,1000000,1000000,1000000,0.05,2035-12-31,2028-12-31,0.9999999,BBB\n"
    )
    study = study_of(tmp_path, inventory=inventory)
    losses = spread_losses(study, {"2016": formula("2016", {}, Reading(study.path))}).iloc[0]
    # A par bond's modified duration is its annuity. Article 176 takes 2.5% a year for BBB, and 1.5% after five years.
    to_call, to_maturity = ((1 - 1.05**-years) / 0.05 for years in (3, 10))
    assert losses["as_projected"] == pytest.approx(1e6 * 0.025 * to_call, rel=1e-5)
    assert losses["to_maturity"] == pytest.approx(1e6 * (0.125 + 0.015 * (to_maturity - 5)), rel=1e-5)
