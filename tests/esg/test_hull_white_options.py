from itertools import product

import numpy as np
import pytest
from scipy.stats import norm

from esg.rates.hull_white import HullWhite
from esg.swaptions import Swaptions
from tests.esg import gaussian_references as ref
from tests.esg.gaussian_references import FLAT, RISING


def test_reference_values():
    low, high = HullWhite(0.01, 0.008), HullWhite(0.001, 0.0162)
    assert ref.reference_prices(low) == pytest.approx([0.03071253, 0.05629507, 0.03165736], abs=1e-7)
    assert ref.reference_prices(high) == pytest.approx([0.06496705, 0.11743178, 0.06695363], abs=1e-7)
    assert low.bond_prices(FLAT, 5, 10, 0.01).item() == pytest.approx(0.80557872, abs=1e-7)


@pytest.mark.parametrize(
    "model", [HullWhite(0.001, 0.016), HullWhite(0.05, 0.008), HullWhite(0.5, 0.02)], ids=str
)
def test_options_agree_with_quantlib(model):
    assert max(ref.largest_gaps(model)) < 1e-6


@pytest.mark.parametrize(("a", "sigma"), list(product([0.0, 0.1, 2.0, 5.0], [0.0, 1e-4, 0.01, 0.1])))
def test_any_parameters_and_strike_match_the_integrated_payoff(a, sigma):
    grid = np.array(list(product([1 / 12, 10], [1, 30], [-1.5, -0.06, -0.005, 0.0, 0.02, 0.3]))).T
    options, z = Swaptions.regular(RISING, *grid), np.linspace(-25, 9, 20_001)
    prices = HullWhite(a, sigma).swaption_prices(options)
    for i, expiry in enumerate(options.expiry):
        terms = options.times[i, : options.payments[i]] - expiry
        b, variance = (
            (-np.expm1(-a * terms) / a, -np.expm1(-2 * a * expiry) / (2 * a)) if a else (terms, expiry)
        )
        values, loadings = (options.flows * options.discounts)[i, : terms.size], sigma * variance**0.5 * b
        bonds = values @ np.exp(-((z + loadings[:, None]) ** 2) / 2) / np.sqrt(2 * np.pi)
        payoff = np.maximum(options.expiry_discount[i] * norm.pdf(z) - bonds, 0)
        assert prices[i] == pytest.approx(np.trapezoid(payoff, z), abs=1e-6)


def test_simulation_reprices_the_curve_and_swaptions():
    model = HullWhite(0.1, 0.03)
    paths = ref.simulated(model)
    assert (
        ref.curve_score(paths.deflator, paths.prices)
        < 4
        < ref.curve_score(ref.rolled_deflator(paths), paths.prices)
    )
    assert ref.swaption_score(model, paths) < 4 < ref.swaption_score(HullWhite(0.1, 0.032), paths)
