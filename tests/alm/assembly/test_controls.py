"""The opening balance sheet against the totals that the study states."""

import pytest

import alm
from tests.closings import BONDS, KEYS, POINTS, closing, write_keys
from tests.studies import best_estimate, load, problems

# Added up by hand from tests/closings.py, with the changes of `stated`.
TOTALS = {
    "reserves": 1_700_000,
    "unit_linked_reserves": 200_000,
    "policies": 20,
    "ppb": 40_000,
    "assets_book_value": 1_922_000,
    "assets_market_value": 1_962_000,
    "bonds_book_value": 1_422_000,
    "bonds_market_value": 1_412_000,
}
OWN_FUNDS = 1_922_000 - 1_700_000 - 40_000 - 3_000


def stated(folder, **changes):
    keys = {
        "valuation__horizon": 3,
        "scenarios__count": 16,
        "unit_linked": {"mix": {"equity": 1.0}, "dynamic_lapses": "euro-only"},
        "crediting__surplus_funds_share": 0.7,
        "balance_sheet__pre": 3_000,
        "balance_sheet__own_funds": OWN_FUNDS,
        "balance_sheet__controls": TOTALS,
    }
    points = [point | {"unit_linked_reserve": 1e5, "unit_linked_loading": 0.008} for point in POINTS]
    return closing(folder, points, [bond | {"accrued_interest": 1e3} for bond in BONDS], **keys | changes)


def test_right_totals_pass_to_the_cent_and_move_no_figure(tmp_path):
    study = load(stated(tmp_path), balance_sheet__tolerance=0)
    assert sum(note.startswith("Reconciled") for note in study.remarks) == 9
    free = best_estimate(tmp_path, balance_sheet__own_funds=None, balance_sheet__controls=None)
    assert best_estimate(tmp_path) == free


def test_a_cash_typo_is_refused_with_the_reconciliation(tmp_path, command):
    (problem,) = problems(stated(tmp_path), balance_sheet__cash=5e5)
    lines = [" ".join(line.split()) for line in problem.splitlines()]
    assert lines[0].startswith(
        "study.toml, key balance_sheet.own_funds: the balance sheet does not reconcile"
    )
    assert {
        "own_funds: stated 179,000.00, found 579,000.00, gap +400,000.00, BEYOND the 232.20 allowed",
        "controls.reserves: stated 1,700,000.00, found 1,700,000.00, gap +0.00, within the 170.00 allowed",
        "bonds, with accrued interest 1,422,000.00",
        "+ equity 260,000.00",
        "+ property 140,000.00",
        "+ cash 500,000.00",
        "= assets 2,322,000.00",
        "- reserves 1,700,000.00",
        "- PPB 40,000.00",
        "- PRE 3,000.00",
        "= own funds 579,000.00",
        "of which capitalisation reserve 20,000.00",
        "of which capital 559,000.00",
    } <= set(lines)
    for name in ("check", "run", "scr", "tvog", "sensitivities"):
        result = command(name, tmp_path, "--set", "balance_sheet.cash=5e5")
        assert result.exit_code == 2 and "unlimited" in result.output
        assert ["=", "own", "funds", "579,000.00"] in map(str.split, result.output.splitlines())


@pytest.mark.parametrize("key", TOTALS)
@pytest.mark.parametrize("sign", [1, -1])
def test_each_total_is_held_to_the_tolerance(tmp_path, key, sign):
    place = f"balance_sheet.controls.{key}"
    load(stated(tmp_path), **{place: TOTALS[key] * (1 + sign * 0.00009)})
    wrong = {place: TOTALS[key] * (1 + sign * 0.0003)}
    assert f"key {place}:" in problems(tmp_path, **wrong)[0]
    load(tmp_path, **wrong, balance_sheet__tolerance="0.04%")


@pytest.mark.parametrize("sign", [1, -1])
def test_the_tolerance_on_own_funds_is_a_share_of_the_book_assets(tmp_path, sign):
    load(stated(tmp_path), balance_sheet__own_funds=OWN_FUNDS + sign * 192)
    assert problems(tmp_path, balance_sheet__own_funds=OWN_FUNDS + sign * 193)


def test_a_change_that_is_meant_is_restated_or_the_controls_are_lifted(tmp_path):
    stated(tmp_path, balance_sheet__controls={"reserves": 1.7e6})
    restated = load(tmp_path, balance_sheet__cash=2e5, balance_sheet__own_funds=OWN_FUNDS + 1e5)
    lifted = load(tmp_path, balance_sheet__cash=2e5, balance_sheet__tolerance="unlimited")
    (warning,) = set(lifted.warnings) - set(restated.warnings)
    assert "gap +100,000.00" in warning and "controls.reserves" not in warning


def test_a_tolerance_needs_something_to_control(tmp_path):
    assert "no effect" in problems(closing(tmp_path), balance_sheet__tolerance=0.001)[0]
    assert 'expected "unlimited"' in problems(tmp_path, balance_sheet__tolerance="none")[0]


def test_each_fund_is_reconciled_with_its_own_totals(tmp_path):
    keys = {name: KEYS[name] for name in ("valuation", "curve", "scenarios", "rates", "lapses")}
    keys["funds"] = {
        name: {"liabilities": KEYS["liabilities"], "balance_sheet": {"cash": cash, "own_funds": cash - 1.7e6}}
        for name, cash in (("general", 1.8e6), ("legacy", 1.9e6))
    }
    load(write_keys(closing(tmp_path), keys))
    (problem,) = problems(tmp_path, funds__legacy__balance_sheet__cash=1.8e6)
    assert "key funds.legacy.balance_sheet.own_funds:" in problem and "gap -100,000.00" in problem


def test_a_sensitivity_may_change_the_balance_sheet(tmp_path):
    own = {"More cash": {"balance_sheet": {"cash": 5e5}}, "Crash": {"shock": {"equity": -0.3}}}
    free = {"balance_sheet__own_funds": None, "balance_sheet__controls": None}
    stated(tmp_path, sensitivities={"count": 16, "usual": [], "own": own})
    controlled, uncontrolled = (alm.sensitivities(load(tmp_path, **keys)).table for keys in ({}, free))
    assert controlled.equals(uncontrolled) and "More cash" in controlled.to_csv()


def test_a_movement_mixes_two_balance_sheets_that_each_reconcile(tmp_path):
    old = stated(tmp_path / "old", balance_sheet__controls={"ppb": 4e4})
    changes = {"ppb": [6e3] * 8, "controls": {"ppb": 4.8e4}, "cash": 2e5, "own_funds": OWN_FUNDS + 1e5 - 8e3}
    new = stated(tmp_path / "new", **{f"balance_sheet__{key}": value for key, value in changes.items()})
    free = {"balance_sheet__own_funds": None, "balance_sheet__controls": None}
    controlled, uncontrolled = (alm.movement(load(old, **keys), load(new, **keys)) for keys in ({}, free))
    assert controlled.table.equals(uncontrolled.table) and controlled.warnings == uncontrolled.warnings


def test_a_run_with_controls_is_repeated(tmp_path):
    alm.run(stated(tmp_path / "study", liabilities__rounding={"loading": 0.005}), out=tmp_path / "out")
    assert alm.rerun(tmp_path / "out").same
