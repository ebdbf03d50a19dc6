"""Bonds under R343-10, worked by hand on a flat 3% curve. The figures are invented."""

from dataclasses import replace

import numpy as np
import pytest

from assets.asset_class import Regime
from assets.bond_book import OpeningBonds, Purchase
from assets.bonds import Bonds, neutralised
from assets.holdings import PROPERTY, Holding
from assets.market import Market, MarketYear
from assets.portfolio import OpeningAssets, Portfolio, Strategy
from assets.provisions import Provisions
from tests.assets.test_bond_book import PATH, aged, held, line

TODAY = Market.at(PATH, 0)
ORDERS = ["pro-rata", "shortest-first", "longest-first", "gains-first"]
every_order = pytest.mark.parametrize("order", ORDERS)


def at_cost(*terms, **more):
    return replace(line(*terms, **more), regime=Regime.R343_10)


def assets(*lines, order="pro-rata", equity=(0.0, 0.0), threshold=None):
    bonds = OpeningBonds.of(neutralised(lines, TODAY), [Purchase(5)], order)
    return OpeningAssets(
        bonds, Holding(*equity), Holding(kind=PROPERTY), 0.0, 0.0, 0.0, Provisions(threshold)
    )


def rebalanced(portfolio, bonds):
    strategy = Strategy({"bonds": (bonds,), "equity": (0.0,), "property": (0.0,)}, turnover=0.5)
    return portfolio.rebalance(1, strategy, np.zeros(1), tax_rate=0.25)


@pytest.mark.parametrize(
    ("order", "to_reserve", "to_income"),
    [("pro-rata", 2.5, 7.5), ("shortest-first", 5, 0), ("longest-first", 0, 15), ("gains-first", 0, 15)],
)
def test_they_are_sold_with_the_other_bonds_and_their_gains_go_to_income(order, to_reserve, to_income):
    portfolio = Portfolio(
        assets(line(0.03, 2, 100.0, 90.0), at_cost(0.03, 4, 100.0, 70.0), order=order), TODAY
    )
    trades = rebalanced(portfolio, bonds=0.75)
    assert trades.income == pytest.approx([to_income], abs=1e-12)
    assert portfolio.capitalisation_reserve == pytest.approx([0.75 * to_reserve], abs=1e-12)


@every_order
def test_their_loss_alone_counts_in_the_pre_and_is_never_impaired(order):
    lines = line(0.03, 2, 100.0, 105.0), at_cost(0.03, 4, 100.0, 142.0)
    opening = assets(*lines, order=order, equity=(50.0, 38.0), threshold=0.2)
    portfolio = Portfolio(opening, TODAY)
    assert opening.unrealised_on(TODAY) == pytest.approx(12 - 42)
    assert portfolio.update_pre() == pytest.approx([30 / 3])
    assert portfolio.bond_losses == pytest.approx([5])
    assert rebalanced(portfolio, bonds=0.8).impairment_charge == [0]


@every_order
def test_their_gains_are_realised_after_those_of_equity(order):
    lines = line(0.03, 2, 100.0, 50.0), at_cost(0.03, 4, 100.0, 80.0)
    portfolio = Portfolio(assets(*lines, order=order, equity=(50.0, 44.0)), TODAY)
    assert portfolio.realise(np.array([10.0])) == pytest.approx([10])
    assert portfolio.positions["bonds"].book_value == pytest.approx([130 + 4])
    assert portfolio.realise(np.array([100.0])) == pytest.approx([16])
    assert (portfolio.market_value[0], portfolio.capitalisation_reserve[0]) == pytest.approx((250, 0))


@every_order
def test_a_realised_gain_is_taken_back_from_later_income_in_equal_shares(order):
    price = 5 / 1.03 + 105 / 1.03**2
    bonds = held(order, at_cost(0.05, 2, price, 100.0))
    assert bonds.realise(np.array([3.0])) == pytest.approx([3])
    assert aged(bonds, 1) == pytest.approx([5 - 1.5, 5, 0])
    assert aged(bonds, 2) == pytest.approx([5 - 1.5, 105, 0])
    assert bonds.book_value == [0] and bonds.realise(np.array([1.0])) == [0]


@pytest.mark.parametrize("order", ["pro-rata", "gains-first"])
@pytest.mark.parametrize("kind", ["fixed", "floating", "inflation"])
@pytest.mark.parametrize("rating", [None, 1])
def test_the_books_close_after_gains_are_realised(order, kind, rating):
    bonds, earned, received = held(order, at_cost(0.02, 4, 104.0, 70.0, kind, rating)), 0.0, []
    for year in range(1, 6):
        book = bonds.book_value[0]
        income, cash, losses = aged(bonds, year)
        gain = bonds.realise(np.array([4.0]))[0]
        assert year > 1 or gain == 4
        assert bonds.book_value[0] - book == pytest.approx(income - losses - cash + gain, abs=1e-11)
        earned, received = earned + income - losses + gain, [*received, cash]
    assert received @ 1.03 ** -np.arange(1.0, 6) == pytest.approx(104, rel=1e-12)
    assert earned == pytest.approx(sum(received) - 70, abs=1e-10)


@pytest.mark.parametrize("kind", ["fixed", "floating", "inflation"])
def test_lines_of_one_term_are_merged_without_moving_a_figure(kind):
    draw, count = np.random.default_rng(3).uniform, 12
    amounts = draw(80, 120, count), draw(0, 0.05, count), np.arange(count) % 4 + 2, draw(90, 130, count)
    lines = Bonds(*amounts, draw(70, 110, count), kind, 0, Regime.R343_10)
    merged, apart = held("pro-rata", lines), held("gains-first", lines)
    for year in range(1, 6):
        earnings = [np.ravel(bonds.age(MarketYear.of(PATH, year))[:3]) for bonds in (merged, apart)]
        assert earnings[0] == pytest.approx(earnings[1], rel=1e-11)
        assert merged.realise(np.array([30.0])) == pytest.approx(apart.realise(np.array([30.0])), rel=1e-10)
