"""An inventory's lines meet the study's hedges, notes, units and side tables. All the assets here are invented."""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.inputs.assets.inventory import cic
from tests import tpt_files
from tests.alm.inputs.test_inventory import LINES, assets, figures, listed, plus, refusal
from tests.closings import POINTS

TOTAL = 1.96e6
NOTE = """format = 1
underlying = "An invented index"
spot = 5000
dividend_yield = 0.02
spread = 0.006
[[notes]]
id = "Note1"
kind = "protected"
nominal = 5e4
protection = 1
issue_date = 2025-12-31
maturity_date = 2031-12-31
initial_level = 5000
market_value = 5e4
book_value = 4.8e4
beta = 0.4
duration = 4
"""


def with_cap(folder, *rows):
    listed(folder, plus(*rows), hedges={"file": "hedges.csv"})
    (folder / "hedges.csv").write_text(
        "id,kind,notional,strike,term,tenor,market_value,book_value\nCAP,cap,1e6,0.04,5,10,9000,8000\n"
    )
    return folder


@pytest.mark.parametrize(("code", "value"), [("B2", 9e3), ("XLD1", 8e3), ("E9", 9e3)])
def test_a_derivative_that_may_be_a_hedge_under_another_id_is_refused(tmp_path, code, value):
    (found,) = refusal(with_cap(tmp_path, ("OTC-17", code, value, 8e3)))
    assert "row 7" in found and "asset OTC-17" in found and "no line for its CAP" in found


def test_a_hedge_that_the_inventory_lists_as_another_class_is_refused(tmp_path):
    (found,) = refusal(with_cap(tmp_path, ("CAP", "XT79", 9e3, 8e3)))
    assert "both would be counted" in found


@pytest.mark.parametrize(
    "rows",
    [
        [("FORWARD", "E2", 500, 0)],
        [("SWAP", "D2", 500, 0)],
        [("cap", "B2", 9e3, 8e3), ("SWAP", "D1", 500, 0)],
    ],
)
def test_a_derivative_that_cannot_be_a_listed_hedge_is_held_beside_it(tmp_path, rows):
    assert alm.load_study(with_cap(tmp_path, *rows)).funds[""].market_value == pytest.approx(TOTAL + 9500)


def with_note(folder, name, code):
    listed(folder, plus((name, code, 5e4, 4.8e4)), notes={"file": "notes.toml"})
    (folder / "notes.toml").write_text(NOTE)
    return folder


@pytest.mark.parametrize("code", ["FR51", "FR52"])
def test_a_note_is_counted_once(tmp_path, code):
    study = alm.load_study(with_note(tmp_path, "CAU/NOTE1", code))
    assert study.funds[""].market_value == pytest.approx(TOTAL + 5e4)
    assert study.fund_inputs[""].assets.equity.market_value == 3e5


def test_a_note_under_another_id_is_refused(tmp_path):
    (found,) = refusal(with_note(tmp_path, "XS01", "FR51"))
    assert "asset XS01" in found and "no line for its Note1" in found


@pytest.mark.parametrize(
    ("country", "currency", "expected"),
    [
        ("BR", "USD", "corporate"),
        ("JP", "USD", "corporate"),
        ("US", "EUR", "corporate"),
        ("IT", "USD", "corporate"),
        ("", "USD", "corporate"),
        ("BR", "BRL", "other_state"),
        ("GB", "GBP", "other_state"),
        ("LI", "CHF", "government"),
        ("BG", "BGN", "government"),
        ("SE", "SEK", "government"),
    ],
)
def test_a_state_has_its_own_factors_in_its_own_currency_only(country, currency, expected):
    assert cic.default_risk_classes(np.array(["11"]), country, currency)[0] == expected


@pytest.mark.parametrize(
    ("column", "no", "yes"),
    [
        ("C0145", "2", "1"),
        ("C0145", "9 - Not applicable", "Yes"),
        ("C0300", "Not an infrastructure investment", "12 - Infrastructure qualifying"),
        ("C0310", "1", "2"),
        ("C0310", "s2c_XX:x1", "s2c_XX:x2"),
    ],
)
def test_a_flagged_line_is_asked_for_its_risk_class(tmp_path, column, no, yes):
    lines = plus(*((name, "FR31", 1e3, 1e3) for name in ("A", "B"))).assign(**{column: no})
    assert not alm.load_study(listed(tmp_path, lines)).warnings
    lines.loc[2, column] = yes
    (said,) = alm.load_study(listed(tmp_path, lines)).warnings
    assert column in said and "1 line worth 300,000 (SHARE)" in said and "risk_class" in said
    lines.loc[2, "risk_class"] = "long_term"
    assert not alm.load_study(listed(tmp_path, lines)).warnings


def with_units(folder, lines=LINES, **changes):
    points = [POINTS[0] | {"unit_linked_reserve": 0.0}, POINTS[1] | {"unit_linked_reserve": 2e5}]
    points = [point | {"unit_linked_loading": 0.008} for point in points]
    listed(folder, lines, {"look_through": "tpt.csv"}, points=points, **changes)
    held = (tpt_files.line("FR31", 60.0), tpt_files.line("XT72", 40.0))
    tpt_files.write(folder / "tpt.csv", tpt_files.portfolio("FUND", *held, date="2026-12-31"))
    return alm.load_study(folder)


def test_unit_linked_lines_give_the_mix_and_stay_out_of_the_euro_fund(tmp_path):
    lines = plus(("FUND", "FR44", 1.5e5, None), ("SCI", "XT91", 5e4, None)).assign(C0090=[2] * 5 + [1, 1])
    found = with_units(tmp_path / "lines", lines)
    stated = with_units(
        tmp_path / "mix", unit_linked={"mix": {"equity": 0.45, "property": 0.25, "cash": 0.3}}
    )
    assert found.funds[""].market_value == pytest.approx(stated.funds[""].market_value) and not found.warnings
    np.testing.assert_allclose(figures(alm.run(found)), figures(alm.run(stated)), rtol=1e-9, atol=1e-6)


def test_a_mix_may_name_a_fund_that_only_a_tpt_describes(tmp_path):
    found = with_units(tmp_path / "fund", unit_linked={"mix": {"fund": 0.5, "cash": 0.5}})
    stated = with_units(tmp_path / "mix", unit_linked={"mix": {"equity": 0.3, "cash": 0.7}})
    np.testing.assert_allclose(figures(alm.run(found)), figures(alm.run(stated)), rtol=1e-9, atol=1e-6)


@pytest.mark.parametrize(
    ("nominal", "columns", "expected"),
    [
        (7.5e5, {}, 9e5),
        (7.5e5, {"price": 9.1 / 9}, 9e5),
        (9e5, {"price": 9.1 / 9}, 9e5),
        (9e5, {"C0170": 9.1e5}, 9e5),
    ],
)
def test_the_index_ratio_is_applied_once(tmp_path, nominal, columns, expected):
    bond = LINES.iloc[0].to_dict() | {"nominal": nominal, "kind": "inflation", "index_ratio": 1.2} | columns
    lines = pd.DataFrame([bond, *LINES[1:].to_dict("records")])
    if "C0170" in columns:
        lines = lines.drop(columns="C0170").rename(columns={"market_value": "C0170"})
    read = assets(listed(tmp_path, lines, inflation={"rate": 0.02}))
    assert read.bonds.amounts[0][0] == pytest.approx(expected)


def test_tpt_fields_in_a_side_table_give_a_bond_its_terms(tmp_path):
    filed = listed(
        tmp_path / "tpt", LINES.drop(columns=["coupon", "maturity_date"]), {"side_tables": "terms.csv"}
    )
    (filed / "terms.csv").write_text(
        "id,32_Rate_type,33_Coupon_rate,37_Coupon_margin,38_Coupon_payment_frequency,39_Maturity_date,"
        "40_Redemption_type,41_Redemption_rate,42_Callable_putable,43_Call_put_date,45_Strike_price\n"
        "OAT,FIXED,3,,1,2040-12-31,Bullet,1,Cal,2030-12-31,100\n"
        "ZERO,Floating,2.9,0.15,4,2038-12-31,,0,,,\n"
    )
    plain = LINES.assign(
        kind=["fixed", "floating", None, None, None], coupon=[0.03, 0.0015, None, None, None]
    )
    found, expected = (assets(each).bonds.amounts for each in (filed, listed(tmp_path / "plain", plain)))
    np.testing.assert_allclose(found, expected)
    assert (list(found[1]), list(found[2])) == (pytest.approx([0.03, 0.0015]), [4, 12])


@pytest.mark.parametrize("cell", ["NaN", "", "about 5"])
@pytest.mark.parametrize("first", ["id", "market_value"])
def test_a_line_without_a_value_gets_one_message(tmp_path, cell, first):
    lines = LINES.astype({"market_value": object})
    lines.loc[4, "market_value"] = cell
    (found,) = refusal(listed(tmp_path, lines[[first, *lines.columns.drop(first)]]))
    assert "row 6, column market_value" in found
