"""Bonds that the engine cannot hold exactly are reduced to bullets."""

import numpy as np
import pytest
import QuantLib as ql

from alm.inputs.assets.bond_terms import BondTerms, as_bullets


def bullet(price=1.0, coupon=0.04, maturity=12.2, **known):
    return as_bullets(BondTerms.of(np.array([100.0]), coupon, 100 * price, maturity, **known))


@pytest.mark.parametrize(
    ("terms", "term", "redeemed", "approximations"),
    [
        ({}, 12, 100, set()),
        ({"price": 1.03, "call": 2.6, "call_price": 1.02}, 3, 102, {"callable"}),
        ({"price": 1.01, "call": 2.6, "call_price": 1.02}, 12, 100, {"callable"}),
        # It is the clean price, 0.99 here, that is compared with the call price.
        ({"price": 1.02, "accrued_interest": 3.0, "call": 2.6}, 12, 100, {"callable"}),
        ({"price": 1.1, "call": -0.5}, 12, 100, set()),
        ({"price": 1.1, "call": 13.0}, 12, 100, set()),
        ({"price": 0.9, "put": 4.0, "put_price": 0.98}, 4, 98, {"puttable"}),
        ({"price": 1.05, "put": 4.0}, 12, 100, {"puttable"}),
        ({"call": 5.0, "call_price": 0.99, "put": 3.0, "put_price": 1.01}, 3, 101, {"callable", "puttable"}),
        ({"price": 1.1, "call": 2.0, "expected_maturity": 7.0}, 7, 100, {"callable", "expected maturity"}),
        ({"price": 1.1, "call": 2.0, "expected_maturity": 12.2}, 12, 100, {"callable"}),
        ({"maturity": np.inf}, 100, 100, {"perpetual"}),
        ({"maturity": np.inf, "price": 1.05, "call": 5.4}, 5, 100, {"perpetual", "callable"}),
        ({"maturity": np.inf, "price": 0.95, "call": 5.4}, 100, 100, {"perpetual", "callable"}),
        ({"maturity": np.inf, "expected_maturity": np.inf}, 100, 100, {"perpetual"}),
        ({"convertible": True, "redemption": 1.07}, 12, 107, {"convertible"}),
        ({"redemption": 0.0}, 12, 100, set()),
        ({"coupon": 0.0, "frequency": 2}, 12, 100, {"zero-coupon"}),
        ({"coupon": 0.0, "kind": "floating"}, 12, 100, set()),
        ({"frequency": 4}, 12, 100, {"several coupons a year"}),
        ({"kind": "variable"}, 12, 100, {"variable"}),
        ({"sinkable": True, "average_life": 6.4}, 6, 100, {"sinkable"}),
        ({"sinkable": True, "expected_maturity": 6.4}, 6, 100, {"sinkable"}),
        ({"sinkable": True}, 12, 100, {"sinkable, no average life"}),
        ({"maturity": 0.25}, 1, 100, {"short"}),
        ({"maturity": 365 / 365.25}, 1, 100, set()),
        ({"currency": "USD"}, 12, 100, {"foreign"}),
        ({"currency": "EUR"}, 12, 100, set()),
        ({"defaulted": True, "currency": "USD"}, 12, 100, {"defaulted"}),
    ],
)
def test_each_bond_takes_its_approximation_and_keeps_its_coupon_in_euros(
    terms, term, redeemed, approximations
):
    found = bullet(**terms)
    assert (found.term[0], found.nominal[0]) == (term, pytest.approx(redeemed))
    assert found.nominal * found.coupon == pytest.approx(100 * terms.get("coupon", 0.04))
    assert {name for name, taken in found.approximated.items() if taken[0]} == approximations


@pytest.mark.parametrize(
    ("coupon", "term", "rate"), [(0.04, 12, 0.03), (0, 7, -0.004), (0.05, 100, 0.06), (0.02, 5, 0)]
)
def test_the_duration_is_quantlibs(coupon, term, rate):
    today, days = ql.Date(31, 12, 2025), ql.SimpleDayCounter()
    flows = [
        ql.SimpleCashFlow(coupon + (year == term), today + ql.Period(year, ql.Years))
        for year in range(1, term + 1)
    ]
    annual = ql.InterestRate(rate, days, ql.Compounded, ql.Annual)
    price = ql.CashFlows.npv(flows, annual, False, today, today)
    expected = ql.CashFlows.duration(flows, annual, ql.Duration.Modified, False, today)
    assert bullet(price, coupon, term).durations() == pytest.approx(expected, rel=1e-6)


def test_a_called_bond_keeps_its_final_term():
    assert bullet(1.1, call=2.0).final_term == 12
    assert bullet(1.1, call=2.0, maturity=np.inf).final_term == 100
