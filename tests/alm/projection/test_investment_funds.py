"""Investment funds in a whole study, in the euro fund and behind units. All data are invented."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import alm
from alm.assembly import shocks
from alm.inputs.assets.investment_funds import build_funds
from alm.projection.block import project
from alm.valuation.case import Case
from assets.asset_class import Shock
from assets.market import Market
from assets.risk_lines import RiskLines
from tests.studies import GENERATED, POINT, Invented, gompertz, random_fund_with_options

# 40% of listed equity, 50% of bonds of step 3 and duration 4, and 10% of cash.
TPT = {
    "1_id": "MIXED",
    "4_currency": "EUR",
    "5_value": 1000,
    "6_date": "2025-12-31",
    "12_cic": ["FR31", "FR21", "XT72"],
    "13_zone": [1, 1, 0],
    "14_line": ["SHARE", "BOND", "CASH"],
    "21_currency": "EUR",
    "24_value": [400, 500, 100],
    "59_step": [9, 3, 9],
    "90_duration": [None, 4, None],
    "92_duration": [None, 4, None],
}
CASH = {"id": "BANK", "cic": "XT72", "market_value": 2e5, "book_value": 2e5}
FUND = {"id": "MIXED", "cic": "FR44", "market_value": 1e6, "book_value": 9e5}
UNITS = [
    FUND | {"market_value": 3e5, "book_value": 3e5, "unit_linked": "yes", "charges": 0.01},
    {"id": "SHARE", "cic": "FR31", "market_value": 1e5, "book_value": 1e5, "unit_linked": "yes"},
]


def study_of(folder, lines, units=0.0, **keys):
    """One policy of 1,000,000 in euros, on a flat curve at 3%."""
    pd.DataFrame(TPT).to_csv(folder / "tpt.csv", index=False)
    defaults = {"unit_linked": "no", "charges": 0.0}
    pd.DataFrame([defaults | line for line in lines]).to_csv(folder / "inventory.csv", index=False)
    keys = {
        **GENERATED,
        "valuation": {"date": "2025-12-31", "horizon": 3},
        "inventory": {"file": "inventory.csv", "look_through": "tpt.csv"},
        "equity": {"volatility": 0.2},
        "balance_sheet": {"ppb": [0.0] * 8, "capitalisation_reserve": 0},
        "strategy": {"reinvestment_term": 10},
        "lapses": {"structural": [0.05]},
        **keys,
    }
    point = POINT | ({"unit_linked_reserve": units, "unit_linked_loading": 0.008} if units else {})
    stated = {name: section for name, section in keys.items() if section is not None}
    return Invented(stated, [point], [], np.full(60, 0.03), gompertz()).load(folder)


def central(study):
    return project(study.funds[""], study.central)


def test_charges_are_an_expense_in_the_best_estimate_and_its_templates(tmp_path):
    one_year = {"date": "2025-12-31", "horizon": 1}
    free, charged = (
        alm.run(study_of(tmp_path, [CASH, FUND | {"charges": rate}], valuation=one_year))
        for rate in (0, 0.02)
    )
    # The fund earns the risk-free rate, so that its charges are worth 2% of its value today.
    assert charged.by_flow.loc["fund_charges", "certainty_equivalent"] == pytest.approx(20_000)
    assert charged.summary.loc["vif", "value"] < free.summary.loc["vif", "value"]
    expenses = [run.cash_flows.query("kind == 'expenses'")["present_value"].sum() for run in (free, charged)]
    assert expenses[1] - expenses[0] == pytest.approx(charged.by_flow.loc["fund_charges", "value"])


def test_the_closing_gives_the_mix_and_the_duration_of_the_funds(tmp_path):
    strategy = {"reinvestment_term": 10, "allocation": {"bonds": 0.5, "equity": 0}}
    results = alm.run(study_of(tmp_path, [CASH, FUND], strategy=strategy), out=tmp_path / "out")
    assert results.durations.loc["funds", "duration"] == pytest.approx(0.5 * 4, rel=2e-3)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "20.60%" in page
    assert "opening weight of 83.33%" in page


def test_distributions_are_income_and_lower_the_unrealised_gain(tmp_path):
    lines = central(study_of(tmp_path, [CASH | {"yield": 0.0}, FUND | {"yield": 0.04}])).lines
    assert lines["distributions"][1] == pytest.approx([0.04 * 1.03e6])
    assert lines["deflated_gain_funds"] == pytest.approx(0, abs=1e-6)
    assert not lines["capitalisation_reserve"].any()


def test_a_fund_at_a_loss_calls_for_the_pre_and_then_for_impairment(tmp_path):
    at_a_loss = [CASH, FUND | {"book_value": 1.5e6}]
    lines = central(study_of(tmp_path, at_a_loss)).lines
    loss = lines["funds_book"][1] - lines["funds_market"][1]
    assert loss > 4e5
    assert lines["pre"][1] == pytest.approx(loss / 3)
    lines = central(study_of(tmp_path, at_a_loss, provisions={"impairment_threshold": 0.2})).lines
    assert lines["impairment_charge"][1] == pytest.approx(loss)
    assert lines["pre"][1] == pytest.approx([0], abs=1e-6)


def test_units_that_name_a_fund_follow_its_mix(tmp_path):
    named, by_hand = (
        study_of(tmp_path, [CASH, FUND], 4e5, unit_linked={"mix": mix})
        for mix in ({"mixed": 0.5, "cash": 0.5}, {"equity": 0.2, "bonds": 0.103, "cash": 0.697})
    )
    paths = named.scenarios.block(0, 8, named.insurer.maturities)
    first, second = (project(study.funds[""], paths).paths.best_estimate for study in (named, by_hand))
    assert first == pytest.approx(second, rel=1e-12)


def test_the_unit_linked_lines_give_the_mix_and_the_fee_that_the_study_leaves_out(tmp_path):
    study = study_of(tmp_path, [CASH, FUND, *UNITS], 4e5)
    units = study.funds[""].products[0].unit_linked
    assert units.mix == pytest.approx({"equity": 0.55, "bonds": 0.1545, "cash": 0.2955})
    assert units.fund_fee == pytest.approx(0.0075)
    assert study.funds[""].market_value == pytest.approx(1.6e6)
    assert not [warning for warning in study.warnings if "unit-linked lines" in warning]
    stated = study_of(tmp_path, [CASH, FUND, *UNITS], 5e5, unit_linked={"fund_fee": 0.0})
    assert stated.funds[""].products[0].unit_linked.fund_fee == 0
    assert any("400,000, for unit-linked reserves of 500,000" in warning for warning in stated.warnings)


def test_the_funds_behind_units_are_shocked_line_by_line(tmp_path):
    case = Case.of(study_of(tmp_path, [CASH, FUND, *UNITS], 4e5))
    fallen = shocks.with_prices(case, {"equity": -0.5}).funds[""]
    assert fallen.unit_linked_reserves == pytest.approx(4e5 - 0.5 * 2.2e5)
    assert fallen.products[0].unit_linked.mix["equity"] == pytest.approx(1.1e5 / 2.9e5)

    def spread(lines):
        return -0.025 * lines.spread_duration * lines.market_value * (lines.step == 3)

    widened = shocks.with_line_changes(case, spread).funds[""]
    assert widened.unit_linked_reserves == pytest.approx(4e5 - 0.05 * 3e5)
    assert widened.market_value == pytest.approx(1.6e6 - 0.05 * 1.3e6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"unit_linked": {"mix": {"MIXXED": 1.0}}}, "no such index.*MIXED"),
        ({"unit_linked": {"fund_fee": 0.01}}, "unit_linked.mix"),
        ({"unit_linked": {"mix": {"cash": 1.0}}, "equity": None}, "needs a volatility"),
    ],
)
def test_a_mix_or_an_index_that_is_missing_is_refused(tmp_path, keys, message):
    with pytest.raises(alm.InputError, match=message):
        study_of(tmp_path, [CASH, FUND], 4e5, **keys)


def with_random_funds(fund, market, random):
    """Add five funds with random lines, of which some are leveraged or short, and one is worth nothing."""
    values = fund.market_value * random.uniform(0, 0.1, 5) * [1, 1, 1, 1, 0]
    risks = np.array(["equity", "property", "bond", "derivative"])
    held = {
        name: SimpleNamespace(
            lines=RiskLines.of(random.uniform(-0.2, 0.6, 4), risks, rate_duration=np.array([0, 0, 6.0, 3.0]))
        )
        for name in "ABCDE"
    }
    book, rates = values * random.uniform(0.5, 1.6, 5), random.uniform(0, 0.04, (2, 5))
    funds = build_funds(list(held), values, book, book * random.choice([0, 0.3], 5), *rates, held)
    weights = {name: tuple(0.7 * np.array(each)) for name, each in fund.strategy.weights.items()}
    return replace(
        fund,
        assets=replace(fund.assets, other_classes=(funds.shocked(Shock(scaling_market=market)),)),
        market_value=fund.market_value + values.sum(),
        strategy=replace(fund.strategy, weights=weights | {"funds": tuple(random.choice([0, 0.1, 0.3], 3))}),
    )


@pytest.mark.parametrize("seed", range(8))
def test_both_identities_hold_on_every_path(tmp_path, seed):
    study = random_fund_with_options(seed).load(tmp_path)
    fund = with_random_funds(study.funds[""], Market.at(study.central, 0), np.random.default_rng(seed))
    outcome = project(fund, study.scenarios.block(0, 4, study.insurer.maturities))
    rounding = 1e-9 * fund.market_value * max(1, outcome.lines["deflator"].min() ** -1)
    assert outcome.flows["fund_charges"].all()
    assert outcome.lines["assets_book"] == pytest.approx(outcome.lines["liabilities"], abs=rounding)
    assert outcome.paths.leakage == pytest.approx(-sum(outcome.gains.values()), abs=1e-9 * fund.market_value)
    assert project(fund, study.central).gains["funds"] == pytest.approx([0], abs=1e-9 * fund.market_value)
