"""The market model of the vegas, against Hull-White's exact prices and Bachelier's vega."""

import numpy as np
import pytest

import esg
from esg.estimates import estimate
from esg.quotes import Quotes
from esg.rates import MODELS
from esg.vega import BUMP, EXPIRIES, TENORS, VolatilityBumps

CURVE = esg.Curve.from_rates([1, 10, 100], [0.02, 0.03, 0.033], compounding="annual")
HULL_WHITE = esg.HullWhite(a=0.04, sigma=0.008)
TERMS = [20] * 41


@pytest.fixture(scope="module")
def bumps():
    return VolatilityBumps.around(HULL_WHITE, CURVE, TERMS)


def scenarios(model, years):
    sampling = esg.Sampling(8192, 1, "sobol")
    generator = esg.Generator(
        CURVE, model, horizon=years, equity_volatility=0, property_volatility=0, sampling=sampling
    )
    return generator.block(0, sampling.count, TERMS[: years + 1]), generator.units


def payoff(model, expiry, tenor):
    """An at-the-money straddle, halved."""
    block, units = scenarios(model, expiry)
    prices, strike = block.prices[expiry][:tenor], Quotes.swaptions(CURVE, expiry, tenor).strike[0]
    return block.deflator[expiry] * np.abs(1 - prices[-1] - strike * prices.sum(axis=0)) / 2, units


def bachelier_vega(expiry, tenor):
    return CURVE.price(expiry + np.arange(1, tenor + 1)).sum() * np.sqrt(expiry / (2 * np.pi))


def vols(model, expiry, tenor):
    quotes = Quotes.swaptions(CURVE, expiry, tenor)
    return quotes.normal_vols(model.swaption_prices(quotes.options))


def test_deflated_bonds_are_martingales(bumps):
    block, units = scenarios(bumps.base, 20)
    mean = estimate(block.deflator[20] * block.prices[20][9], units)
    assert abs(mean.value - CURVE.price(30)) < 4 * mean.standard_error < 0.005 * CURVE.price(30)


@pytest.mark.parametrize("expiry, tenor", [(2, 1), (10, 10), (20, 5), (7, 15)])
def test_simulated_swaptions_have_the_prices_of_the_copied_model(bumps, expiry, tenor):
    exact = HULL_WHITE.swaption_prices(Quotes.swaptions(CURVE, expiry, tenor).options)[0]
    assert payoff(bumps.base, expiry, tenor)[0].mean() == pytest.approx(exact, rel=0.015)


@pytest.mark.parametrize("expiry, tenor", [(5, 1), (10, 10)])
def test_a_simulated_swaption_has_bachelier_s_vega_in_its_own_cell_and_none_elsewhere(bumps, expiry, tenor):
    base = payoff(bumps.base, expiry, tenor)[0].mean()
    for cell, model in bumps.by_swaption.items():
        share = (payoff(model, expiry, tenor)[0].mean() - base) / BUMP / bachelier_vega(expiry, tenor)
        assert share == pytest.approx(float(cell == (expiry, tenor)), abs=0.03), cell


def test_a_swaption_between_the_points_of_the_grid_is_shared_between_its_neighbours(bumps):
    expected = {(10, 10): 0.5, (20, 10): 0.5}
    for cell, model in bumps.by_swaption.items():
        move = (vols(model, 15, 10) - vols(bumps.base, 15, 10))[0] / BUMP
        assert move == pytest.approx(expected.get(cell, 0.0), abs=0.12), cell


def test_the_parallel_bump_moves_swaptions_off_the_grid_and_beyond_it(bumps):
    where = ([1, 3, 15, 25, 40], [1, 8, 3, 12, 10])
    assert vols(bumps.parallel, *where) - vols(bumps.base, *where) == pytest.approx(BUMP, rel=0.05)


def test_a_humped_surface_of_two_factors_is_copied():
    model = MODELS["g2++"](a=0.5, sigma=0.01, b=0.03, eta=0.009, rho=-0.8)
    copied, grid = VolatilityBumps.around(model, CURVE, TERMS), np.meshgrid(EXPIRIES, TENORS)
    where = [axis.ravel() for axis in grid]
    assert vols(copied.base, *where) == pytest.approx(vols(model, *where), abs=1e-6)


def test_expiries_that_cannot_move_the_projection_are_dropped():
    assert {e for e, _ in VolatilityBumps.around(HULL_WHITE, CURVE, [5] * 8).by_swaption} == {2, 5, 10}
