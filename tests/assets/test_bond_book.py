"""Bonds worked by hand on a flat 3% curve, as ladders and line by line."""

from dataclasses import replace

import numpy as np
import pytest

from assets.bond_book import OpeningBonds, Purchase
from assets.bond_market import BondMarket
from assets.bonds import Bonds
from assets.market import Market, MarketYear
from esg import Curve
from esg.scenarios import certainty_equivalent

MATRIX = np.array([[0.88, 0.1, 0.02], [0.1, 0.7, 0.2], [0, 0, 1]])


class ConstantCredit:
    ratings, recovery = ("A", "B"), 0.4

    def transition(self, year):
        return MATRIX[:2, :, None]

    def payout(self, year, terms):
        defaults = np.array([np.linalg.matrix_power(MATRIX, m)[:2, 2] for m in range(1, terms + 1)])
        return 1 - 0.6 * defaults.T[:, :, None]


class ConstantInflation:
    index = 1.02 ** np.arange(7.0)[:, None]

    def expected_growth(self, year, terms):
        return 1.02 ** np.arange(1.0, terms + 1)[:, None]


FLAT = certainty_equivalent(Curve.from_rates([100], [0.03], compounding="annual"), [5] * 7)
PATH = replace(FLAT, credit=ConstantCredit(), inflation=ConstantInflation())
both_ways = pytest.mark.parametrize("order", ["pro-rata", "shortest-first"])


def line(coupon, term, market, book, kind="fixed", rating=None):
    return Bonds(*(np.array([value]) for value in (100.0, coupon, term, market, book)), kind, rating)


def held(order, *lines, bought=None):
    scaled = [bonds.neutralise(BondMarket(Market.at(PATH, 0), 5, 5)) for bonds in lines]
    return OpeningBonds.of(scaled, bought or [Purchase(5)], order).position(Market.at(PATH, 0))


def aged(bonds, year):
    """Return the income, the cash received and the credit losses."""
    return np.ravel(bonds.age(MarketYear.of(PATH, year))[:3])


@both_ways
def test_a_year_of_migration_and_default(order):
    # Two-year default odds: 2% + 88% x 2% + 10% x 20% = 5.76%.
    price = 5 * (1 - 0.6 * 0.02) / 1.03 + 105 * (1 - 0.6 * 0.0576) / 1.03**2
    bonds = held(order, line(0.05, 2, price, 100.0, rating=0))
    recovered = 0.02 * 0.4 * (5 + 105 / 1.03)
    assert aged(bonds, 1) == pytest.approx([5, 0.98 * 5 + recovered, 0.02 * 105 - recovered])
    assert bonds.book_value == pytest.approx([98])
    assert bonds.market_value == pytest.approx([105 / 1.03 * (0.88 * 0.988 + 0.1 * 0.88)])
    assert aged(bonds, 2) == pytest.approx([4.9, 105 * (0.98 - 0.6 * 0.0376), 105 * 0.6 * 0.0376])
    assert bonds.book_value == pytest.approx([0], abs=1e-12)


@both_ways
def test_a_mix_is_bought_at_par_on_each_curve(order):
    bonds = held(order, bought=[Purchase(1, 1, 0.25), Purchase(1, None, 0.75)])
    bonds.trade_to(np.array([100.0]))
    risky_coupon = 1.03 / 0.88 - 1
    assert aged(bonds, 1) == pytest.approx([25 * risky_coupon + 2.25, 103, 25 * (1 + risky_coupon) * 0.12])


@both_ways
def test_a_floating_bond_amortises_in_equal_shares_and_its_gains_stand_apart(order):
    bonds = held(order, line(0.01, 2, 100 + 1 / 1.03 + 1 / 1.03**2, 106.0, "floating"))
    assert aged(bonds, 1) == pytest.approx([4 - 3, 4, 0])
    assert np.ravel(bonds.trade_to(bonds.market_value / 2)) == pytest.approx([0, (104 / 1.03 - 103) / 2])
    assert aged(bonds, 2) == pytest.approx([0.5, 52, 0])


@both_ways
def test_an_indexed_bond_follows_the_index_in_book_value(order):
    bonds = held(order, line(0.01, 2, 1.02 / 1.03 + 101 * (1.02 / 1.03) ** 2, 100.0, "inflation"))
    assert aged(bonds, 1) == pytest.approx([2 + 1.02, 1.02, 0])
    assert (bonds.book_value[0], bonds.market_value[0]) == pytest.approx((102, 101 * 1.02**2 / 1.03))
    assert aged(bonds, 2) == pytest.approx([101 * 1.02**2 - 102, 101 * 1.02**2, 0])


@both_ways
@pytest.mark.parametrize("kind", ["fixed", "floating", "inflation"])
@pytest.mark.parametrize("rating", [None, 0, 1])
def test_every_bond_earns_the_risk_free_rate_and_its_books_close(order, kind, rating):
    bonds = held(order, line(0.02, 4, 95.0, 104.0, kind, rating))
    income, received, losses = np.array([aged(bonds, year) for year in range(1, 7)]).T
    assert received @ 1.03 ** -np.arange(1.0, 7) == pytest.approx(95, rel=1e-12)
    assert (income - losses).sum() == pytest.approx(received.sum() - 104, abs=1e-10)


@pytest.mark.parametrize(
    ("order", "gain"),
    [
        ("pro-rata", (10 - 20 + 30 + 0) * 150 / 400),
        ("shortest-first", 10 + (30 - 20) / 4),
        ("longest-first", 0 + (30 - 20) / 4),
        ("gains-first", 30 + 10 / 2),
    ],
)
def test_sale_orders(order, gain):
    bonds = held(
        order,
        *(line(0.03, term, 100.0, book) for term, book in ((1, 90.0), (3, 120.0), (3, 70.0), (5, 100.0))),
    )
    assert bonds.trade_to(np.array([250.0])).gain == pytest.approx([gain])
    assert (bonds.market_value[0], bonds.book_value[0]) == pytest.approx((250, 380 - 150 + gain))
