"""The templates as `alm scr` writes them, and their checks."""

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

import alm
from alm.cli import app
from alm.studies.scr.templates import capital
from alm.studies.scr.templates.checks import run_checks
from tests.alm.worked.common import template
from tests.closings import closing

CODES = [f"S.{n}" for n in ("02.01", "12.01", "13.01", "22.01", "23.01", "25.01")]
CODES += [f"S.{n}" for n in ("26.01", "26.02", "26.03", "26.06", "28.01")]
SMALL = {"scenarios__count": 16, "valuation__horizon": 10}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    debt = {"nominal": 5e4, "coupon": 0.04, "term": 5, "spread_at_issue": 0.015, "tier": "2"}
    folder = closing(
        tmp_path_factory.mktemp("templates"),
        scr__rules=["2027", "2016"],
        scr__surplus_funds={"method": "flat", "share": 0.7},
        scr__own_funds={"share_capital": 3e4, "subordinated_debt": [debt]},
        curve__adjustment=0.002,
        **SMALL,
    )
    return alm.scr(folder, out=folder / "out", threads=1), folder / "out"


@pytest.mark.parametrize(("file", "suffix"), [("scr_templates", ""), ("scr_templates_other_rules", " 2027")])
def test_the_csv_file_has_each_cell_of_the_sheets_once(written, file, suffix):
    table = pd.read_csv(written[1] / f"{file}.csv")
    assert list(table) == ["template", "row", "column", "value"] and table["value"].notna().all()
    found = table.set_index(["template", "row", "column"])["value"]
    assert found.index.is_unique
    in_sheets = {
        (code, row, column): value
        for code in CODES
        for row, cells in template(written[1] / "scr.xlsx", code + suffix).items()
        for column, value in cells.items()
        if value != ""
    }
    assert found.to_dict() == pytest.approx(in_sheets, rel=1e-12)
    assert (("S.22.01", "R0120", "C0010") in found) == (not suffix)


def test_the_rules_in_force_come_first(written):
    names = CalamineWorkbook.from_path(written[1] / "scr.xlsx").sheet_names
    assert [name for name in names if name.startswith("S.")] == CODES + [f"{code} 2027" for code in CODES]


def test_the_provisions_carry_the_surplus_funds_and_the_risk_margin(written):
    result = written[0]
    cells, regime = result.filings["2016"].cells, result.regimes["2016"]
    surplus_funds, flows = 0.7 * 7 * 5e3, regime.cash_flows["present_value"].sum()
    assert cells["S.23.01"]["R0070", "C0010"] == pytest.approx(surplus_funds)
    for code, row, column in (("S.12.01", "R0030", "C0150"), ("S.02.01", "R0670", "C0010")):
        assert cells[code][row, column] == pytest.approx(flows - surplus_funds)
    assert cells["S.12.01"]["R0100", "C0150"] == pytest.approx(regime.risk_margin["cost"].sum())
    assert cells["S.12.01"]["R0340", "C0150"] > cells["S.12.01"]["R0200", "C0150"]


def test_the_assets_of_each_shock(written):
    cells = written[0].filings["2016"].cells["S.26.01"]
    found = [cells[row, column] for row in ("R0210", "R0250", "R0300") for column in ("C0020", "C0040")]
    assert found == pytest.approx([2.4e5, 2.4e5 * 0.59, 6e4, 6e4 * 0.49, 1.5e5, 1.5e5 * 0.75])


def test_every_check_passes(written):
    checks = pd.read_csv(written[1] / "scr_template_checks.csv")
    assert set(checks["rules"]) == {2016, 2027} and checks["passed"].all()


@pytest.mark.parametrize(
    "cell",
    [
        "S.02.01 R0150 C0020",
        "S.02.01 R0780 C0010",
        "S.12.01 R0200 C0150",
        "S.12.01 R0340 C0150",
        "S.22.01 R0090 C0070",
        "S.23.01 R0140 C0040",
        "S.23.01 R0620 C0010",
        "S.25.01 R0630 C0120",
        "S.26.01 R0300 C0050",
        "S.26.02 R0330 C0080",
        "S.26.03 R0500 C0080",
        "S.26.06 R0320 C0020",
        "S.28.01 R0310 C0070",
    ],
)
@pytest.mark.parametrize("error", [1.0, float("nan")])
def test_a_cell_that_is_wrong_by_one_euro_fails_a_check(written, cell, error):
    code, row, column = cell.split()
    cells = written[0].filings["2016"].cells
    checks = run_checks({**cells, code: cells[code] | {(row, column): cells[code][row, column] + error}})
    failed = checks.index[~checks["passed"]]
    assert len(failed) and all(code in formula and row in formula for formula in failed)


def test_a_failed_check_gives_exit_status_1(tmp_path, monkeypatch):
    folder, right = closing(tmp_path, scr__rules=["2027"], **SMALL), capital.minimum_capital
    monkeypatch.setattr(
        capital, "minimum_capital", lambda position: right(position) | {("R0310", "C0070"): 1.0}
    )
    done = CliRunner().invoke(app, ["scr", str(folder), "--threads", "1"], catch_exceptions=False)
    assert done.exit_code == 1 and "must not be filed" in " ".join(done.output.split())
    checks = pd.read_csv(folder / "scr" / "scr_template_checks.csv")
    assert list(checks.loc[~checks["passed"], "check"]) == ["S.23.01 R0580/C0010 = S.28.01 R0310/C0070"]
