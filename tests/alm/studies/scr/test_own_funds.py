"""An invented insurer goes from its balance sheet to its ratios, on a flat 3% curve with tax at 25.83%.

The expected amounts are in EUR m, and were worked out apart from this code.
"""

import datetime
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from alm.studies.scr.aggregation import Requirement, aggregate, margin_by_year
from alm.studies.scr.balance.checks import position_warnings
from alm.studies.scr.balance.entries import Entry
from alm.studies.scr.balance.minimum_capital import minimum_capital
from alm.studies.scr.balance.opening import OpeningBalanceSheet
from alm.studies.scr.balance.own_funds import eligible
from alm.studies.scr.balance.provisions import admissible_ppb, mean_discount
from alm.studies.scr.balance.subordinated_debt import ValuedDebt, value_debt
from alm.studies.scr.balance.taxes import deferred_tax, usable_profit
from alm.studies.scr.balance.whole_position import whole_position
from alm.studies.scr.keys.balance import BalanceKeys, DeferredTaxKeys, SubordinatedDebt, SurplusFundsKeys
from alm.studies.scr.position import Provisions, Tiers
from alm.studies.scr.rules import formula
from alm.tables.reading import Reading
from esg.curve import Curve
from tests.alm.studies.scr.test_aggregation import GROSS, LIFE, NET

M, TAX, DATE = 1e6, 0.2583, datetime.date(2026, 12, 31)
YEARS = np.arange(1.0, 41)
CURVE = Curve(YEARS, 1.03**-YEARS)
RULES = formula("2016", {}, Reading(Path("study.toml")))
DEBT = {"nominal": 30 * M, "coupon": 0.04, "term": 5, "spread_at_issue": 0.015, "tier": 2}
KEYS = {
    "own_funds": {"share_capital": 20 * M, "foreseeable_dividends": 3 * M},
    "operational": {
        "euro_premiums": 130 * M,
        "previous_euro_premiums": 100 * M,
        "unit_linked_expenses": 2.4 * M,
    },
}


def millions(*amounts):
    return pytest.approx([amount * M for amount in amounts], abs=1.5e-4 * M)


def debt(**changes):
    keys = {name: value for name, value in (DEBT | changes).items() if value is not None}
    return value_debt(SubordinatedDebt(**keys), CURVE, DATE)


def entries(*rows):
    return tuple(Entry(row, book * M, solvency * M) for row, book, solvency in rows)


OPENING = OpeningBalanceSheet(
    DATE,
    investments=entries(("R0140", 1000, 1030), ("R0220", 300, 300)),
    book_provisions=entries(("R0670", 936, 0), ("R0710", 300, 0)),
    other_items=entries(("R0360", 12, 12), ("R0030", 3, 0), ("R0880", 10, 10)),
    debts=(debt(),),
    tax_rate=TAX,
)


def provisions(guaranteed=770, discretionary=160, margin=14.0459, surplus=19.9655):
    return Provisions(
        best_estimate={
            "euro": (guaranteed + discretionary - surplus) * M,
            "unit_linked": 282 * M,
            "other_life": 0.0,
        },
        discretionary=(discretionary - surplus) * M,
        risk_margin={"euro": (margin - 4) * M, "unit_linked": 4 * M, "other_life": 0.0},
        surplus_funds=surplus * M,
        capital_at_risk=25 * M,
    )


def position(held=None, opening=OPENING, basic=182.1248, net=75.0523, **keys):
    requirement = Requirement({"basic": basic * M}, {"basic": net * M}, {}, (basic - net) * M)
    return whole_position(opening, held or provisions(), requirement, BalanceKeys(**KEYS | keys), RULES)


def test_surplus_funds_by_the_simplified_method():
    def flows(years, kind, support="euro"):
        present_value = 1.03 ** -np.array(years)
        return pd.DataFrame(
            {"year": years, "support": support, "kind": kind, "amount": 1.0, "present_value": present_value}
        )

    benefits = [flows(range(1, 15), "guaranteed"), flows(range(15, 29), "discretionary")]
    others = [flows([9], "expenses"), flows([40], "guaranteed", "unit_linked")]
    assert mean_discount(pd.concat(benefits + others), CURVE, 8) == pytest.approx(0.587221, abs=1e-6)
    assert mean_discount(flows([8], "guaranteed"), CURVE, 8) == pytest.approx(1.03**-8)
    vintages = [(2, 4, 5, 6, 6, 5, 4, 4)]
    assert admissible_ppb(vintages, SurplusFundsKeys(method="simplified")) == 34
    excluded = SurplusFundsKeys(method="simplified", allotted=3, backing_guarantees=1)
    assert admissible_ppb(vintages * 2, excluded) == 64


def test_the_balance_sheet_and_its_bridge():
    found = position()
    sheet = found.balance_sheet
    rows = ["R0670", "R0680", "R0710", "R0720", "R0870", "R0780", "R0040", "R0030"]
    assert list(sheet["solvency"][rows]) == millions(910.0345, 10.0459, 282, 4, 29.3415, 14.8724, 0, 0)
    assert list(sheet["book"][rows]) == millions(936, 0, 300, 0, 30, 0, 0, 3)
    totals = sheet.groupby("side").sum()
    assert list(totals.loc["asset"] - totals.loc["liability"]) == millions(39, 81.7057)
    expected = {
        "book_equity": 39,
        "unrealised_gains": 30,
        "other_items": -3,
        "book_provisions": 1236,
        "best_estimate": -1212,
        "surplus_funds": 19.9655,
        "risk_margin": -14.0459,
        "subordinated_debt": 0.6585,
        "deferred_tax": -14.8724,
        "excess": 81.7057,
    }
    assert list(found.bridge) == list(expected)
    assert list(found.bridge.values()) == millions(*expected.values())


def test_from_the_basic_scr_to_both_ratios():
    found = position()
    risk, tax, mcr, funds = found.operational, found.deferred_tax, found.mcr, found.own_funds
    assert [risk.on_provisions, risk.on_premiums, risk.cap, risk.total] == millions(4.0952, 5.6, 54.6374, 6.2)
    assert [tax.loss, tax.largest_absorption, tax.absorption, found.scr] == millions(
        81.2523, 20.9875, 14.8724, 66.3799
    )
    assert [mcr.linear, mcr.floor, mcr.cap, mcr.value] == millions(23.1997, 16.5950, 29.8709, 23.1997)
    assert [funds.reconciliation_reserve, *astuple(funds.available)] == millions(
        38.7402, 78.7057, 0, 29.3415, 0
    )
    assert [funds.eligible_for_scr.total, funds.eligible_for_mcr.total] == millions(108.0472, 83.3456)
    assert [found.coverage, found.mcr_coverage] == pytest.approx([1.6277, 3.5925], abs=5e-5)
    assert not list(position_warnings("2016", found, RULES))


def test_future_profits_raise_the_absorption_by_taxes():
    found = position(deferred_tax={"future_profits": [7 * M] * 5})
    tax = found.deferred_tax
    assert [tax.absorption_from_liability, tax.absorption, found.scr] == millions(14.8724, 20.0384, 61.2139)
    assert [position(deferred_tax={"future_profits": [70 * M] * 5}).deferred_tax.absorption] == millions(
        20.9875
    )
    assert usable_profit([0.4 * M, -5 * M, 3 * M], RULES.deferred_tax) == pytest.approx(2.4 * M)


def test_without_the_volatility_adjustment():
    found = position(provisions(guaranteed=782, discretionary=153))
    figures = [
        found.deferred_tax.liability,
        found.own_funds.eligible_for_scr.total,
        found.scr,
        found.mcr.value,
    ]
    assert figures == millions(13.5809, 104.3387, 67.6714, 24.0077)
    assert found.coverage == pytest.approx(1.5418, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "margin", "tax", "scr", "coverage"),
    [("2016", 14.0459, 14.8724, 66.3799, 1.6277), ("2027", 8.9731, 16.1827, 64.7225, 1.7275)],
)
def test_the_whole_insurer_from_its_losses(name, margin, tax, scr, coverage):
    rules = formula(name, {}, Reading(Path("study.toml")))
    gross, net = ({risk: loss * M for risk, loss in losses.items()} for losses in (GROSS, NET))
    borne = (*LIFE, "default_type_2")
    reference = aggregate(*({risk: side[risk] for risk in borne} for side in (gross, net)), 160 * M, rules)
    run_off = (reference.scr + 6.2 * M) * (1 - np.arange(20) / 20)
    risk_margin = margin_by_year(run_off, CURVE.price(YEARS[:20]), rules.risk_margin).sum()
    held = provisions(margin=risk_margin / M)
    requirement = aggregate(gross, net, held.discretionary, rules)
    found = whole_position(OPENING, held, requirement, BalanceKeys(**KEYS), rules)
    assert [risk_margin, found.deferred_tax.liability, found.scr] == millions(margin, tax, scr)
    assert found.coverage == pytest.approx(coverage, abs=5e-5)


@pytest.mark.parametrize(
    ("keys", "opening", "base"),
    [
        ({"surplus_funds_taxed": False}, OPENING, 57.5781 - 19.9655),
        ({"losses_carried_forward": 10 * M}, OPENING, 47.5781),
        ({"net_assets": 50 * M}, OPENING, 46.5781),
        ({}, replace(OPENING, tax_adjustment=2 * M), 55.5781),
    ],
)
def test_what_bears_deferred_tax(keys, opening, base):
    assert [position(opening=opening, deferred_tax=keys).deferred_tax.liability] == millions(TAX * base)


def test_a_tax_asset_needs_profits_and_uses_them_first():
    def tax(*profits):
        keys = DeferredTaxKeys(
            losses_carried_forward=4 * M, future_profits=[profit * M for profit in profits]
        )
        found = deferred_tax(-6 * M, 40 * M, 0.25, keys, RULES.deferred_tax)
        return [found.liability, found.asset, found.asset_from_losses, found.absorption]

    assert tax() == millions(0, 0, 0, 0)
    assert tax(11) == millions(0, 1.5, 1, 0)
    assert tax(11, 11, 11) == millions(0, 2.5, 1, 2)


def test_a_tax_asset_is_tier_3():
    found = position(deferred_tax={"losses_carried_forward": 67.5781 * M, "future_profits": [19 * M]})
    assert [found.balance_sheet["solvency"]["R0040"], found.own_funds.excess] == millions(2.583, 99.1611)
    assert list(astuple(found.own_funds.eligible_for_scr)) == millions(93.5781, 0, 29.3415, 2.583)


def test_an_add_on_raises_the_scr_and_the_bounds_of_the_mcr():
    found = position(add_on=40 * M)
    assert [found.scr, found.deferred_tax.absorption, found.mcr.value] == millions(106.3799, 14.8724, 26.5950)


def test_deductions_and_capital():
    given = {"share_capital": 20 * M, "share_premium": 5 * M, "initial_fund": 1 * M, "own_shares": 2 * M}
    funds = position(own_funds=given).own_funds
    assert [funds.available.unrestricted, funds.reconciliation_reserve] == millions(79.7057, 33.7402)


@pytest.mark.parametrize(
    ("tier", "row", "for_scr"),
    [
        ("restricted_1", "R0870", (78.7057, 19.6764, 9.6651, 0)),
        (3, "R0870", (78.7057, 0, 0, 9.9570)),
        ("none", "R0860", (78.7057, 0, 0, 0)),
    ],
)
def test_a_debt_counts_in_its_tier(tier, row, for_scr):
    found = position(opening=replace(OPENING, debts=(debt(tier=tier),)))
    assert [found.balance_sheet["solvency"][row]] == millions(29.3415)
    assert list(astuple(found.own_funds.eligible_for_scr)) == millions(*for_scr)


def test_the_forms_of_a_debt():
    by_flows = debt(coupon=None, term=None, flows=[1.2 * M] * 4 + [31.2 * M])
    by_date = debt(term=None, maturity_date="2031-12-31")
    assert [*by_flows[1:], *by_date[1:]] == millions(30, 29.3415, 30, 29.3415)
    assert list(debt(term=1.25)[1:]) == millions(30.9, 1.2 / 1.045**0.25 + 31.2 / 1.045**1.25)
    assert debt(term=None, maturity_date="2028-03-31").solvency == pytest.approx(
        debt(term=1.25).solvency, rel=3e-4
    )
    assert debt(book_value=29 * M).book == 29 * M


def test_the_limits_on_tiers():
    assert eligible(Tiers(60, 20, 30, 18), 100, 45, RULES.tiers) == (
        Tiers(60, 15, 35, 15),
        Tiers(60, 15, 9, 0),
    )
    assert eligible(Tiers(60, 0, 42, 18), 100, 45, RULES.tiers)[0] == Tiers(60, 0, 42, 8)
    assert eligible(Tiers(-5, 20, 40, 18), 100, 45, RULES.tiers)[0] == Tiers(-5, 0, 50, 0)


def test_the_bounds_of_the_mcr():
    def mcr(scr, date=DATE, held=None):
        return minimum_capital(held or provisions(), scr * M, date, RULES.mcr).value

    assert [mcr(200), mcr(40), mcr(5), mcr(5, datetime.date(2021, 12, 31))] == millions(50, 18, 4, 3.7)
    lines = {"euro": 910.0345 * M, "unit_linked": -5 * M, "other_life": 100 * M}
    assert [mcr(66, held=replace(provisions(), best_estimate=lines))] == millions(23.1997 - 1.974 + 2.1)


def test_annuities_without_profits_count_outside_units():
    held = provisions()
    found = position(replace(held, best_estimate={**held.best_estimate, "other_life": 20 * M}))
    assert [found.balance_sheet["solvency"]["R0670"], found.operational.on_provisions] == millions(
        930.0345, 4.1852
    )


def test_warnings_of_a_shortfall_and_of_surplus_funds_beyond_the_discretionary_benefits():
    def warnings(**changes):
        return list(position_warnings("2016", position(provisions(**changes)), RULES))

    (short,) = warnings(guaranteed=820)
    assert "do not cover the SCR" in short and "tier 1" not in short
    scr, mcr = warnings(guaranteed=850)
    assert "tier 1 is under 50%" in scr and "MCR" in mcr and "tier 1 is under 80%" in mcr
    (beyond,) = warnings(guaranteed=915, discretionary=15)
    assert "exceed by 4,965,500 the future discretionary benefits" in beyond


def test_own_funds_tie_to_the_balance_sheet_whatever_the_amounts():
    random = np.random.default_rng(0)
    for _ in range(40):
        debts = tuple(
            ValuedDebt(tier, *random.uniform(0, 30 * M, 2)) for tier in ("restricted_1", "2", "3", "none")
        )
        tax = {"future_profits": random.uniform(-5 * M, 40 * M, 3).tolist()}
        found = position(
            provisions(random.uniform(650, 950)), replace(OPENING, debts=debts), deferred_tax=tax
        )
        sheet, funds = found.balance_sheet, found.own_funds
        excess = sheet["solvency"] @ np.where(sheet["side"] == "asset", 1, -1)
        assert funds.available.total == pytest.approx(excess - 3 * M + sheet["solvency"]["R0870"])
        assert funds.eligible_for_mcr.total <= funds.eligible_for_scr.total <= funds.available.total + 1e-6
        assert 0 <= found.deferred_tax.absorption <= TAX * found.deferred_tax.loss + 1e-6
