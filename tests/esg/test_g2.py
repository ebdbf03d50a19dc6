from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.special import ndtr

from esg.quotes import Quotes
from esg.rates.g2 import G2
from esg.rates.hull_white import HullWhite
from tests.esg import gaussian_references as ref
from tests.esg.gaussian_references import FLAT, RISING

# Sets 2 and 5 of Armel (2021), Table III.2.
ON_CAPS, ON_SWAPTIONS = G2(0.0514, 0.0003, 0.075, 0.0707, -1.0), G2(0.1149, 0.089, 0.265, 0.2567, -0.998)
ORDINARY = G2(0.5, 0.03, 0.012, 0.009, -0.7)
GRID = np.array(list(product([1 / 12, 2, 20], [2, 10, 30], [-0.04, -0.005, 0, 0.02]))).T
OPTIONS = Quotes.swaptions(RISING, GRID[0], GRID[1], offset=GRID[2]).options


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (ON_CAPS, [0.05242422, 0.06455526, 0.05379901, 0.79793109]),
        (ON_SWAPTIONS, [0.07130840, 0.11991251, 0.07338071, 0.78857743]),
    ],
)
def test_reference_values(model, expected):
    bond = model.bond_prices(FLAT, 5, 10, 0.01, -0.005).item()
    assert [*ref.reference_prices(model), bond] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("model", [ORDINARY, ON_SWAPTIONS, G2(0.02, 0.3, 0.006, 0.01, 0.6)], ids=str)
def test_options_agree_with_quantlib(model):
    assert max(ref.largest_gaps(model)) < 1e-6


def textbook_price(model, options, i, points=2001):
    """Brigo and Mercurio's integral, by bisection and trapezoids, over the normal that moves bonds least."""
    n, expiry, start = options.payments[i], options.expiry[i], options.expiry_discount[i]
    speeds, vols = np.array([model.a, model.b]), np.array([model.sigma, model.eta])
    both = speeds + speeds[:, None]
    covariance = np.outer(vols, vols) * [[1, model.rho], [model.rho, 1]] * -np.expm1(-both * expiry) / both
    b = -np.expm1(-np.outer(options.times[i, :n] - expiry, speeds)) / speeds
    spread, axes = np.linalg.eigh(covariance)
    loadings = b @ axes * np.sqrt(np.maximum(spread, 0))
    # The inner normal must lower every bond, for the boundary to be single: bisect the extreme directions.
    units = loadings / np.hypot(*loadings.T)[:, None]
    inner = (units[0] + units[-1]) / np.hypot(*(units[0] + units[-1]))
    p, q = (loadings @ inner)[:, None], (loadings @ [-inner[1], inner[0]])[:, None]
    z = np.linspace(-8 - np.abs(q).max(), 8 + np.abs(q).max(), points)
    means = (options.flows * options.discounts)[i, :n, None] * np.exp(-q * z - q**2 / 2)
    low, high = np.full((2, points), [[-30.0], [30.0]])
    for _ in range(24):
        middle = (low + high) / 2
        dear = (means * np.exp(-p * middle - p**2 / 2)).sum(axis=0) > start
        low, high = np.where(dear, middle, low), np.where(dear, high, middle)
    payoff = start * ndtr(-low) - (means * ndtr(-low - p)).sum(axis=0)
    return np.trapezoid(payoff * np.exp(-(z**2) / 2), z) / np.sqrt(2 * np.pi)


@pytest.mark.parametrize(
    "model",
    [
        ON_CAPS,
        G2(0.0148, 0.005, 0.2602, 0.2564, -0.9999),
        G2(0.3, 0.05, 0.03, 0.012, -1.0),
        G2(4, 0.02, 0.1, 0.01, 1.0),
    ],
    ids=str,
)
def test_hard_cases_match_a_fine_integral(model):
    expected = [textbook_price(model, OPTIONS, i) for i in range(len(OPTIONS))]
    assert model.swaption_prices(OPTIONS) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("model", "sigma"),
    [
        (G2(0.1, 0.5, 0.01, 0.0, 0.3), 0.01),
        (G2(0.5, 0.1, 0.0, 0.01, -1.0), 0.01),
        (G2(0.1, 0.1, 0.03, 0.02, -1.0), 0.01),
        (G2(0.1, 0.1, 0.003, 0.004, 0.0), 0.005),
        (G2(0.1, 0.1, 0.02, 0.02, -1.0), 0.0),
        (G2(0.1, 0.0, 0.0, 0.0, 0.0), 0.0),
    ],
    ids=str,
)
def test_one_effective_factor_is_hull_white_path_by_path(model, sigma):
    single, normals = HullWhite(0.1, sigma), np.random.default_rng(0).standard_normal((3, 10, 20))
    assert model.swaption_prices(OPTIONS) == pytest.approx(single.swaption_prices(OPTIONS), abs=1e-8)
    ours, theirs = model.simulate(RISING, normals, [5] * 11), single.simulate(RISING, normals[:2], [5] * 11)
    assert ours.deflator == pytest.approx(theirs.deflator, rel=1e-10)
    assert np.array(ours.prices) == pytest.approx(np.array(theirs.prices), rel=1e-10)


@pytest.mark.parametrize("model", [ON_SWAPTIONS, G2(0.6, 0.1, 0.02, 0.04, -1.0)], ids=str)
def test_simulation_reprices_the_curve_and_swaptions(model):
    paths = ref.simulated(model)
    no_convexity = paths.deflator * np.exp(np.log(paths.deflator).var(axis=1, keepdims=True) / 2)
    assert ref.curve_score(paths.deflator, paths.prices) < 4 < ref.curve_score(no_convexity, paths.prices)
    wrong = replace(model, sigma=1.06 * model.sigma, eta=1.06 * model.eta)
    assert ref.swaption_score(model, paths) < 4 < ref.swaption_score(wrong, paths)


@pytest.mark.parametrize("model", [ORDINARY, ON_CAPS, ON_SWAPTIONS], ids=str)
def test_the_first_normal_alone_moves_the_one_year_rate(model):
    normals = np.hstack([np.zeros((3, 1)), np.eye(3)])[:, None]
    paths = model.simulate(RISING, normals, [1, 1])
    rates = -np.log(paths.prices[1][0])
    assert rates[1] > rates[0]
    assert rates[2:] == pytest.approx(rates[0], abs=1e-14)
    assert np.array_equal(paths.innovation, normals[0])


@pytest.mark.parametrize("model", [ORDINARY, ON_SWAPTIONS], ids=str)
@pytest.mark.parametrize("name", G2.search)
def test_slopes_match_central_differences(model, name):
    up, down = (
        replace(model, **{name: getattr(model, name) + step}).swaption_prices(OPTIONS)
        for step in (1e-7, -1e-7)
    )
    assert model.swaption_slopes(OPTIONS)[1][name] == pytest.approx((up - down) / 2e-7, rel=1e-4, abs=1e-7)


def test_a_path_depends_on_neither_its_block_nor_the_terms():
    normals = np.random.default_rng(0).standard_normal((3, 5, 9))
    whole, part = (
        ORDINARY.simulate(RISING, normals, [8] * 6),
        ORDINARY.simulate(RISING, normals[..., 4:5], [3] * 6),
    )
    assert np.array_equal(whole.deflator[:, 4:5], part.deflator)
    assert np.array_equal(whole.prices[5][:3, 4:5], part.prices[5])


def test_parameters_out_of_range_are_refused():
    with pytest.raises(ValueError, match="rho must lie between -1 and 1"):
        G2(0.1, 0.2, 0.01, 0.01, -1.01)
