"""Investment funds, against a worked case and closed forms. All data are invented."""

from types import SimpleNamespace

import numpy as np
import pytest

from alm.inputs.assets.investment_funds import build_funds
from assets.asset_class import Shock
from assets.market import Market, MarketYear
from assets.risk_lines import RiskLines

MIXED = RiskLines.of(
    np.array([0.4, 0.5, 0.1]),
    np.array(["equity", "bond", "cash"]),
    step=np.array([9, 3, 9]),
    rate_duration=np.array([0, 4.0, 0]),
    spread_duration=np.array([0, 4.0, 0]),
)


def flat(rate, date=0, equity=1.0):
    prices = (1 + rate) ** -np.arange(1.0, 41)[:, None]
    return Market(date, np.ones(1, dtype=int), prices, np.ones(1), {"equity": np.array([equity])})


def one_fund(lines=MIXED, income_yield=0.0, charges=0.0):
    """It is worth 100 for a book value of 90, on a flat curve at 3%."""
    amounts = np.array([[100.0], [90.0], [0.0], [income_yield], [charges]])
    funds = build_funds(["F"], *amounts, {"F": SimpleNamespace(lines=lines)})
    return funds.shocked(Shock(scaling_market=flat(0.03)))


def mix(funds):
    return {name: weights[0] for name, weights in funds.mixes().items()}


def test_the_mix_of_the_worked_case():
    assert mix(one_fund()) == pytest.approx({"equity": 0.4, "bonds": 0.206, "cash": 0.394})


def test_a_shock_by_line_comes_off_the_one_market_value_and_the_mix_is_rebuilt():
    def spread(lines):
        return -0.025 * lines.spread_duration * lines.market_value * (lines.step == 3)

    after = one_fund().shocked(Shock(line_changes=spread))
    assert (after.market_value, after.book_value) == pytest.approx((95, 90))
    assert mix(after)["equity"] == pytest.approx(40 / 95)
    assert mix(after)["bonds"] == pytest.approx(45 / 95 * 4 * 1.03 / 10)


def test_a_fall_in_equity_is_tested_for_impairment_on_the_whole_fund():
    """Its equity alone, of cost 36, would be impaired by 11.6."""
    held = one_fund().shocked(Shock({"equity": -0.39})).position(flat(0.03))
    assert held.market_value == pytest.approx([84.4])
    assert held.impair(0.2) == pytest.approx([0])
    assert held.unrealised == pytest.approx([-5.6])
    assert held.impair(0.05) == pytest.approx([5.6])
    assert held.book_value == pytest.approx([84.4])


def test_a_shock_that_is_described_both_ways_counts_once():
    shock = Shock(
        {"equity": -0.5}, line_changes=lambda lines: -0.5 * lines.exposure * (lines.risk == "equity")
    )
    assert one_fund().shocked(shock).market_value == pytest.approx(80)


def test_a_move_of_rates_acts_through_the_duration_but_a_new_discount_curve_moves_nothing():
    after = one_fund().position(flat(0.04)).market_value
    assert after == pytest.approx([50 + 50 * (1.03 / 1.04) ** (4 * 1.03)])
    restated = one_fund().shocked(Shock(scaling_market=flat(0.04)))
    assert restated.position(flat(0.04)).market_value == pytest.approx([100])
    assert mix(restated)["bonds"] == pytest.approx(0.208)


def test_a_bond_that_has_its_terms_is_repriced():
    lines = RiskLines.of(np.ones(1), "bond", coupon=0.03, term=20.0, rate_duration=14.877)
    annuity = (1 - 1.05**-20) / 0.05
    assert one_fund(lines).position(flat(0.05)).market_value == pytest.approx([100 - 2 * annuity])


def test_derivatives_count_by_their_exposure_and_cash_takes_the_rest():
    lines = RiskLines.of(
        np.array([1.0, 0.0, 0.0]),
        np.array(["cash", "equity", "derivative"]),
        exposure=np.array([1.0, 1.5, -0.5]),
        rate_duration=np.array([0, 0, 2.0]),
    )
    funds = one_fund(lines)
    assert mix(funds) == pytest.approx({"equity": 1.5, "bonds": -0.103, "cash": -0.397})
    assert funds.shocked(Shock({"equity": -0.4})).market_value == pytest.approx(40)
    wiped_out = funds.shocked(Shock({"equity": -0.8}))
    assert wiped_out.market_value == 0
    assert mix(wiped_out)["cash"] == 1


def test_the_value_earns_its_mix_anew_each_year_less_distributions_and_charges():
    held, value = one_fund(income_yield=0.02, charges=0.01).position(flat(0.03)), 100.0
    markets = flat(0.03), flat(0.04, 1, equity=1.2), flat(0.04, 2, equity=0.6)
    growths = 0.4 * 1.2 + 0.206 * 1.03**10 / 1.04**9 + 0.394 * 1.03, 0.4 * 0.5 + 0.6 * 1.04
    for year, growth in enumerate(growths):
        earned, value = held.age(MarketYear(*markets[year : year + 2])), value * growth
        assert earned.income == earned.cash_received == pytest.approx([0.02 * value])
        assert earned.charges == pytest.approx([0.01 * value])
        value *= 0.97
        assert held.market_value == pytest.approx([value])
        assert held.book_value == pytest.approx([90])


def test_gains_arise_only_when_shares_of_the_fund_are_sold():
    held = one_fund().position(flat(0.03))
    assert held.trade_to(np.array([50.0])).gain == pytest.approx([5])
    assert held.realise(np.array([99.0])) == pytest.approx([5])
    assert held.book_value == pytest.approx([50])


def test_the_positions_of_a_fund_make_one_line_and_an_unknown_fund_is_type_2_equity():
    amounts = np.array([[30, 5, 10], [20, 5, 12], [0, 0, 1], [0.04, 0, 0], [0, 0, 0.02]], dtype=float)
    funds = build_funds(["F", "G", "F"], *amounts, {"F": SimpleNamespace(lines=MIXED)})
    assert funds.ids == ("F", "G")
    assert funds.book_values.tolist() == [32, 5]
    assert funds.income_yield == pytest.approx([0.03, 0])
    assert funds.charges == pytest.approx([0.005, 0])
    assert funds.risk_lines.market_value == pytest.approx([16, 20, 4, 5])
    assert funds.risk_lines.risk_class[-1] == "type_2"
    assert funds.exposures == pytest.approx({"equity": 21})
