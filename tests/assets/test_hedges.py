"""Hedges' payoffs, accounts and values, on markets that are written by hand."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from assets.asset_class import Shock
from assets.hedges.book import Hedges
from assets.hedges.terms import Hedge
from assets.market import Market, MarketYear

RATES = [0.03, 0.05, 0.01, 0.04, 0.02]  # the level of a flat curve at each date
EQUITY = [1.0, 0.9, 0.7, 1.5, 1.0]


def flat(date, numbers=(1,), rates=RATES):
    ones = np.ones(len(numbers))
    prices = (1 + rates[date]) ** -np.arange(1.0, 41)[:, None] * ones
    return Market(date, np.array(numbers), prices, ones, {"equity": EQUITY[date] * ones})


def priced(hedge, values, horizon=50):
    return Hedges.of((hedge,), horizon).adjusted(np.array(values, dtype=float), flat(0))


def at_model_value(hedge, values, horizon=50):
    return priced(replace(hedge, market_value=sum(values)), values, horizon)


def projected(hedges, numbers=(1,), rates=RATES):
    """Return the payments, incomes, market values and book values, each as [year - 1, scenario]."""
    position, rows = hedges.position(flat(0, numbers, rates)), []
    for year in range(1, 5):
        earned = position.age(MarketYear(flat(year - 1, numbers, rates), flat(year, numbers, rates)))
        rows.append(
            np.broadcast_arrays(
                earned.cash_received, earned.income, position.market_value, position.book_value
            )
        )
    return np.array(rows).transpose(1, 0, 2)


@pytest.mark.parametrize(
    ("hedge", "expected"),
    [
        (Hedge("", "cap", 1000, 0.025, 4, 10), [5, 25, 0, 15]),
        (Hedge("", "floor", 1000, 0.025, 4, 10), [0, 0, 15, 0]),
        (Hedge("", "payer_swap", 1000, 0.025, 4, 10), [5, 25, -15, 15]),
        (Hedge("", "receiver_swap", 1000, 0.025, 3), [-5, -25, 15, 0]),
        (Hedge("", "cap", 1000, 0.025, 4, 5, start=1, notionals=(800, 600, 400)), [0, 20, 0, 6]),
        (Hedge("", "cap", -1000, 0.025, 2, 10), [-5, -25, 0, 0]),
        (Hedge("", "payer_swaption", 1000, 0.03, 1, 2), [20 / 1.05 + 20 / 1.05**2, 0, 0, 0]),
        (Hedge("", "payer_swaption", 1000, 0.03, 2, 2), [0, 0, 0, 0]),
        (Hedge("", "receiver_swaption", 1000, 0.03, 2, 2), [0, 20 / 1.01 + 20 / 1.01**2, 0, 0]),
        (Hedge("", "put", 1000, 0.9, 2, dividend_yield=0.1), [0, 900 - 700 * 0.81, 0, 0]),
        (Hedge("", "call", 1000, 1.1, 3), [0, 0, 400, 0]),
    ],
)
def test_each_kind_pays_what_its_contract_says(hedge, expected):
    hedges = at_model_value(hedge, [hedge.notional / 20] * len(hedge.payment_dates))
    payments, _, values, _ = projected(hedges)
    assert payments[:, 0] == pytest.approx(expected)
    assert not values[hedge.term - 1 :].any()


def test_an_option_is_scaled_and_its_premium_amortised():
    cap = Hedge("", "cap", 1000, 0.025, 4, 10, market_value=60, book_value=20)
    payments, income, _, book = projected(priced(cap, [10] * 4))[..., 0]
    assert payments == pytest.approx([7.5, 37.5, 0, 22.5])
    assert income == pytest.approx([2.5, 32.5, -5, 17.5])
    assert book == pytest.approx([15, 10, 5, 0])


@pytest.mark.parametrize(("kind", "strike", "payoffs"), [("payer_swap", 0.03, [0, 20]), ("cap", 0.2, [0, 0])])
def test_a_margin_meets_the_market_value_where_the_model_value_is_nil(kind, strike, payoffs):
    hedges = priced(Hedge("", kind, 1000, strike, 2, market_value=2 / 1.03 + 2 / 1.03**2), [0, 0])
    assert projected(hedges)[0, :2, 0] == pytest.approx(np.add(payoffs, 2))


def test_the_certainty_equivalent_pays_forward_values_even_beside_other_scenarios():
    hedges = at_model_value(Hedge("", "cap", 1000, 0.04, 3, 10), [0, 2, 3])
    payments, _, values, _ = projected(hedges, numbers=(0, 1), rates=[0.03] * 5)
    assert payments[:, 0] == pytest.approx([0, 2 * 1.03**2, 3 * 1.03**3, 0])
    assert values[0, 0] == pytest.approx(5 * 1.03)
    assert not payments[:, 1].any()


def test_a_swaption_keeps_its_implied_normal_volatility():
    def bachelier(rate, expiry):
        annuity, deviation = sum((1 + rate) ** -(expiry + m) for m in range(1, 6)), 0.01 * expiry**0.5
        d = (rate - 0.04) / deviation
        return 1000 * annuity * deviation * (d * norm.cdf(d) + norm.pdf(d))

    hedges = at_model_value(Hedge("", "payer_swaption", 1000, 0.04, 4, 5), [bachelier(0.03, 4)])
    assert projected(hedges)[2, :2, 0] == pytest.approx([bachelier(0.05, 3), bachelier(0.01, 2)])


def test_a_put_keeps_its_implied_black_volatility():
    def black_scholes(price, rate, expiry):
        forward, deviation = price * (0.98 * (1 + rate)) ** expiry, 0.2 * expiry**0.5
        d = np.log(forward / 0.9) / deviation + deviation / 2
        return 1000 * (0.9 * norm.cdf(deviation - d) - forward * norm.cdf(-d)) / (1 + rate) ** expiry

    hedges = at_model_value(Hedge("", "put", 1000, 0.9, 4, dividend_yield=0.02), [black_scholes(1, 0.03, 4)])
    assert projected(hedges)[2, 0, 0] == pytest.approx(black_scholes(0.9 * 0.98, 0.05, 3))


@pytest.mark.parametrize("horizon", [1, 50])
def test_an_ordinary_swap_is_worth_its_two_legs_within_and_beyond_the_horizon(horizon):
    values = [10 / 1.03**year for year in range(1, 11)]
    hedges = at_model_value(Hedge("", "payer_swap", 1000, 0.02, 10), values, horizon)
    legs = 1000 * (1 - 1.05**-9) - 20 * sum(1.05**-year for year in range(1, 10))
    assert projected(hedges)[2, 0, 0] == pytest.approx(legs)


def test_an_equity_shock_moves_the_price_and_leaves_the_strike():
    hedges = at_model_value(Hedge("", "put", 1000, 0.9, 1), [30]).shocked(Shock({"equity": -0.4}))
    assert projected(hedges)[0, 0, 0] == pytest.approx(900 - 0.6 * 900)
