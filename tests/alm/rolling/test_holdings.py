"""Equity, property, investment funds, hedges and structured notes are rolled forward. All the data are invented."""

import math
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import alm
from alm.assembly.hedge_prices import HedgePricer, hedges_of
from alm.projection.loop import advance
from alm.projection.state import State
from alm.rolling.market import path_of
from alm.rolling.roll import roll_study
from alm.studies.check.hedges import hedges_table
from assets.asset_class import Shock
from assets.market import Market, MarketYear
from tests.inventory_funds import random_fund_with_inventory
from tests.rolling import check_carries_on, check_third_identity
from tests.studies import POINT, Invented, gompertz

RATE, VOLATILITY = 0.03, 0.2
FLAT, STEEP = np.full(60, RATE), 0.04 - 0.03 * np.exp(-np.arange(60) / 8)
CASH = {"id": "BANK", "cic": "XT72", "market_value": 6e5, "book_value": 6e5}
UNITS = {"unit_linked_reserve": 2e5, "unit_linked_loading": 0.008}
TPT = {
    "1_Portfolio": "MIXED",
    "4_Currency": "EUR",
    "5_Net_asset_value": 100.0,
    "6_Valuation_date": "2025-12-31",
    "12_CIC": ["US31", "FR21", "XT72"],
    "14_Id": ["SHARE", "BOND", "CASH"],
    "21_Line_currency": ["USD", "EUR", "EUR"],
    "24_Market_value": [40.0, 50.0, 10.0],
    "49_Group": ["Alpha", "Beta", "Gamma"],
    "59_Step": [None, 3, None],
    "90_Duration": [None, 4.0, None],
}
FUND = {
    "id": "MIXED",
    "cic": "LU44",
    "market_value": 3e5,
    "book_value": 2.8e5,
    "yield": 0.01,
    "charges": 0.005,
}
PUT = {"id": "put", "kind": "put", "notional": 1e5, "strike": 0.9, "term": 5, "dividend_yield": 0.02}
PUT |= {"market_value": 9e3, "book_value": 1e4}
NOTE = {"id": "Note", "kind": "protected", "protection": 1.0, "spread": 0.005, "dividend_yield": 0.025}
NOTE |= {"issue_date": "2024-12-31", "maturity_date": "2031-12-31", "initial_level": 4000.0, "spot": 5000.0}
NOTE |= {"beta": 0.4, "duration": 3.0, "market_value": 1e5, "book_value": 9e4}


def fund(folder, rates=FLAT, point=None, **keys):
    sections = {
        "valuation": {"date": "2025-12-31", "horizon": 8},
        "scenarios": {"count": 16},
        "rates": {"model": "hull-white", "parameters": {"a": 0.05, "sigma": 0.008}},
        "balance_sheet": {"cash": 0.0 if "inventory" in keys else 9e5},
        "lapses": {"structural": [0.04], "dynamic": "none"},
        "equity": {"volatility": VOLATILITY}
        | ({} if "inventory" in keys else {"market_value": 2e5, "book_value": 2e5}),
    }
    return Invented(sections | keys, [POINT | (point or {})], [], rates, gompertz()).load(folder)


def listed(folder, *lines, **keys):
    pd.DataFrame(TPT).to_csv(folder / "tpt.csv", index=False)
    return fund(folder, inventory={"file": pd.DataFrame([CASH, *lines]), "look_through": ["tpt.csv"]}, **keys)


def table(*rows):
    return {"file": pd.DataFrame(rows)}


def only(study):
    return study.funds[""]


def state_on(study, path, years):
    state = State(only(study), Market.at(path, 0))
    for year in range(1, years + 1):
        advance(state, MarketYear.of(path, year))
    return state


def refusal(load, *lines, **keys):
    with pytest.raises(alm.InputError) as caught:
        load(*lines, **keys)
    return str(caught.value)


@pytest.mark.parametrize("seed", [0, 5])
def test_random_funds_with_an_inventory_keep_the_third_identity(seed, tmp_path):
    invented = random_fund_with_inventory(seed)
    invented.rules, invented.keys["valuation"]["horizon"] = {}, 6
    invented.keys["balance_sheet"]["cash"] += sum(bond["market_value"] for bond in invented.bonds)
    invented.bonds, invented.keys["strategy"] = [], {"turnover": 0.1}  # bonds have their own tests
    check_third_identity(invented.load(tmp_path), 2)


def test_a_holding_that_is_never_traded_grows_at_the_rate_less_its_yield(tmp_path):
    equity = {"volatility": 0.2, "market_value": 2e5, "book_value": 3e5, "dividend_yield": 0.02}
    keys = roll_study(fund(tmp_path, equity=equity, strategy={"corridor": 0.9}), 3).data["equity"]
    assert keys["market_value"] == pytest.approx(2e5 * (1.03 * 0.98) ** 3, rel=1e-12)
    assert keys["book_value"] == 3e5


def test_lines_keep_their_description_and_their_impairment(tmp_path):
    lines = table(
        {"market_value": 5e4, "book_value": 1e5, "issuer_group": "Alpha", "currency": "USD", "rating": "A"},
        {"market_value": 1e5, "book_value": 8e4, "issuer_group": "Beta", "currency": "EUR", "rating": "BBB"},
    )
    equity = lines | {"volatility": 0.2, "already_in_euros": True}
    study = fund(
        tmp_path,
        equity=equity,
        strategy={"corridor": 0.9},
        provisions={"impairment_threshold": 0.2},
        crediting={"spread": -0.02},
    )
    held = only(check_third_identity(study, 2).study).assets.equity
    assert held.lines.market_value == pytest.approx([5e4 * 1.03**2, 1e5 * 1.03**2])
    assert held.lines.impairment == pytest.approx([1e5 - 5e4 * 1.03**2, 0])
    described = held.risk_lines
    assert list(zip(described.issuer_group, described.currency, described.step, strict=True)) == [
        ("Alpha", "USD", 2),
        ("Beta", "EUR", 3),
    ]


@pytest.mark.parametrize("years", [1, 2])
def test_classes_that_are_sold_out_are_bought_again_in_their_opening_mix(years, tmp_path):
    shares = [
        {"id": name, "cic": "FR31", "market_value": value, "book_value": value, "yield": rate}
        for name, value, rate in (("GROWTH", 1e5, 0.0), ("INCOME", 5e4, 0.08))
    ]
    allocation = {"equity": [0.1, 0.0, 0.2], "funds": [0.2, 0.0, 0.3]}
    study = listed(tmp_path, *shares, FUND, rates=STEEP, strategy={"allocation": allocation})
    rolled = roll_study(study, years)
    check_carries_on(study, rolled.study, years)
    lines = rolled.data["inventory"]["file"].set_index("id")
    assert lines.loc[["GROWTH", "INCOME"], "purchase_share"].tolist() == pytest.approx([2 / 3, 1 / 3])
    # A fund that is bought again at a value of 0 would count as cash, which only a risky path shows.
    state = state_on(rolled.study, path := path_of(rolled.study, 1), 3 - years)
    position, year = state.portfolio.positions["funds"], MarketYear.of(path, 4 - years)
    before, bonds = position.market_value, 0.5 * 4 / (10 / (1 + STEEP[9]))
    position.age(year)
    bond_growth = year.closing.prices[8] / year.opening.prices[9]
    growth = 0.4 * year.growth("equity") + bonds * bond_growth + (0.6 - bonds) / year.one_year_price
    assert position.market_value == pytest.approx(before * growth * 0.985, rel=1e-12)


def test_funds_and_units_keep_their_look_through_on_another_curve(tmp_path):
    behind_units = [
        FUND | {"market_value": 1.5e5, "unit_linked": "yes"},
        {"id": "OAT", "cic": "FR11", "market_value": 5e4, "term": 2, "unit_linked": "yes"},
    ]
    study = listed(tmp_path, FUND, *behind_units, rates=STEEP, point=UNITS)
    check_third_identity(study, 3)
    rolled = roll_study(study, 3, path_of(study, 2)).study
    bonds = 0.5 * 4 / (10 / (1 + STEEP[9]))
    mix = {name: float(weights[0]) for name, weights in only(rolled).assets.other_classes[0].mixes().items()}
    assert mix == pytest.approx({"equity": 0.4, "bonds": bonds, "cash": 0.6 - bonds}, rel=1e-12)
    units = only(rolled).products[0].unit_linked
    assert units.mix["bonds"] == pytest.approx(0.75 * bonds + 0.25 * 2 / (10 / (1 + STEEP[9])), rel=1e-12)
    assert units.fund_fee == pytest.approx(0.75 * 0.005)
    assert not [warning for warning in rolled.warnings if "TPT" in warning or "unit-linked lines" in warning]
    old, new = (only(each).assets.other_classes[0].lines for each in (study, rolled))
    for name in {each.name for each in fields(old)} - {
        "market_value",
        "exposure",
        "rate_duration",
        "spread_duration",
    }:
        np.testing.assert_array_equal(getattr(new, name), getattr(old, name), name)
    assert list(new.currency) == ["USD", "EUR", "EUR"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ({"risk": "cash", "weight": 0.9}, "the weights of MIXED add up to 0.9; expected 1"),
        ({"risk": "bond", "weight": 1.0}, "a bond needs a rate_duration and a spread_duration"),
        ({"risk": "cash", "weight": 1.0, "fund": "OTHER"}, "no TPT file"),
    ],
)
def test_a_faulty_table_of_holdings_is_refused(line, message, tmp_path):
    inventory = table(CASH, FUND) | {"fund_holdings": table({"fund": "MIXED"} | line)}
    assert message in refusal(fund, tmp_path, inventory=inventory)


def test_a_rolled_put_has_the_value_of_blacks_formula_and_carries_the_time_value_still_due(tmp_path):
    calm = {"model": "hull-white", "parameters": {"a": 0.05, "sigma": 1e-6}}
    invented = fund(tmp_path, hedges=table(PUT))
    study = invented.restated(invented.data | {"rates": calm})
    rolled = check_third_identity(study, 2).study

    def black(years, spot):
        forward, deviation = spot * (1.03 * 0.98) ** years, VOLATILITY * math.sqrt(years)
        d = math.log(forward / 0.9) / deviation + deviation / 2
        return 1e5 * (0.9 * norm.cdf(deviation - d) - forward * norm.cdf(-d)) / 1.03**years

    hedges, spot, factor = hedges_of(only(rolled)), (1.03 * 0.98) ** 2, 9e3 / black(5, 1.0)
    (put,) = hedges.contracts
    assert (put.term, put.price_ratio, put.book_value) == pytest.approx((3, spot, 6e3))
    assert put.market_value == pytest.approx(9e3 * 1.03**2)
    assert hedges.model_values == pytest.approx([black(3, spot)], rel=2e-3)
    assert hedges.factor == pytest.approx([factor], rel=2e-3)
    assert hedges.certain_payments == pytest.approx(
        [9e3 * 1.03**5 - factor * black(3, spot) * 1.03**3], rel=1e-2
    )
    assert not [warning for warning in rolled.warnings if "hedge" in warning]
    shown = hedges_table(rolled)["certain_payments"].tolist()
    assert shown == pytest.approx([9e3 * 1.03**2 - factor * black(3, spot)], rel=1e-2)

    # A fall of the index moves the option, and leaves the certain payment alone.
    fallen = hedges.shocked(Shock({"equity": -0.39}))
    gain = HedgePricer.of(rolled.scenarios, rolled.curve).repriced(fallen).market_value - hedges.market_value
    assert gain == pytest.approx(factor * (black(3, 0.61 * spot) - black(3, spot)), rel=3e-3)


def test_on_a_risky_path_hedges_keep_their_value_their_schedule_and_the_rate_already_fixed(tmp_path):
    swap = {
        "kind": "payer_swap",
        "notional": 1e5,
        "strike": 0.02,
        "tenor": 1,
        "market_value": 3e3,
        "book_value": 0.0,
    }
    rows = table(
        swap | {"id": "swap", "term": 6},
        swap | {"id": "later", "kind": "cap", "term": 7, "start": 4},
        swap | {"id": "ended", "term": 2},
        PUT,
    )
    schedule = table({"id": "swap", "year": 2, "notional": 8e4}, {"id": "swap", "year": 5, "notional": 3e4})
    study = fund(tmp_path, hedges=rows | {"notionals": schedule})
    check_third_identity(study, 2)
    path = path_of(study, 3)
    hedges = hedges_of(only(roll_study(study, 2, path).study))
    swap, later, put = hedges.contracts
    assert (swap.notionals, later.start, later.term) == ((8e4, 8e4, 3e4, 3e4), 2, 5)
    assert put.price_ratio == pytest.approx(path.equity[2, 0] * 0.98**2)
    margin = hedges_of(only(study)).margin[0]
    assert swap.expected_payments[0] == pytest.approx(8e4 * (1 / path.prices[2][0, 0] - 1 - 0.02 + margin))
    position = state_on(study, path, 2).portfolio.positions["hedges"]
    assert hedges.market_value == pytest.approx(position.market_value[0], rel=1e-12)
    assert hedges.margin == pytest.approx(0, abs=1e-12)


def test_contracts_that_the_inventory_lists_are_restated_there_until_they_end(tmp_path):
    lines = [
        {"id": "PUT", "cic": "XTC1", "market_value": 9e3, "book_value": 1e4},
        {"id": "NOTE", "cic": "FR51", "market_value": 1e5, "book_value": 9e4, "rating": "A"},
    ]
    study = listed(tmp_path, FUND, *lines, hedges=table(PUT), notes=table(NOTE))
    values = check_third_identity(study, 2).data["inventory"]["file"].set_index("id")["market_value"]
    assert values[["PUT", "NOTE"]].tolist() == pytest.approx([9e3 * 1.03**2, 1e5 * 1.03**2])
    rolled = roll_study(study, 6)
    check_carries_on(study, rolled.study, 6)
    assert not {"hedges", "notes"} & rolled.data.keys()
    assert not {"PUT", "NOTE"} & set(rolled.data["inventory"]["file"]["id"])


@pytest.mark.parametrize(
    ("factor", "year", "message"),
    [(None, 5, "a hedge that has a payoff_factor"), (1.0, 4, "expected a row for year 5, when put pays")],
)
def test_faulty_expected_payments_are_refused(factor, year, message, tmp_path):
    payments = table({"id": "put", "year": year, "amount": 1e4})
    hedges = table(PUT | {"payoff_factor": factor}) | {"expected_payments": payments}
    assert message in refusal(fund, tmp_path, hedges=hedges)


def test_a_rolled_note_carries_on_along_a_risky_path_as_the_original_does(tmp_path):
    averaged = NOTE | {"fixing_dates": "2026-12-31 2027-06-30 2031-12-31", "fee_schedule": "0.005 0.00004"}
    study = fund(tmp_path, notes=table(averaged | {"fee_dates": "2026-12-31 2030-12-31", "quote": 1.1}))
    path = path_of(study, 2)
    rolled, index = roll_study(study, 2, path).study, path.equity[:, 0]
    sheet = rolled.fund_inputs[""].assets.term_sheets[0].term_sheet
    assert sheet.spot == pytest.approx(5000 * index[2] * math.exp(-0.05))
    between = math.sqrt(index[1] * index[2]) * math.exp(-0.025 * 1.5)
    assert sheet.past_fixings == pytest.approx([5000 * index[1] * math.exp(-0.025), 5000 * between])
    assert (sheet.fee, sheet.quote) == ([0.005, 0.00004], None)

    # The rolled split, grown over the path's third year, must give the original's value.
    year = MarketYear.of(path, 3)
    cash, bond = 1 / year.one_year_price[0], year.closing.prices[8, 0] / year.opening.prices[9, 0]
    growth = sheet.beta * index[3] / index[2] + (1 - sheet.beta) * cash + sheet.duration / 10 * (bond - cash)
    expected = state_on(study, path, 3).portfolio.positions["notes"].market_value[0]
    assert sheet.market_value * growth == pytest.approx(expected, rel=1e-12)
    assert sheet.beta != pytest.approx(0.4, abs=0.005)


def test_notes_behind_units_turn_to_cash_once_redeemed_and_are_never_called(tmp_path):
    terms = {key: value for key, value in NOTE.items() if not key.endswith("_value")}
    autocall = terms | {"id": "Autocall", "kind": "autocall", "protection": None, "barrier": -0.4}
    autocall |= {"first_call_date": "2026-12-31", "call_coupon": 0.07}
    study = fund(
        tmp_path,
        point=UNITS,
        notes=table(terms | {"maturity_date": "2028-03-31"}, autocall),
        unit_linked={"mix": {"Note": 0.3, "Autocall": 0.5, "cash": 0.2}},
    )
    assert check_third_identity(study, 2).data["unit_linked"]["mix"] == {"Autocall": 0.5, "cash": 0.5}


def test_a_swap_that_was_worth_nothing_is_not_taken_for_another_derivative_of_the_inventory(tmp_path):
    swap = {"id": "new swap", "kind": "payer_swap", "notional": 1e5, "strike": 0.028, "term": 7}
    other = {"id": "OTHER", "cic": "XTD1", "market_value": 500.0}
    hedges = table(swap | {"market_value": 0.0, "book_value": 0.0})
    study = listed(tmp_path, FUND, other, rates=STEEP, hedges=hedges)
    lines = check_third_identity(study, 1).data["inventory"]["file"].set_index("id")
    # The swap has paid the first year's fixed rate against the short rate, and what is left makes up for it.
    paid = 1e5 * (0.028 - STEEP[0] - hedges_of(only(study)).margin[0])
    assert lines.loc["new swap", "market_value"] == pytest.approx(paid)
