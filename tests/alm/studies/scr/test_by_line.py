"""Market shocks reach each line wherever it is held. The assets are invented, and the curve is flat at 3%."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import alm
from alm.assembly import shocks
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.market import class_warnings, market_shocks
from alm.studies.scr.study import solvency_inputs
from alm.studies.sensitivities.own import plan_own
from alm.studies.sensitivities.usual import Shock, shocked
from alm.tables.reading import Reading
from alm.valuation.case import Case
from esg.curve import Curve
from tests.closings import POINTS, closing
from tests.real_data import real_file

FLAT = np.full(40, 0.03)
UP = Curve.from_rates(np.arange(1, 61), np.full(60, 0.04), compounding="annual")
CASH = {"id": "BANK", "cic": "FR71", "market_value": 1e6, "book_value": 1e6}
FUND = {"id": "FUND", "cic": "FR44", "market_value": 1e6, "book_value": 9e5}
TPT = """1_Id,4_Currency,5_NAV,6_Date,12_CIC,13_Zone,14_Line,21_Currency,24_Value,59_Step,90_Duration
FUND,EUR,100,2026-12-31,FR31,1,SHARE,EUR,40,,
FUND,EUR,100,2026-12-31,FR21,1,BOND,USD,50,3,4
FUND,EUR,100,2026-12-31,XT71,0,CASH,EUR,10,,
"""
# What the fund's bonds lose when rates go from 3% to 4%: a duration of 4 is that of a zero-coupon bond of 4.12 years.
RATE_CHANGE = 0.5 * ((1.03 / 1.04) ** 4.12 - 1)


def line(name, cic, value, **more):
    return {"id": name, "cic": cic, "market_value": value, "book_value": value} | more


def bond(name, cic, value, maturity, **more):
    return line(name, cic, value, nominal=value, coupon=0.0, maturity_date=maturity, **more)


def study_of(folder, lines, hedges=(), **changes):
    keys = {
        "curve": {"file": "curve.csv"},
        "inventory": {"file": "inventory.csv", "look_through": ["fund.csv"]},
        "equity": {"volatility": 0.18, "dividend_yield": 0.0},
        "property": {"volatility": 0.08},
        "scr": {"symmetric_adjustment": 0.0},
        "scenarios__count": 8,
        "valuation__horizon": 4,
    }
    keys |= dict.fromkeys(("balance_sheet__cash", "strategy"))
    if hedges:
        keys["hedges"] = {"file": "hedges.csv"}
    closing(folder, spot=FLAT, **keys | changes)
    pd.DataFrame(lines).to_csv(folder / "inventory.csv", index=False)
    pd.DataFrame(hedges).to_csv(folder / "hedges.csv", index=False)
    (folder / "fund.csv").write_text(TPT)
    return alm.load_study(folder, {"bonds": None})


def scr_cases(study):
    formulas, bases = solvency_inputs(study, Reading(study.path))
    found = market_shocks(Case.of(study), bases["2016"], study.settings.of(ScrKeys), formulas["2016"])
    return {name: build() for name, build in pickle.loads(pickle.dumps(found)).items()}


def change(study, case):
    return case.insurer.market_value - study.insurer.market_value


def sensitivity(study, **shock):
    return change(study, shocked(study, Case.of(study), Shock(**shock)))


def in_dollars_fall(lines):
    return -0.25 * lines.exposure * (lines.currency == "USD")


@pytest.fixture(scope="module", params=["euro", "units"])
def with_fund(request, tmp_path_factory):
    """A million in one investment fund, which the euro fund holds or which stands behind the units."""
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "euro":
        return study_of(folder, [FUND, CASH])
    points = [point | {"unit_linked_reserve": 5e5, "unit_linked_loading": 0.008} for point in POINTS]
    lines = [FUND | {"book_value": 1e6, "unit_linked": 1}, line("BANK", "FR71", 1.9e6, unit_linked=2)]
    return study_of(folder, lines, points=points, unit_linked={"mix": {"FUND": 1.0}})


def test_a_fund_loses_5_on_spreads_and_keeps_84_point_4_after_equity(with_fund):
    lost = alm.scr(with_fund, threads=1).shocks.loc["2016", "market_value"]
    assert list(lost[["spread", "equity_type_1", "equity_type_2", "property"]]) == pytest.approx(
        [-5e4, 8.44e5 - 1e6, 0, 0]
    )
    # The regulation raises the rates of 4 and 5 years by 59% and 55% of themselves.
    assert lost["rates_up"] == pytest.approx(5e5 * ((1.03 / (1 + 0.03 * 1.5852)) ** 4.12 - 1), rel=1e-4)


def test_a_fund_takes_each_sensitivity_and_they_add_up_across_its_lines(with_fund):
    spreads = 5e5 * np.expm1(-4 * 0.005)
    assert sensitivity(with_fund, spreads=0.005) == pytest.approx(spreads)
    assert sensitivity(with_fund, corporate_spreads=0.005) == pytest.approx(spreads)
    assert sensitivity(with_fund, rates=0.01) == pytest.approx(1e6 * RATE_CHANGE)
    assert sensitivity(with_fund, equity=-0.25) == pytest.approx(-1e5)
    assert sensitivity(with_fund, volatility_adjustment=0.001) == pytest.approx(0, abs=1e-6)
    assert sensitivity(with_fund, equity=-0.25, rates=0.01, spreads=0.005) == pytest.approx(
        -1e5 + (5e5 + spreads) * (1.03 / 1.04) ** 4.12 - 5e5
    )


def test_each_line_is_listed_once_with_where_it_is_held(with_fund):
    found = shocks.risk_lines(Case.of(with_fund)).to_frame()
    assert found.market_value.sum() == pytest.approx(with_fund.insurer.market_value)
    inside = found[found.through == "FUND"].set_index("id")
    assert inside.market_value.to_dict() == pytest.approx({"SHARE": 4e5, "BOND": 5e5, "CASH": 1e5})
    assert set(inside.support) == {"units" if with_fund.funds[""].unit_funds else "euro"}


@pytest.fixture(scope="module")
def direct(tmp_path_factory):
    lines = [
        line("LISTED", "US31", 1e5, currency="USD"),
        line("UNLISTED", "XL31", 2e5),
        line("STRATEGIC", "FR31", 5e4, risk_class="long_term"),
        line("UNKNOWN", "31", 4e4),
        line("OFFICE", "XT91", 3e5),
        bond("STATE", "FR11", 4e5, "2031-12-31"),
        bond("TRADED", "FR21", 3e5, "2030-12-31", rating="BBB", currency="USD"),
        bond("PRIVATE", "XL21", 2e5, "2029-12-31", rating="NR"),
        bond("PAPER", "FR23", 1e5, "2027-03-31", rating="A"),
        line("BANK", "US71", 8e4, currency="USD"),
        FUND,
    ]
    scr = {"symmetric_adjustment": 0.02, "equity": {"type_1": 0.25, "type_2": 0.75}}
    return study_of(tmp_path_factory.mktemp("direct"), lines, scr=scr)


def test_each_line_takes_the_shock_of_its_own_class(direct):
    cases = scr_cases(direct)
    expected = {
        "equity_type_1": 0.41 * (1e5 + 1e4 + 4e5) + 0.22 * 5e4,
        "equity_type_2": 0.51 * (2e5 + 3e4),
        "property": 0.25 * 3e5,
        # At a yield of 0 a duration is the term, and the paper's counts for one year.
        "spread": 3e5 * 4 * 0.025 + 2e5 * 3 * 0.03 + 1e5 * 0.014 + 5e4,
    }
    assert {name: -change(direct, cases[name]) for name in expected} == pytest.approx(expected)
    for case in cases.values():
        assert case.funds[""].assets.book_value == pytest.approx(direct.funds[""].assets.book_value)


def test_any_change_by_line_reaches_every_place_and_a_second_starts_from_the_first(direct):
    in_dollars = 1e5 + 3e5 + 8e4 + 5e5
    once = shocks.with_line_changes(Case.of(direct), in_dollars_fall)
    assert change(direct, once) == pytest.approx(-0.25 * in_dollars)
    assert shocks.risk_lines(once).lines.market_value.sum() == pytest.approx(once.insurer.market_value)
    assert change(direct, shocks.with_line_changes(once, in_dollars_fall)) == pytest.approx(
        (0.75**2 - 1) * in_dollars
    )
    with pytest.raises(alm.InputError, match="it moves bonds"):
        shocks.with_line_changes(shocks.with_rates(Case.of(direct), UP), in_dollars_fall)


def test_short_paper_moves_by_its_true_term(tmp_path):
    years = 90 / 365.25
    paper = bond("PAPER", "FR23", 1e6, "2027-03-31", rating="A") | {"nominal": 1e6 * 1.03**years}
    study, expected = study_of(tmp_path, [paper, CASH]), 1e6 * ((1.03 / 1.04) ** years - 1)
    assert [sensitivity(study, rates=0.01), sensitivity(study, spreads=0.01)] == pytest.approx([expected] * 2)


def test_only_equity_without_a_class_needs_the_shares_of_the_keys(tmp_path):
    study = study_of(tmp_path / "without", [line("UNKNOWN", "31", 9e5), CASH])
    with pytest.raises(alm.InputError, match=r"scr\.equity.*it is missing"):
        scr_cases(study)
    study = study_of(tmp_path / "with", [line("LISTED", "FR31", 9e5), CASH], scr={})
    with pytest.raises(alm.InputError, match=r"scr\.symmetric_adjustment.*it is missing"):
        scr_cases(study)


def test_idle_shares_are_reported(tmp_path, direct):
    lines = [line("LISTED", "FR31", 9e5), CASH]
    study = study_of(tmp_path, lines, scr={"equity": {"type_2": 1.0}})
    (idle,) = class_warnings(Case.of(study), study.settings.of(ScrKeys))
    assert idle.startswith("scr.equity is not used")
    assert not list(class_warnings(Case.of(direct), direct.settings.of(ScrKeys)))


def put_value(spot, volatility):
    """Black and Scholes' price of a put on a million, struck at 90% for three years."""
    deviation, strike = volatility * np.sqrt(3), 0.9 * 1.03**-3
    upper = np.log(spot / strike) / deviation + deviation / 2
    return 1e6 * (strike * norm.cdf(deviation - upper) - spot * norm.cdf(-upper))


def test_hedges_are_priced_again_in_every_shock(tmp_path):
    value = put_value(1, 0.18)
    put = {
        "kind": "put",
        "notional": 1e6,
        "strike": 0.9,
        "term": 3,
        "market_value": value,
        "book_value": value,
    }
    study = study_of(
        tmp_path,
        [line("BANK", "FR71", 1.8e6)],
        [put],
        rates__parameters={"a": 0.04, "sigma": 1e-6},
        sensitivities={"own": {"stormy": {"equity": {"volatility": 0.27}}}},
    )
    cases = scr_cases(study)
    assert "equity_type_2" not in cases
    expected = [put_value(0.61, 0.18), put_value(0.75, 0.18), put_value(1, 0.27), put_value(1, 0.27), value]
    found = [
        change(study, cases["equity_type_1"]),
        sensitivity(study, equity=-0.25),
        sensitivity(study, index_volatility=0.5),
        change(study, plan_own(study, Case.of(study), "stormy").case),
        sensitivity(study, volatility_adjustment=0.005),
    ]
    assert [value + each for each in found] == pytest.approx(expected, rel=1e-3)


def test_a_swap_gains_the_change_in_its_two_legs(tmp_path):
    swap = {
        "kind": "payer_swap",
        "notional": 1e6,
        "strike": 0.03,
        "term": 4,
        "market_value": 0,
        "book_value": 0,
    }
    study = study_of(tmp_path, [line("BANK", "FR71", 1.9e6)], [swap])
    assert sensitivity(study, rates=0.01) == pytest.approx(1e4 * (1 - 1.04**-4) / 0.04, rel=1e-6)


def test_a_real_bond_fund_loses_its_producers_own_charges(tmp_path):
    """The charges are those of the file's own sheet SCR, where type 2 equity falls by 48.52%."""
    path = real_file("inventory/tpt5_bil_eur_corporate_20201231.xlsx")
    study = study_of(
        tmp_path,
        [line("LU1689730718", "LU42", 1_604_596.2107), CASH],
        inventory__look_through=[str(path)],
        valuation__date="2020-12-31",
        scr={"symmetric_adjustment": -0.0048},
    )
    cases = scr_cases(study)
    lost = [-100 * change(study, cases[name]) for name in ("spread", "equity_type_2")]
    assert lost == pytest.approx([22_678_945.70, 3_666_335.16], abs=0.01)
