"""What the worked insurer cannot show: inputs that are absent or stated, odd dates, and rows with nothing exposed."""

import datetime
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import alm
from alm.running.workers import Workers
from alm.studies.scr.balance.entries import Entry, by_row
from alm.studies.scr.balance.fund_entries import _shared_among_rows, fund_assets
from alm.studies.scr.balance.opening import opening_balance_sheet
from alm.studies.scr.balance.provisions import capital_at_risk, provisions_of
from alm.studies.scr.balance.subordinated_debt import value_debt, years_to_repayment
from alm.studies.scr.concentration import concentration
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.keys.balance import OperationalKeys, SubordinatedDebt
from alm.studies.scr.operational import first_unit_linked_expenses, operational_risk
from alm.studies.scr.templates import modules
from alm.valuation.case import Case
from alm.valuation.rows import UNSHOCKED, RowValues
from assets.market import Market
from assets.risk_lines import RiskLines
from tests.alm.worked.common import loaded
from tests.alm.worked.test_edges import flat
from tests.alm.worked.test_formulas import RULES
from tests.closings import closing
from tests.worked_fund import position as worked
from tests.worked_fund.fund import worked_fund
from tests.worked_fund.valuation import Valuation, expected_flows

FUND = worked_fund({"valuation.horizon": 2})
CLOSING = datetime.date(2026, 12, 31)
PROJECTED = []  # the projections hold nothing that these tests check, so they are run once


@pytest.fixture
def plain(tmp_path):
    """The worked fund, which has plain tables of assets and no key of the solvency position."""
    if not PROJECTED:
        study = loaded(FUND, tmp_path)
        case = Case.of(study)
        rows = RowValues(case, "", case.run(Workers(1), (UNSHOCKED,))[1])
        flows = alm.run(study, threads=1).cash_flows
        PROJECTED.append(SimpleNamespace(case=case, rows=rows, flows=flows, worked=Valuation(FUND)))
    return PROJECTED[0]


def test_the_capital_at_risk_is_before_surplus_funds_and_adds_up_over_funds(plain):
    annuities_only = SimpleNamespace(has_savings=False)
    found = capital_at_risk([plain.rows, annuities_only, plain.rows])
    assert found == pytest.approx(2 * worked.capital_at_risk(plain.worked), rel=1e-9)


def test_a_stated_capital_at_risk_and_no_surplus_funds(plain):
    keys = ScrKeys(capital_at_risk=7.0, surplus_funds={"method": "none"})
    found = provisions_of(plain.case, plain.flows, {"euro": 3.0}, 5.0, keys, RULES["2016"])
    assert (found.capital_at_risk, found.surplus_funds) == (7, 0)
    assert found.risk_margin == {"euro": 3, "unit_linked": 0, "other_life": 0}


def test_plain_tables_with_a_stated_tax_rate_and_no_past_expenses(plain):
    items, keys = SimpleNamespace(entries=(), tax_adjustment=0.0), ScrKeys(deferred_tax={"rate": 0.2})
    sheet = opening_balance_sheet(plain.case, flat(0.03), plain.flows, items, keys)
    assert sheet.tax_rate == 0.2
    assert {row: pytest.approx(values) for row, *values in sheet.investments} == {
        "R0140": [4.42e6, 4.33e6],
        "R0150": [3.39e6, 3.39e6],
        "R0110": [1.4e6, 1.7e6],
        "R0080": [0.8e6, 0.9e6],
        "R0410": [0.8e6, 0.8e6],
        "R0220": [2.1e6, 2.1e6],
    } | {row: [0, 0] for row, *values in sheet.investments if not any(values)}
    first_year = expected_flows(plain.worked.paths, FUND.rates)[0.5, "unit_linked", "expenses"]["amount"]
    assert first_unit_linked_expenses(plain.flows) == pytest.approx(first_year, rel=1e-9)


@pytest.mark.parametrize(("cash", "expected"), [(-5.0, ("R0800", 5, 5)), (0.5, ("R0410", 0.5, 0.5))])
def test_an_overdraft_is_a_liability(plain, cash, expected):
    fund = plain.case.funds[""]
    fund = replace(fund, assets=replace(fund.assets, cash=cash))
    entries = fund_assets(fund, plain.case.fund_inputs[""], Market.at(plain.case.central, 0))
    assert [entry for entry in entries if entry.row in ("R0410", "R0800")] == [expected]


def test_lines_without_a_book_value_keep_their_rows():
    lines = pd.DataFrame({"cic_code": ["FR31", "XL31"], "book_value": 0.0, "market_value": [1.0, 3.0]})
    inventory = SimpleNamespace(held_as=lambda name: lines)
    inputs = SimpleNamespace(assets=SimpleNamespace(inventory=inventory, bonds=None))
    assert _shared_among_rows("equity", 0.0, 8.0, inputs) == [("R0110", 0, 2), ("R0120", 0, 6)]


def test_entries_of_one_row_add_up():
    assert by_row([Entry("R0110", 1, 2), Entry("R0110", 10, 20)]) == (("R0110", 11, 22),)


@pytest.mark.parametrize(
    ("maturity", "years"),
    [((2032, 2, 29), 6 - 306 / 365), ((2030, 3, 29), 4 - 277 / 365), ((2029, 12, 31), 3)],
)
def test_the_term_of_a_dated_debt(maturity, years):
    debt = SubordinatedDebt(
        nominal=1, coupon=0, maturity_date=datetime.date(*maturity), spread_at_issue=0, tier=2
    )
    assert years_to_repayment(debt, CLOSING) == pytest.approx(years, rel=1e-12)


def test_a_debt_without_a_coupon_accrues_none():
    debt = SubordinatedDebt(nominal=100, coupon=0, term=2.5, spread_at_issue=0.01, tier=2)
    assert value_debt(debt, flat(0.03), CLOSING)[1:] == pytest.approx((100, 100 / 1.04**2.5))


def test_the_lines_that_count_for_concentration():
    def lines(*rows):
        values, risks, kinds, groups = (np.array(column) for column in zip(*rows, strict=True))
        return RiskLines.of(values, risks, risk_class=kinds, issuer_group=groups)

    projected = lines(
        (40, "bond", "corporate", "A"),
        (30, "bond", "government", "A"),
        (20, "note", "", "B"),  # nothing is known of its issuer's credit
        (0.5, "note", "corporate", "Bank"),
        (-9, "bond", "corporate", "A"),
        (7, "cash", "", "A"),
        (4.5, "equity", "type_1", ""),
    )
    keys = ScrKeys(sound_banks=["Bank"])
    found = concentration(projected, lines((5, "equity", "type_2", "A")), keys, RULES["2016"].concentration)
    assert (found.base, found.unnamed) == (100, 4.5)
    assert found.names[["name", "exposure", "projected", "step"]].to_dict("index") == {
        0: {"name": "A", "exposure": 45, "projected": 40, "step": 5},
        1: {"name": "Bank", "exposure": 0.5, "projected": 0.5, "step": 4},
    }
    assert found.losses(projected) == pytest.approx([-40 / 45 * 0.73 * 43.5, 0, 0, 0, 0, 0, 0])


def test_a_row_with_nothing_exposed_is_nil():
    nil = dict.fromkeys(
        (*modules.MARKET_MODULES.values(), *modules.LIFE_MODULES.values(), "market", "life"), 0.0
    )
    position = SimpleNamespace(
        requirement=SimpleNamespace(gross=nil, net=nil),
        provisions=SimpleNamespace(best_estimate={"euro": 100.0}),
    )
    for cells in (modules.market_risk(position, {}, {}, "2016"), modules.life_risk(position, {})):
        assert set(cells.values()) == {0}
    # Only an option or a note loses when spreads widen, and that is shown with ordinary bonds.
    cells = modules.market_risk(position, {"spread": modules.Loss(0, 5, 4, 3)}, {}, "2016")
    assert {row: value for (row, column), value in cells.items() if column == "C0060" and value} == {
        "R0410": 3,
        "R0412": 3,
    }


def test_operational_risk_with_a_negative_best_estimate_and_no_past_activity():
    found = operational_risk(1000.0, -50.0, 8.0, OperationalKeys(), RULES["2016"].operational)
    assert (found.on_provisions, found.on_premiums, found.total) == (0, None, 2)


def test_a_hedge_adds_its_row_to_the_others(tmp_path):
    (tmp_path / "hedges.csv").write_text(
        "kind,notional,strike,term,tenor,market_value,book_value\ncap,1e6,0.03,5,1,12000,9000\n"
    )
    case = Case.of(alm.load_study(closing(tmp_path, hedges={"file": "hedges.csv"})))
    entries = fund_assets(case.funds[""], case.fund_inputs[""], Market.at(case.central, 0))
    assert sum(entry.solvency for entry in entries) == pytest.approx(1.96e6 + 12000)
