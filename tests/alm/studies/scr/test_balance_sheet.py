"""A small invented study gives the balance sheet its rows, its other items and its provisions."""

from pathlib import Path

import pandas as pd
import pytest

import alm
from alm.assembly import shocks
from alm.running.workers import Workers
from alm.studies.scr.balance.checks import balance_omissions, balance_problems
from alm.studies.scr.balance.entries import net_book_value, net_solvency_value
from alm.studies.scr.balance.fund_entries import fund_assets, row_of
from alm.studies.scr.balance.opening import opening_balance_sheet
from alm.studies.scr.balance.other_items import read_other_items
from alm.studies.scr.balance.provisions import capital_at_risk, provisions_of
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.rules import formula
from alm.tables.reading import Reading
from alm.valuation.case import Case
from alm.valuation.cash_flows import expected_flows
from alm.valuation.rows import UNSHOCKED, RowValues
from assets.market import Market
from tests.alm.inputs.test_inventory import listed, plus
from tests.closings import POINTS, closing
from tests.studies import random_fund_with_options

RULES = formula("2016", {}, Reading(Path("study.toml")))
NO_FLOWS = pd.DataFrame(columns=["support", "kind", "time", "amount"])
ITEMS = [
    {"name": "Brokers", "row": "R0360", "book_value": 1e4, "solvency_value": 1e4},
    {"row": "R0360", "book_value": 3e3, "solvency_value": 2e3, "risk": "overdue_receivable"},
    {"row": "R0030", "book_value": 3e3, "solvency_value": 1e3, "tax_value": 2.5e3},
    {"row": "R0260", "book_value": 5e3, "solvency_value": 6e3, "duration": 4, "step": 2, "currency": "USD"},
    {"row": "R0760", "book_value": 7e3, "solvency_value": 9e3, "tax_value": 0, "duration": 12},
]
DEBT = {"nominal": 3e4, "coupon": 0.04, "term": 5, "spread_at_issue": 0.015, "tier": 2}
REPAID = {"nominal": 3e4, "coupon": 0.04, "maturity_date": "2026-06-30", "spread_at_issue": 0.01, "tier": 3}


def read(folder):
    """Return the study, its keys and its other items, or raise what is wrong with them."""
    study = alm.load_study(folder)
    keys, reading = study.settings.of(ScrKeys), Reading(study.path)
    if problems := list(balance_problems(study, keys, reading)):
        raise alm.InputError(problems)
    return study, keys, read_other_items(study, keys, reading)


def opening(folder):
    study, keys, items = read(folder)
    return opening_balance_sheet(Case.of(study), study.curve, NO_FLOWS, items, keys)


def assert_rows(entries, expected):
    found = {row: (book, solvency) for row, book, solvency in entries if book or solvency}
    assert found == {row: pytest.approx(values) for row, values in expected.items()}


def refusal(folder):
    with pytest.raises(alm.InputError) as caught:
        read(folder)
    (problem,) = caught.value.problems
    return str(problem)


def test_separate_tables_fill_the_rows(tmp_path):
    changes = {
        "scr__other_items": ITEMS,
        "scr__own_funds__subordinated_debt": [DEBT],
        "balance_sheet__pre": 1e3,
    }
    found = opening(closing(tmp_path, **changes))
    investments = {
        "R0140": (9e5, 9.1e5),
        "R0150": (5.2e5, 5e5),
        "R0110": (2.6e5, 3e5),
        "R0080": (1.4e5, 1.5e5),
    }
    assert_rows(found.investments, investments | {"R0410": (1e5, 1e5)})
    assert_rows(found.book_provisions, {"R0670": (1.74e6, 0), "R0730": (1e3, 0)})
    # The fund's 179,000 already hold the cash that the debt raised.
    assert found.book_equity == pytest.approx(179e3 + 21e3 - 7e3 - 30e3)
    assert (found.tax_rate, found.tax_adjustment) == (0.2583, 6.5e3)


def test_an_inventory_fills_the_rows_by_cic(tmp_path):
    lines = plus(
        ("PRIVATE", "XL31", 2e4, 1e4),
        ("FUND", "LU41", 4e4, 3e4),
        ("DEPOSIT", "XT73", 5e3, 5e3),
        ("OVERDRAFT", "XT72", -2e3, -2e3),
        ("ADVANCE", "XT86", 6e3, 6e3),
        ("FORWARD", "XTE2", -1e3, 0),
        ("SWAP", "XTD2", 3e3, 0),
        ("HEAD OFFICE", "XT93", 8e4, 5e4),
        ("COMPUTERS", "XT95", 4e3, None),
    )
    folder = listed(tmp_path, lines)
    found = opening(folder)
    expected = {
        "R0140": (9e5, 9.1e5),
        "R0150": (5.2e5, 5e5),
        "R0110": (2.6e5, 3e5),
        "R0120": (1e4, 2e4),
        "R0080": (1.4e5, 1.5e5),
        "R0180": (3e4, 4e4),
        "R0410": (1e5, 1e5),
        "R0200": (5e3, 5e3),
        "R0800": (2e3, 2e3),
        "R0240": (6e3, 6e3),
        "R0790": (1e3, 1e3),
        "R0190": (3e3, 3e3),
    }
    assert_rows(found.investments, expected)
    assert_rows(found.other_items, {"R0060": (5.4e4, 8.4e4)})
    study, keys, items = read(folder)
    assert items.lines.risk.tolist() == ["property", "equity"]
    assert "inventory.columns.book_value" in [omission.key for omission in balance_omissions(study, keys)]


def test_the_rows_of_other_cic_codes():
    rows = {"FR52": "R0160", "64": "R0170", "XT74": "R0200", "84": "R0260", "87": "R0250", "09": "R0210"}
    assert {code: row_of(code) for code in rows} == rows


def test_a_hedge_that_was_sold_is_a_liability(tmp_path):
    (tmp_path / "hedges.csv").write_text(
        "id,kind,notional,strike,term,tenor,market_value,book_value\n"
        "bought,cap,1e6,0.03,5,1,12000,9000\nsold,cap,-1e6,0.04,5,1,-4000,-3000\n"
    )
    found = opening(closing(tmp_path, hedges={"file": "hedges.csv"}))
    hedges = [entry for entry in found.investments if entry.row in ("R0190", "R0790")]
    assert_rows(hedges, {"R0190": (9e3, 1.2e4), "R0790": (3e3, 4e3)})


@pytest.mark.parametrize("seed", range(0, 12, 2))
def test_the_rows_add_up_to_any_fund_before_and_after_a_shock(tmp_path, seed):
    (tmp_path / "study.toml").write_text("format = 1\n")
    case = Case.of(alm.load_study(tmp_path, random_fund_with_options(seed).written(tmp_path)))
    for valued in (case, shocks.with_prices(case, {"equity": -0.3})):
        fund = valued.funds[""]
        entries = fund_assets(fund, valued.fund_inputs[""], Market.at(valued.central, 0))
        assert net_solvency_value(entries) == pytest.approx(fund.market_value, rel=1e-9)
        assert net_book_value(entries) == pytest.approx(fund.book_value + fund.unit_linked_reserves, rel=1e-9)


def test_other_items_are_the_same_inline_and_in_a_file(tmp_path):
    items = read(closing(tmp_path, scr__other_items=ITEMS))[2]
    pd.DataFrame(ITEMS).to_csv(tmp_path / "items.csv", index=False, sep=";", decimal=",")
    assert read(closing(tmp_path, scr__other_items="items.csv"))[2].items == items.items
    assert (items.receivables, items.overdue_receivables, items.intangibles_charge(RULES)) == (1e4, 2e3, 800)
    lines = items.lines
    assert lines.market_value.tolist() == [1e4, 2e3, 1e3, 6e3, -9e3]
    assert lines.risk.tolist() == ["receivable", "receivable", "intangible", "bond", "none"]
    assert lines.risk_class.tolist() == ["", "overdue", "", "corporate", ""]
    assert lines.rate_duration.tolist() == [0, 0, 0, 4, 12]
    assert (lines.spread_duration.tolist(), lines.step[3], lines.currency[3]) == ([0, 0, 0, 4, 0], 2, "USD")


def test_a_file_takes_codes_in_either_case_and_the_worst_credit_step(tmp_path):
    closing(tmp_path, scr__other_items="items.csv")
    (tmp_path / "items.csv").write_text(
        "name,row,book_value,solvency_value,risk,risk_class,currency,step,duration\n"
        "Overnight loan,r0260,5000,6000,Bond,Corporate,usd,6,0\n"
    )
    lines = read(tmp_path)[2].lines
    found = (lines.id, lines.risk, lines.risk_class, lines.currency, lines.step, lines.spread_duration)
    assert [each.item() for each in found] == ["Overnight loan", "bond", "corporate", "USD", 6, 0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"row": "R0500"}, "expected one of the rows R0010"),
        ({"row": "R0010"}, "no value under Solvency II"),
        ({"row": "R0150"}, "expected its modified duration"),
        ({"row": "R0840", "risk": "equity"}, "a liability moves only"),
        ({"row": "R0030", "risk": "none"}, "expected intangible in row R0030"),
        ({"row": "R0110", "risk_class": "covered"}, "expected one of type_1"),
        ({"risk": "credit"}, "receivable"),
        ({"step": 7}, "6"),
        ({"currency": "dollar"}, "currency"),
        ({"book_value": -1}, "book_value"),
    ],
)
def test_a_wrong_item_is_refused_inline_and_in_a_file(tmp_path, changes, words):
    items = [ITEMS[0], ITEMS[0] | changes]
    assert words in refusal(closing(tmp_path, scr__other_items=items))
    pd.DataFrame(items).to_csv(tmp_path / "items.csv", index=False)
    message = refusal(closing(tmp_path, scr__other_items="items.csv"))
    assert words in message and "items.csv" in message and "row 3" in message


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"scr__surplus_funds": {"method": "none"}, "crediting__surplus_funds_share": 0.7},
            "one or the other",
        ),
        ({"scr__surplus_funds": {"method": "simplified", "allotted": 36e3}}, "exceed by 1,000"),
        ({"scr__surplus_funds": {"method": "flat"}}, "expected a share"),
        ({"scr__own_funds__subordinated_debt": [DEBT | {"flows": [4e4]}]}, "or else flows alone"),
        ({"scr__own_funds__subordinated_debt": [REPAID]}, "after the valuation date"),
        ({"scr__other_items": ITEMS, "scr__deferred_tax__net_assets": 1e5}, "gives tax values too"),
    ],
)
def test_keys_that_do_not_fit_are_refused(tmp_path, changes, words):
    assert words in refusal(closing(tmp_path, **changes))


def test_a_missing_input_is_an_omission_and_a_stated_zero_is_not(tmp_path):
    def omitted(**changes):
        study, keys, _ = read(closing(tmp_path, **changes))
        return {omission.key for omission in balance_omissions(study, keys)}

    stated = {
        "scr.other_items": [],
        "scr.own_funds.subordinated_debt": [],
        "scr.own_funds.share_capital": 0,
        "scr.own_funds.foreseeable_dividends": 0,
        "scr.own_funds.own_shares": 0,
        "scr.surplus_funds": {"method": "none"},
        "scr.deferred_tax.losses_carried_forward": 0,
        "scr.deferred_tax.future_profits": [],
        "scr.operational.euro_premiums": 0,
    }
    assert omitted() == set(stated)
    given = {key.replace(".", "__"): value for key, value in stated.items()}
    given["scr__operational__previous_euro_premiums"] = 0
    assert not omitted(**given)
    parts = omitted(**given | {"scr__surplus_funds": {"method": "simplified"}})
    assert parts == {"scr.surplus_funds.allotted", "scr.surplus_funds.backing_guarantees"}


def provisions(folder, **changes):
    study, keys, _ = read(closing(folder, scenarios__count=8, **changes))
    case = Case.of(study)
    valued, outcome = case.run(Workers(1), (UNSHOCKED,))
    rows = RowValues(case, "", outcome)
    found = provisions_of(case, expected_flows(case, outcome), {}, capital_at_risk([rows]), keys, RULES)
    return found, valued.paths, rows.table()["best_estimate"]


def test_surplus_funds_come_off_once_whichever_key_gives_them(tmp_path):
    plain, paths, _ = provisions(tmp_path)
    best_estimate, discretionary = paths.best_estimate.mean(), paths.discretionary.mean()
    for changes, surplus in (
        ({"scr__surplus_funds": {"method": "none"}}, 0),
        ({"crediting__surplus_funds_share": 0.7}, 28e3),
        ({"scr__surplus_funds": {"method": "flat", "share": 0.7}}, 24.5e3),
    ):
        found = provisions(tmp_path, **changes)[0]
        figures = [
            found.surplus_funds,
            sum(found.best_estimate.values()),
            found.discretionary,
            found.capital_at_risk,
        ]
        expected = [surplus, best_estimate - surplus, discretionary - surplus, plain.capital_at_risk]
        assert figures == pytest.approx(expected)


def test_simplified_surplus_funds_leave_with_the_last_benefits(tmp_path):
    # With nine years, the only benefits after the eighth fall in the middle and at the end of the ninth.
    found = provisions(tmp_path, scr__surplus_funds={"method": "simplified"}, valuation__horizon=9)[0]
    middle, end = alm.load_study(tmp_path).curve.price([8.5, 9])
    assert 35e3 * end < found.surplus_funds < 35e3 * (0.2 * middle + 0.8 * end)


def test_capital_at_risk_goes_by_contract(tmp_path):
    floors = zip(POINTS, (0, 2e6), strict=True)
    points = [
        point | {"death_floor": floor, "unit_linked_reserve": 0, "unit_linked_loading": 0}
        for point, floor in floors
    ]
    found, _, by_row = provisions(tmp_path, points=points)
    # The first contract is worth more than its reserve, and offsets nothing of the second's.
    assert by_row[0] > 4e5
    assert found.capital_at_risk == pytest.approx(2e6 - by_row[1])
    assert provisions(tmp_path, scr__capital_at_risk=5e4)[0].capital_at_risk == 5e4


def test_the_scr_command_counts_each_item_once(tmp_path):
    def position(**changes):
        folder = closing(tmp_path, scenarios__count=8, scr__deferred_tax__rate=0, **changes)
        return alm.scr(folder).regimes["2016"].position

    plain = position()
    (tmp_path / "items.csv").write_text("row,book_value,solvency_value\nR0030,3000,1000\nR0840,5000,5000\n")
    given = position(
        scr__other_items="items.csv",
        scr__own_funds__subordinated_debt=[DEBT],
        scr__surplus_funds={"method": "flat", "share": 0.7},
    )
    debt = given.own_funds.subordinated.tier_2
    assert given.own_funds.excess - plain.own_funds.excess == pytest.approx(1e3 - 5e3 + 24.5e3 - debt)
    assert given.bridge["book_equity"] == pytest.approx(180e3 + 3e3 - 5e3 - 30e3)
    assert given.requirement.gross["basic"] - plain.requirement.gross["basic"] == pytest.approx(800)
    assert given.requirement.absorption <= given.provisions.discretionary
