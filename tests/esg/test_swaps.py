"""Swap flows and the bootstrap."""

import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose

from esg.swaps import bootstrap, swap_flows
from tests.esg.common import DAY_COUNT, TODAY

MATURITIES = [1, 2, 3, 5, 7, 10, 15, 20, 30, 50]
PER_CENT = {
    "rising": [0.5, 0.8, 1.1, 1.6, 2.0, 2.4, 2.8, 3.0, 3.1, 3.1],
    "inverted": [4.2, 3.9, 3.6, 3.3, 3.2, 3.1, 3.0, 2.8, 2.5, 2.1],
    "negative": [-0.55, -0.56, -0.54, -0.48, -0.4, -0.27, -0.08, 0.0, -0.03, -0.15],
}


def quantlib_prices(rates):
    """At each year up to the last swap. On a single curve, a par swap is a bond priced at 100."""
    helpers = []
    for years, rate in zip(MATURITIES, rates, strict=True):
        schedule = ql.MakeSchedule(TODAY, TODAY + ql.Period(years, ql.Years), ql.Period(ql.Annual))
        helpers.append(ql.FixedRateBondHelper(ql.makeQuoteHandle(100.0), 0, 100, schedule, [rate], DAY_COUNT))
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = TODAY
        curve = ql.PiecewiseLogLinearDiscount(TODAY, helpers, DAY_COUNT)
        return [curve.discount(float(year)) for year in range(51)]


@pytest.mark.parametrize("market", PER_CENT)
def test_bootstrap_matches_quantlib(market):
    rates = np.array(PER_CENT[market]) / 100
    assert_allclose(bootstrap(MATURITIES, rates).price(np.arange(51)), quantlib_prices(rates), rtol=1e-10)


@pytest.mark.parametrize("rate", [-0.05, 0.0, 0.03, 0.3])
def test_flat_par_rates_are_annual_spot_rates(rate):
    curve = bootstrap(MATURITIES, np.full(10, rate))
    assert_allclose(curve.rate(np.arange(1, 51), compounding="annual"), rate, atol=1e-10)


def test_a_broken_maturity_has_a_short_first_period():
    dates, flows = swap_flows([0.5, 2, 2.5], [0.01, 0.02, 0.04])
    assert_allclose(dates, [0.5, 1, 1.5, 2, 2.5])
    assert_allclose(flows, [[1.005, 0, 0, 0, 0], [0, 0.02, 0, 1.02, 0], [0.02, 0, 0.04, 0, 1.04]])


def test_an_impossible_market_names_the_swap():
    with pytest.raises(ValueError, match="the 21-year swap at par"):
        bootstrap([20, 21], [0.01, 0.10])


@pytest.mark.parametrize("rates", [[0.01], [0.01, np.nan], [0.01, -1]])
def test_each_swap_needs_a_rate(rates):
    with pytest.raises(ValueError, match="each of 2 swaps"):
        bootstrap([1, 2], rates)
