"""Generated scenarios: martingales, volatilities, correlations and replay."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from esg import Correlations, HullWhite
from esg.scenarios import certainty_equivalent
from tests.esg.common import CURVES, PRICES, every_method, every_shape, generator, means_agree, table

COUNT, TERMS = 16384, [10] * 21
DATES = np.arange(21)

every_index = pytest.mark.parametrize(("index", "volatility"), [("equity", 0.16), ("property", 0.08)])


@cache
def sample(method):
    return generator(method, COUNT).block(0, COUNT, TERMS)


def excess_returns(scenarios, index):
    return np.diff(np.log(scenarios.deflator * getattr(scenarios, index)), axis=0)


@every_method
def test_deflators_reprice_the_curve(method):
    deflator, prices = sample(method).deflator, PRICES["sloped"][DATES]
    assert means_agree(deflator, prices, method)
    without_convexity = deflator * np.exp(np.log(deflator).var(axis=1, keepdims=True) / 2)
    assert not means_agree(without_convexity, prices, method)


@every_method
@pytest.mark.parametrize("term", [1, 5, 10])
def test_deflated_bonds_are_martingales(method, term):
    scenarios, prices = sample(method), PRICES["sloped"][DATES + term]
    bonds = np.array([year[term - 1] for year in scenarios.prices])
    assert means_agree(scenarios.deflator * bonds, prices, method)
    # Control: bonds valued at today's forward prices, one year out of step.
    stale = PRICES["sloped"][DATES + term + 1] / PRICES["sloped"][DATES + 1]
    assert not means_agree(scenarios.deflator * stale[:, None], prices, method)


@every_method
@every_index
def test_deflated_indices_are_martingales(method, index, volatility):
    deflated = sample(method).deflator * getattr(sample(method), index)
    assert means_agree(deflated, 1, method)
    without_convexity = deflated * np.exp(volatility**2 / 2 * DATES[:, None])
    assert not means_agree(without_convexity, 1, method)


@every_method
def test_the_level_of_rates_does_not_predict_deflated_gains(method):
    scenarios = sample(method)
    high = np.array([year[0] < np.median(year[0]) for year in scenarios.prices[:-1]])
    assert means_agree(high * np.diff(scenarios.deflator * scenarios.equity, axis=0), 0, method)
    # Control: an index that earns today's forward rates in every scenario.
    detached = scenarios.deflator * scenarios.equity / PRICES["sloped"][DATES, None]
    assert not means_agree(high * np.diff(scenarios.deflator * detached, axis=0), 0, method)


@every_method
@every_index
def test_realised_volatilities(method, index, volatility):
    squares = (excess_returns(sample(method), index) + volatility**2 / 2) ** 2
    squares = np.vstack([squares, squares.mean(axis=0)])
    assert means_agree(squares, volatility**2, method)
    assert not means_agree(squares, (1.02 * volatility) ** 2, method)


@every_method
def test_realised_correlations(method):
    scenarios = sample(method)
    one_year = -np.log([year[0] for year in scenarios.prices])
    shocks = np.array(
        [
            one_year[1:] - np.exp(-0.05) * one_year[:-1],
            excess_returns(scenarios, "equity"),
            excess_returns(scenarios, "property"),
        ]
    )
    shocks -= shocks.mean(axis=2, keepdims=True)
    rate_deviation = 0.01 * (1 - np.exp(-0.05)) / 0.05 * np.sqrt((1 - np.exp(-0.1)) / 0.1)
    shocks /= np.array([rate_deviation, 0.16, 0.08])[:, None, None]
    products, asked = (shocks[[0, 0, 1]] * shocks[[1, 2, 2]]).mean(axis=1), np.array([0.2, 0.4, -0.3])
    assert means_agree(products, asked, method)
    for error in 0.02 * np.eye(3):
        assert not means_agree(products, asked + error, method)


@every_method
@pytest.mark.parametrize("index", ["equity", "property"])
def test_indices_depend_on_rates_only_through_the_one_year_rate(method, index):
    scenarios = sample(method)
    before, after = np.log([scenarios.prices[0][0], scenarios.prices[1][0]])
    surprise = np.log(scenarios.deflator[1]) - before
    # The part of the first year's deflator that the move in the one-year rate does not explain.
    rest = surprise - np.polyval(np.polyfit(after, surprise, 1), after)
    returns = excess_returns(scenarios, index)[:1]
    assert means_agree(rest * returns, 0, method)
    assert not means_agree(rest * (returns + 0.01 * rest / rest.std()), 0, method)


@every_method
@every_shape
def test_zero_volatility_gives_the_certainty_equivalent_scenario(method, shape):
    calm = generator(
        method, shape=shape, rates=HullWhite(0.05, 0), equity_volatility=0, property_volatility=0
    )
    expected = table(certainty_equivalent(CURVES[shape], TERMS))
    assert_allclose(table(calm.block(0, 64, TERMS)), np.repeat(expected, 64, axis=1), rtol=1e-14)


@every_method
def test_one_scenario_replays_alone_up_to_rounding(method):
    alone = generator(method).block(37, 38, TERMS)
    assert alone.numbers.tolist() == [38]
    assert_allclose(table(alone)[:, 0], table(sample(method))[:, 37], rtol=1e-14)


@every_method
def test_fewer_years_and_terms_change_no_figure(method):
    short = generator(method).block(0, 64, [10, 3, 1])
    assert [len(prices) for prices in short.prices] == [10, 3, 1]
    assert_array_equal(short.prices[1], sample(method).prices[1][:3, :64])
    assert_array_equal(short.equity, sample(method).equity[:3, :64])


@every_method
def test_other_rates_leave_the_excess_returns_alone(method):
    other = generator(method, shape="negative", rates=HullWhite(0.5, 0.02)).block(0, 64, TERMS)
    assert_allclose(
        excess_returns(other, "equity"), excess_returns(sample(method), "equity")[:, :64], atol=1e-14
    )


def test_reference_cholesky_rows():
    rows = [[1, 0, 0], [0.2, 0.979796, 0], [0.4, -0.081650, 0.912871]]
    assert_allclose(Correlations(0.2, 0.4, 0).cholesky(), rows, atol=5e-7)


@pytest.mark.parametrize(("a", "b", "c"), [(1, 1, 1), (-1, 0.3, -0.3), (0.6, 0.8, 0), (0.5, 0.5, -0.5)])
def test_singular_correlations_are_factored(a, b, c):
    lower = Correlations(a, b, c).cholesky()
    assert_allclose(lower @ lower.T, [[1, a, b], [a, 1, c], [b, c, 1]], atol=1e-14)


@pytest.mark.parametrize("values", [(0.9, 0.9, -0.9), (20, 20, 20), (1, 0.2, 0.3), (0, np.nan, 0)])
def test_impossible_correlations_are_refused(values):
    with pytest.raises(ValueError, match="cannot hold together"):
        Correlations(*values)


@pytest.mark.parametrize(
    "change", [{"horizon": 0}, {"equity_volatility": -0.1}, {"property_volatility": np.nan}]
)
def test_impossible_parameters_are_refused_with_their_value(change):
    with pytest.raises(ValueError, match=f"got .*{next(iter(change.values()))}"):
        generator(**change)


@pytest.mark.parametrize(("start", "stop", "dates"), [(-1, 2, 21), (3, 3, 21), (60, 65, 21), (0, 8, 22)])
def test_a_block_outside_the_set_is_refused(start, stop, dates):
    with pytest.raises(ValueError, match="asked of 64 over 20"):
        generator().block(start, stop, [1] * dates)


def test_terms_beyond_the_curve_are_refused():
    with pytest.raises(ValueError, match="maturity 101 is outside the curve"):
        generator().block(0, 8, [81] * 21)
