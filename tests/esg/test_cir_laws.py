"""The non-central chi-square law and the square-root factor."""

import numpy as np
import pytest
from scipy import stats

from esg.rates import chi_square
from esg.rates.square_root import SquareRoot

SCORES = np.linspace(-6, 6, 49)


@pytest.mark.parametrize("degrees", [0.1, 0.7, 2, 9, 133, 990, 1001, 1e5])
@pytest.mark.parametrize("noncentrality", [0, 1e-3, 1.5, 42, 300, 990, 1001, 1e5])
def test_the_law_agrees_with_scipy(degrees, noncentrality):
    law = stats.ncx2(degrees, noncentrality) if noncentrality else stats.chi2(degrees)
    values = chi_square.quantile(SCORES, degrees, noncentrality)
    scores = np.where(SCORES < 0, stats.norm.ppf(law.cdf(values)), stats.norm.isf(law.sf(values)))
    series = degrees + noncentrality <= 1000
    assert scores == pytest.approx(SCORES, abs=1e-9 if series else 2e-5)
    found = chi_square.survival(values, degrees, noncentrality)
    assert found == pytest.approx(law.sf(values), abs=1e-11 if series else 1e-8)


def test_the_ends_of_the_law():
    assert chi_square.survival([-1, 0, 1e9, np.inf], 3, 2).tolist() == [1, 1, 0, 0]
    assert np.isnan(chi_square.survival(np.nan, 3, 2)) and np.isnan(chi_square.quantile(0, 3, np.inf))
    assert chi_square.quantile(-3, 1e-4, 0) == 0


def test_the_figures_of_armel_and_planchet():
    root = SquareRoot(0.0312, 0.9998, 0.0306, 0.01)
    law = root.risk_neutral_law([1, 20], root.x0)
    assert law.degrees == pytest.approx(133.26, abs=0.005)
    assert law.noncentrality == pytest.approx([42.06, 1.54], abs=0.005)


def test_the_risk_neutral_law_has_the_textbook_moments():
    k, theta, sigma, x, e = 0.3, 0.04, 0.1, 0.02, np.exp(-0.3 * 2)
    law = SquareRoot(k, theta, sigma, x).risk_neutral_law(2, x)
    assert law.mean == pytest.approx(x * e + theta * (1 - e))
    assert law.deviation**2 == pytest.approx(sigma**2 / k * (x * (e - e * e) + theta * (1 - e) ** 2 / 2))


def test_a_factor_without_noise_discounts_along_its_mean():
    years = np.array([0.1, 10, 150])
    integral = 0.04 * years + (0.02 - 0.04) * -np.expm1(-8 * years) / 8
    assert SquareRoot(8, 0.04, 1e-9, 0.02).log_price(years, 0.02) == pytest.approx(-integral, rel=1e-12)
