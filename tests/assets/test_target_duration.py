"""Purchases that follow a target duration, against closed forms and against bonds priced on shifted curves."""

from dataclasses import replace

import numpy as np
import pytest

from assets.asset_class import Regime
from assets.bond_book import OpeningBonds, Purchase
from assets.bonds import neutralised
from assets.market import Market
from assets.target_duration import TargetDuration, shares_by_term
from esg import Curve
from esg.scenarios import certainty_equivalent
from tests.assets.test_bond_book import PATH, aged, line

every_order = pytest.mark.parametrize("order", ["pro-rata", "shortest-first", "longest-first", "gains-first"])


def par_duration(term, rate=0.03):
    """The modified duration of a par bond on a flat curve is its annuity."""
    return (1 - (1 + rate) ** -term) / rate


def after_a_year(order, targets, *lines, bought=((None, 1.0),)):
    today, purchases = Market.at(PATH, 0), [Purchase(5, rating, weight) for rating, weight in bought]
    bonds = OpeningBonds.of(neutralised(lines, today), purchases, order, TargetDuration(targets, 5)).position(
        today
    )
    aged(bonds, 1)
    return bonds


@every_order
def test_a_worked_purchase(order):
    # 100 of one-year bonds are held, and 100 are bought. A duration of 2 needs 2 x 2 - 0.971 = 3.029 from the
    # purchase, which lies between the three-year bond's 2.829 and the four-year bond's 3.717.
    bonds = after_a_year(order, (2.0,), line(0.03, 2, 100.0, 100.0))
    bonds.trade_to(np.array([200.0]))
    four_years = 100 * (4 - par_duration(1) - par_duration(3)) / (par_duration(4) - par_duration(3))
    assert four_years == pytest.approx(22.57, abs=0.005)
    income, received, _ = np.array([aged(bonds, year) for year in range(2, 7)]).T
    assert received - income == pytest.approx([100, 0, 100 - four_years, four_years, 0], abs=1e-10)
    assert income == pytest.approx([6, 3, 3, 0.03 * four_years, 0], abs=1e-10)


@every_order
@pytest.mark.parametrize(("target", "term"), [(0.5, 1), (4.5, 5)])
def test_a_target_out_of_reach_buys_the_nearest_term(order, target, term):
    bonds = after_a_year(order, (target,), line(0.03, 3, 100.0, 100.0))
    bonds.trade_to(np.array([125.0]))
    assert bonds.modified_duration == pytest.approx([0.8 * par_duration(2) + 0.2 * par_duration(term)])


@every_order
def test_each_year_s_target_is_met_with_credit_and_every_kind_of_bond(order):
    lines = [line(0.02, 4, 95.0, 104.0, kind, 1) for kind in ("fixed", "floating", "inflation")]
    lines.append(replace(line(0.05, 3, 110.0, 100.0), regime=Regime.R343_10))
    bonds = after_a_year(order, (3.0, 2.5), *lines, bought=((0, 0.5), (1, 0.2), (None, 0.3)))
    for year, target in enumerate((3.0, 2.5, 2.5), 1):
        value = 3 * bonds.market_value
        bonds.trade_to(value)
        assert (bonds.market_value[0], bonds.modified_duration[0]) == pytest.approx(
            (value[0], target), rel=1e-12
        )
        received = aged(bonds, year + 1)[1]
        assert bonds.market_value + received == pytest.approx(1.03 * value, rel=1e-12)


def test_a_sale_takes_no_notice_of_the_target():
    bonds = after_a_year("pro-rata", (1.0,), line(0.03, 4, 100.0, 100.0))
    bonds.trade_to(np.array([50.0]))
    assert bonds.modified_duration == pytest.approx([par_duration(3)])


@pytest.mark.parametrize("order", ["pro-rata", "gains-first"])
@pytest.mark.parametrize("kind", ["fixed", "floating", "inflation"])
@pytest.mark.parametrize("rating", [None, 1])
def test_the_duration_is_the_response_to_a_parallel_shift_of_a_steep_curve(order, kind, rating):
    def market(shift):
        curve = Curve.from_rates(range(1, 21), np.linspace(-0.01, 0.12, 20) + shift, compounding="annual")
        path = certainty_equivalent(curve, [5] * 7)
        return Market.at(replace(path, credit=PATH.credit, inflation=PATH.inflation), 0)

    opening = OpeningBonds.of(
        neutralised([line(0.02, 5, 95.0, 99.0, kind, rating)], market(0)), [Purchase(5)], order
    )
    down, up = (opening.position(market(shift)).market_value for shift in (-1e-6, 1e-6))
    assert opening.position(market(0)).modified_duration == pytest.approx((down - up) / 2e-6 / 95, abs=1e-7)


def test_each_scenario_gets_its_own_terms_even_where_durations_stop_rising():
    durations = np.repeat([[1.0], [3.0], [4.0], [3.5]], 4, axis=1)
    shares = shares_by_term(np.array([-2.0, 1.5, 3.75, 9.0]), durations)
    assert (
        pytest.approx(np.array([[1, 0, 0, 0], [0.75, 0.25, 0, 0], [0, 0.25, 0.75, 0], [0, 0, 1, 0]]))
        == shares.T
    )
