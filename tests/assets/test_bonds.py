import numpy as np
import pytest
import QuantLib as ql

from assets.bond_book import OpeningBonds, Purchase
from assets.bond_market import BondMarket
from assets.bonds import Bonds, book_yields
from assets.market import Market, MarketYear
from assets.provisions import absorbed_bond_gain, next_pre
from esg import Curve
from esg.scenarios import certainty_equivalent

FLAT = certainty_equivalent(Curve.from_rates([100], [0.03], compounding="annual"), [10] * 11)


def line(coupon, term, market, book):
    bonds = Bonds(*(np.array([value]) for value in (100.0, coupon, term, market, book)))
    return bonds.neutralise(BondMarket(Market.at(FLAT, 0), 0, 0))


@pytest.mark.parametrize(
    ("coupon", "term", "price"), [(0.04, 10, 93.0), (0.0, 30, 120.0), (-0.005, 7, 101.0), (0.12, 100, 300.0)]
)
def test_book_yield_agrees_with_quantlib(coupon, term, price):
    flows = 100 * (coupon + (np.arange(1, term + 1) == term))
    today = ql.Date(31, 12, 2025)
    leg = [ql.SimpleCashFlow(amount, today + ql.Period(t, ql.Years)) for t, amount in enumerate(flows, 1)]
    days = ql.Thirty360(ql.Thirty360.BondBasis)
    expected = ql.CashFlows.yieldRate(leg, price, days, ql.Compounded, ql.Annual, False, today, today, 1e-13)
    assert book_yields(flows[None], np.array([price]))[0] == pytest.approx(expected, abs=1e-11)


def test_risk_neutralisation_scales_the_flows_to_the_market_value():
    schedule = line(0.03, 5, 90.0, 90.0).schedule()
    flows, income = schedule.flows, schedule.income
    assert flows == pytest.approx([2.7, 2.7, 2.7, 2.7, 92.7])
    assert income == pytest.approx([2.7] * 5)


@pytest.mark.parametrize("order", ["pro-rata", "gains-first"])
@pytest.mark.parametrize(
    ("target", "gain", "book", "flows"),
    [
        (75.0, 5, 60, [2.25] * 4 + [77.25] + [0] * 5),
        (150.0, 0, 130, [4.5] * 4 + [104.5] + [1.5] * 4 + [51.5]),
    ],
)
def test_a_sale_is_pro_rata_and_a_purchase_at_par(order, target, gain, book, flows):
    bonds = OpeningBonds.of([line(0.03, 5, 100.0, 80.0)], [Purchase(10)], order).position(Market.at(FLAT, 0))
    assert np.ravel(bonds.trade_to(np.array([target]))) == pytest.approx([gain, 0])
    assert bonds.book_value == pytest.approx([book])
    assert [bonds.age(MarketYear.of(FLAT, year)).cash_received[0] for year in range(1, 11)] == pytest.approx(
        flows
    )


def test_the_capitalisation_reserve_takes_losses_until_it_is_empty():
    assert absorbed_bond_gain(np.array([10.0, -2, -10]), np.full(3, 3.0), 0.25) == pytest.approx([10, -2, -4])


def test_the_pre_builds_up_by_thirds_and_is_released_at_once():
    assert next_pre(np.array([0.0, 5, 5, 5]), np.array([-6.0, -6, -2, 7])) == pytest.approx([2, 6, 2, 0])
