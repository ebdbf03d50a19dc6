"""The closing's page and its projected statements, on a fund whose opening balance sheet is known."""

import pytest

import alm
from alm.example import EXAMPLE
from alm.projection.accounts import sections
from alm.reporting.pages.document import Table, Text, Verdict
from alm.studies.closing.overview import bridge
from alm.studies.closing.report import document
from alm.studies.common.account_labels import ACCOUNT_LABELS
from tests.closings import closing


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    study = alm.load_study(
        closing(tmp_path_factory.mktemp("study"), scenarios__count=16, valuation__horizon=6)
    )
    results = alm.run(study, threads=1)
    return results, document(study, results)


def table(report, name):
    tables = (block for block in report.blocks("workbook") if isinstance(block, Table))
    return next(each for each in tables if name in (each.sheet, each.title)).frame.set_index("row")


def test_the_page_opens_with_the_answer_and_has_one_line_for_the_checks_that_pass(closed):
    results, report = closed
    blocks = report.page_sections()[0].blocks
    answer = next(block.text for block in blocks if isinstance(block, Text))
    assert (
        f"is EUR {results.summary.loc['best_estimate', 'value']:,.0f}, against assets of EUR 1,960,000"
        in answer
    )
    assert sum(isinstance(block, Verdict) and block.outcome == "pass" for block in blocks) == 1


def test_the_steps_of_the_bridge_are_the_tvog(closed):
    summary, steps = closed[0].summary, bridge(closed[0])
    assert steps.iloc[0] == summary.loc["best_estimate", "certainty_equivalent"]
    assert steps.iloc[1:-1].sum() == pytest.approx(summary.loc["tvog", "value"])
    assert steps.iloc[:-1].sum() == pytest.approx(steps.iloc[-1], rel=1e-12)


def test_the_balance_sheets_add_up(closed):
    economic = table(closed[1], "Economic balance sheet")["value"]
    assert economic["Best estimate (BE)":].iloc[:-1].sum() == pytest.approx(1_960_000)
    own_funds = table(closed[1], "From book own funds to assets less BE")["value"]
    assert own_funds.iloc[0] == pytest.approx(1_920_000 - 1_700_000 - 40_000)
    assert own_funds.iloc[:-1].sum() == pytest.approx(own_funds.iloc[-1])


def test_provisions_are_shares_of_the_euro_reserves(closed):
    shares = table(closed[1], "Provisions as shares of reserves")["0"]
    assert list(shares[["PPB", "Capitalisation reserve"]]) == pytest.approx([4e4 / 1.7e6, 2e4 / 1.7e6])


@pytest.mark.parametrize("basis", ["central", "mean"])
def test_the_projected_statements_start_from_the_books_and_add_up(closed, basis):
    results, report = closed
    sheet, income = (table(report, f"{name}, {basis}") for name in ("Balance sheet", "Income statement"))
    assert list(sheet.loc[["Bonds", "Total assets", "Policy reserves"], "0"]) == pytest.approx(
        [1.42e6, 1.92e6, 1.7e6]
    )
    assets = sheet.loc[:"Total assets"]
    for part in (
        assets,
        sheet.iloc[len(assets) :],
        income.loc[:"Result before tax"],
        income.loc["Result before tax":],
    ):
        assert list(part.iloc[:-1].sum()) == pytest.approx(list(part.iloc[-1]))
    accounts = results.certainty_equivalent if basis == "central" else results.projection
    assert income.loc["Surrenders", "3"] == pytest.approx(-float(accounts.surrenders.sel(year=3).mean()))


def test_every_line_of_the_statements_can_be_translated():
    rows = sections(alm.load_study(EXAMPLE, {"scenarios.count": 8, "valuation.horizon": 5}).funds.values())
    labels = {
        row.label
        for name in ("Assets at book value", "Liabilities", "Income statement")
        for row in rows[name]
    }
    assert labels <= set(ACCOUNT_LABELS)
