"""Lines of equity, and the strategy's targets, worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from assets.holdings import LinePosition, Lines
from assets.market import MarketYear
from assets.provisions import next_pre
from assets.strategy import Strategy
from esg import Curve
from esg.scenarios import certainty_equivalent

FLAT = certainty_equivalent(Curve.from_rates([100], [0.0], compounding="annual"), [1] * 3)
PATH = replace(FLAT, indices={"world": np.array([[1.0], [0.7], [0.9]])})


def lines(market, book, impairment=(0, 0), yields=(0, 0)):
    amounts = (np.array(values, dtype=float) for values in (market, book, impairment, yields))
    return LinePosition(Lines(*amounts, np.array([0, 1]), ("equity", "world")), 1)


def test_a_line_is_impaired_whatever_the_others_gain_and_written_back_on_recovery():
    held = lines([200, 100], [100, 100])
    held.age(MarketYear.of(PATH, 1))
    assert held.impair(0.2) == pytest.approx([30])
    assert held.book_value == pytest.approx([170])
    held.age(MarketYear.of(PATH, 2))
    assert held.impair(0.2) == pytest.approx([-30])


def test_a_sale_takes_its_share_of_the_impairment():
    held = lines([100, 60], [80, 60], [0, 40])
    assert held.trade_to(np.array([80.0])).gain == pytest.approx([10])
    assert held.impair(0.2) == pytest.approx([0])
    assert held.impair(0.5) == pytest.approx([-20])


def test_a_gain_comes_only_from_lines_above_their_cost():
    held = lines([100, 90], [80, 60], [0, 40])
    assert held.realise(np.array([50.0])) == pytest.approx([20])
    assert lines([100, 90], [80, 105]).realise(np.array([50.0])) == pytest.approx([5])


def test_an_empty_class_is_bought_back_in_its_opening_mix():
    held = lines([300, 100], [300, 100], yields=(0, 0.1))
    assert held.age(MarketYear.of(PATH, 1)).income == pytest.approx([7])
    held.trade_to(np.array([0.0]))
    held.trade_to(np.array([280.0]))
    assert held.age(MarketYear.of(PATH, 2)).income == pytest.approx([70 * 0.9 / 0.7 * 0.1])


def test_the_pre_over_eight_years():
    assert next_pre(np.array([0.0, 15]), np.array([-16.0, -16]), 8) == pytest.approx([2, 16])


@pytest.mark.parametrize(("to_edge", "expected"), [(False, [20, 16, 24, 20]), (True, [15, 16, 24, 25])])
def test_a_corridor(to_edge, expected):
    strategy = Strategy({"equity": (0.1, 0.2)}, corridors={"equity": 0.05}, to_edge=to_edge)
    assert [strategy.weight("equity", year) for year in (1, 2, 9)] == [0.1, 0.2, 0.2]
    held, pot = {"equity": np.array([10.0, 16, 24, 40])}, np.full(4, 100.0)
    assert strategy.targets(held, pot, {"equity": 0.2})["equity"] == pytest.approx(expected)
