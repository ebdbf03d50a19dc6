"""The templates of an invented insurer, whose figures were worked out by hand in EUR m to four decimals."""

# ruff: noqa: C408
# Codes read better as keywords of dict() than in quotes.

import datetime
from pathlib import Path

import pytest

from alm.studies.scr.aggregation import aggregate
from alm.studies.scr.balance.entries import Entry
from alm.studies.scr.balance.opening import OpeningBalanceSheet
from alm.studies.scr.balance.subordinated_debt import ValuedDebt
from alm.studies.scr.balance.whole_position import whole_position
from alm.studies.scr.keys.balance import BalanceKeys
from alm.studies.scr.rules import formula
from alm.studies.scr.templates import capital, modules
from alm.studies.scr.templates.balance_sheet import balance_sheet
from alm.studies.scr.templates.modules import Loss, SingleName
from alm.tables.reading import Reading
from tests.alm.studies.scr.test_own_funds import provisions as worked_provisions

M = 1e6
LOSSES = {  # gross and net
    "rates_down": (5, 6.5),
    "rates_up": (3, -2),
    "equity_type_1": (100, 41),
    "property": (24, 9.6),
    "spread": (39, 14.5),
    "concentration": (6.2, 2.5),
    "currency": (10.5, 4.2),
    "default_type_1": (3.7682, 3.7682),
    "default_type_2": (3.3, 3.3),
    "mortality": (2, 0.6),
    "longevity": (1, 1),
    "expenses": (8, 4.6),
    "revision": (0.6, 0.6),
    "lapse_up": (20, 6),
    "mass_lapse": (54, 17),
    "catastrophe": (0.2, 0.1),
}
SURPLUS_FUNDS, BEST_ESTIMATE = 19.9655, 1192.0345


def insurer(name="2016", guaranteed=770, discretionary=160, margin=14.0459, **keys):
    rules = formula(name, {}, Reading(Path("study.toml")))
    opening = OpeningBalanceSheet(
        date=datetime.date(2026, 12, 31),
        investments=(
            Entry("R0110", 200 * M, 220 * M),
            Entry("R0150", 800 * M, 810 * M),
            Entry("R0220", 300 * M, 300 * M),
        ),
        book_provisions=(Entry("R0670", 936 * M, 0.0), Entry("R0710", 300 * M, 0.0)),
        other_items=(
            Entry("R0360", 12 * M, 12 * M),
            Entry("R0030", 3 * M, 0.0),
            Entry("R0880", 10 * M, 10 * M),
        ),
        debts=(ValuedDebt("2", 30 * M, 29.3415 * M),),
        tax_rate=0.2583,
    )
    provisions = worked_provisions(guaranteed, discretionary, margin, SURPLUS_FUNDS)
    gross, net = ({shock: pair[side] * M for shock, pair in LOSSES.items()} for side in (0, 1))
    given = {
        "own_funds": {"share_capital": 20 * M, "foreseeable_dividends": 3 * M},
        "operational": {
            "euro_premiums": 130 * M,
            "previous_euro_premiums": 100 * M,
            "unit_linked_expenses": 2.4 * M,
        },
    }
    requirement = aggregate(gross, net, provisions.discretionary, rules)
    return whole_position(opening, provisions, requirement, BalanceKeys.model_validate(given | keys), rules)


def assert_cells(cells, expected):
    """`expected` is in millions, by column and row. Rounded inputs leave two units of the fourth decimal."""
    wanted = {(row, column): value for column, rows in expected.items() for row, value in rows.items()}
    assert {cell: cells[cell] / M for cell in wanted} == pytest.approx(wanted, abs=2e-4)


def test_the_balance_sheet():
    cells = balance_sheet(insurer())
    solvency = dict(R0100=220, R0130=810, R0070=1030, R0220=300, R0360=12, R0030=0, R0040=0, R0500=1342)
    solvency |= dict(
        R0670=910.0345, R0680=10.0459, R0650=920.0804, R0600=920.0804, R0710=282, R0720=4, R0690=286
    )
    solvency |= dict(R0780=14.8724, R0850=29.3415, R0870=29.3415, R0880=10, R0900=1260.2943, R1000=81.7057)
    book = dict(
        R0030=3, R0070=1000, R0500=1315, R0600=936, R0650=936, R0690=300, R0850=30, R0900=1276, R1000=39
    )
    assert_cells(cells, {"C0010": solvency, "C0020": book})
    closed = {(row, "C0020") for row in ("R0670", "R0680", "R0710", "R0720")} | {("R0730", "C0010")}
    assert not closed & cells.keys()


def test_the_impact_of_the_volatility_adjustment():
    cells = capital.long_term_guarantees(insurer(), insurer(guaranteed=782, discretionary=153), "2016")
    before = dict(
        R0010=1206.0804, R0020=108.0472, R0030=81.7057, R0050=108.0472, R0060=78.7057, R0070=29.3415
    )
    before |= dict(R0080=0, R0090=66.3799, R0100=83.3456, R0110=23.1997)
    after = dict(R0010=1211.0804, R0050=104.3387, R0090=67.6714, R0110=24.0077)
    impact, nil = dict(R0010=5, R0050=-3.7085, R0090=1.2915, R0110=0.808), dict.fromkeys(before, 0)
    assert_cells(cells, dict(C0010=before, C0020=before, C0040=before, C0060=after, C0080=after))
    assert_cells(cells, dict(C0070=impact, C0100=impact, C0030=nil, C0050=nil, C0090=nil))
    ratios = [cells["R0120", "C0010"], cells["R0120", "C0060"], cells["R0130", "C0010"]]
    assert ratios == pytest.approx([1.6277, 1.5418, 3.5925], abs=5e-5)
    assert ("R0010", "C0012") not in cells


def test_the_2027_rules_drop_the_ratios_and_add_the_phase_in():
    position = insurer("2027", margin=8.9731)
    cells = capital.long_term_guarantees(position, position, "2027")
    assert_cells(
        cells,
        dict(C0010={"R0090": 64.7225}, C0012={"R0090": 64.7225}, C0014={"R0090": 0}, C0054={"R0090": 0}),
    )
    assert max(row for row, _ in cells) == "R0110"


def test_own_funds():
    cells = capital.own_funds(insurer(), 1.2 * M)
    items = dict(R0010=20, R0030=0, R0040=0, R0070=19.9655, R0130=38.7402)
    sums = ("R0290", "R0500", "R0510", "R0540")
    expected = {
        "C0010": items
        | dict.fromkeys(sums, 108.0472)
        | dict(R0140=29.3415, R0550=83.3456, R0580=66.3799, R0600=23.1997),
        "C0020": items | dict.fromkeys((*sums, "R0550"), 78.7057),
        "C0040": dict.fromkeys((*sums, "R0140"), 29.3415) | {"R0550": 4.6399},
        "C0060": dict(R0700=81.7057, R0710=0, R0720=3, R0730=39.9655, R0760=38.7402, R0770=1.2, R0790=1.2),
    }
    assert_cells(cells, expected)
    assert [cells["R0620", "C0010"], cells["R0640", "C0010"]] == pytest.approx([1.6277, 3.5925], abs=5e-5)
    assert not {("R0510", "C0050"), ("R0550", "C0050"), ("R0140", "C0020")} & cells.keys()


def test_the_scr():
    expected = {
        "C0030": dict(R0010=65.1491, R0020=6.6137, R0030=20.1529, R0060=-16.8634, R0070=0, R0100=75.0523),
        "C0040": dict(R0010=156.0567, R0020=6.6137, R0030=58.8804, R0060=-39.426, R0070=0, R0100=182.1248),
        "C0100": dict(
            R0130=6.2, R0140=-107.0725, R0150=-14.8724, R0200=66.3799, R0220=66.3799, R0460=140.0345
        ),
        "C0110": dict(R0600=0, R0610=0, R0620=0, R0630=14.8724),
        "C0120": dict(R0600=0, R0610=0, R0620=0, R0630=0),
        "C0130": dict(R0640=-14.8724, R0650=-14.8724, R0660=0, R0690=-20.9875),
    }
    assert_cells(capital.solvency_capital(insurer()), expected)


def test_future_profits_and_an_add_on_in_the_scr():
    position = insurer(deferred_tax={"future_profits": [7 * M] * 5}, add_on=2 * M)
    expected = {
        "C0100": dict(R0150=-20.0384, R0200=61.2139, R0210=2, R0220=63.2139),
        "C0120": dict(R0600=5.166, R0610=0, R0620=5.166, R0630=0),
        "C0130": dict(R0640=-20.0384, R0650=-14.8724, R0660=-5.166),
    }
    assert_cells(capital.solvency_capital(position), expected)


def losses(**assets):
    return {
        name: Loss(*(M * amount for amount in (*assets.get(name, (0, 0)), *pair)))
        for name, pair in LOSSES.items()
    }


def shock_row(cells, row):
    return [cells[row, f"C00{tens}0"] / M for tens in range(2, 9)]


CLASSES = {
    ("equity_type_1", "ordinary"): Loss(250 * M, 110 * M),
    ("equity_type_1", "long_term"): Loss(50 * M, 11 * M),
    ("spread", "ordinary"): Loss(600 * M, 30 * M),
    ("spread", "infrastructure_project"): Loss(100 * M, 4 * M),
    ("spread", "securitisation_senior"): Loss(100 * M, 6 * M),
    ("currency", "fall"): Loss(40 * M, 10 * M, 10 * M, 4 * M),
    ("currency", "rise"): Loss(-2 * M, 0.5 * M, 0.5 * M, 0.2 * M),
}


def test_market_risk():
    shocks = losses(equity_type_1=(300, 121), spread=(800, 40), rates_up=(810, 60))
    cells, be = modules.market_risk(insurer(), shocks, CLASSES, "2016"), BEST_ESTIMATE
    assert shock_row(cells, "R0210") == pytest.approx([300, be, 179, be - 80, 41, be - 21, 100])
    assert shock_row(cells, "R0120") == pytest.approx([810, be, 750, be - 62, 0, be - 57, 3])
    assert shock_row(cells, "R0620") == pytest.approx([40, be, 30, be - 6, 4, be, 10])
    assert shock_row(cells, "R0413") == pytest.approx(
        [100, be / 8, 96, be / 8 - 2.55, 1.45, be / 8 - 0.1, 3.9]
    )
    assert shock_row(cells, "R0250") == shock_row(cells, "R0420") == [0] * 7
    expected = {
        "C0040": dict(R0221=140, R0230=0, R0231=39),
        "C0060": dict(R0100=6.5, R0200=41, R0400=14.5, R0500=2.5, R0600=4.2, R0700=-13.1509, R0800=65.1491),
        "C0080": dict(R0100=5, R0300=24, R0410=33.15, R0450=5.85, R0481=5.85, R0700=-28.6433, R0800=156.0567),
    }
    assert_cells(cells, expected)
    assert not {("R0221", "C0060"), ("R0800", "C0020"), ("R0463", "C0080")} & cells.keys()
    reform = modules.market_risk(insurer("2027"), shocks, CLASSES, "2027")
    assert_cells(reform, {"C0080": dict(R0450=5.85, R0463=5.85, R0464=0, R0481=0)})


def test_default_risk():
    names = [SingleName("Step 3 bank", 15 * M, 0.0024), SingleName("Step 2 bank", 36.75 * M, 0.0005)]
    type_2 = {"late": 2 * M, "other": 10 * M, "defaulted_loans": 0.0}
    cells = modules.default_risk(insurer(), names, type_2, "2016")
    expected = {
        "C0050": dict(R0110=36.75, R0120=15, R0310=2, R0320=10),
        "C0070": dict(R0400=6.6137),
        "C0080": dict(R0100=3.7682, R0300=3.3, R0330=-0.4545, R0400=6.6137),
    }
    assert_cells(cells, expected)
    assert [cells["R0110", "C0060"], cells["R0120", "C0060"]] == [0.0005, 0.0024]
    assert modules.default_risk(insurer(), names, type_2, "2027").keys() - cells.keys() == {
        ("R0315", "C0050")
    }


def test_only_the_ten_largest_names_have_a_row():
    rows = modules.largest_names(SingleName(f"Bank {size}", size, 0.01) for size in range(1, 13))
    assert (len(rows), rows["R0110"].name, rows["R0200"].name) == (10, "Bank 12", "Bank 3")


def test_life_risk():
    cells, be = modules.life_risk(insurer(), losses()), BEST_ESTIMATE
    assert shock_row(cells, "R0430") == pytest.approx([0, be, 0, be + 17, 17, be + 54, 54])
    rows = ("R0100", "R0200", "R0400", "R0410", "R0420", "R0500", "R0600", "R0700", "R0800", "R0900")
    net, gross = (
        (0.6, 1, 17, 6, 0, 4.6, 0.6, 0.1, -3.7471, 20.1529),
        (2, 1, 54, 20, 0, 8, 0.6, 0.2, -6.9196, 58.8804),
    )
    assert_cells(
        cells, {"C0060": dict(zip(rows, net, strict=True)), "C0080": dict(zip(rows, gross, strict=True))}
    )


def test_operational_risk():
    cells = capital.operational_risk(insurer())
    expected = dict(R0100=910.0345, R0110=282, R0130=4.0952, R0200=130, R0230=100, R0260=5.6, R0300=5.6)
    assert_cells(cells, {"C0020": expected | dict(R0310=54.6374, R0320=5.6, R0330=2.4, R0340=6.2)})
    assert ("R0210", "C0020") not in cells  # premiums that are not given are not nil


def test_the_mcr():
    expected = {
        "C0040": dict(R0200=23.1997),
        "C0050": dict(R0210=770, R0220=140.0345, R0230=282, R0240=0),
        "C0060": dict(R0250=25),
        "C0070": dict(
            R0300=23.1997, R0310=66.3799, R0320=29.8709, R0330=16.595, R0340=23.1997, R0350=4, R0400=23.1997
        ),
    }
    assert_cells(capital.minimum_capital(insurer()), expected)
