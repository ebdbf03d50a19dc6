"""Smith-Wilson against EIOPA's euro curves and against its definition."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from esg import SmithWilson
from tests.esg.eiopa import DATES, YEARS, published

every_curve = pytest.mark.parametrize(("date", "adjustment"), list(product(DATES, ["no_VA", "with_VA"])))

ROUNDING_BP = 0.05  # EIOPA prints five decimals
# EIOPA's euro swaps run yearly up to this maturity, then 12, 15 and 20 years, as its Qb vectors show.
YEARLY_SWAPS = dict(zip(DATES, [10, 10, 12, 12, 12, 13], strict=True))

MATURITIES, RATES = np.array([1, 2.5, 5, 10, 20]), np.array([-0.004, -0.002, 0.003, 0.008, 0.013])


def fit(**changes):
    return SmithWilson.from_zero_rates(MATURITIES, RATES, **{"compounding": "annual", "ufr": 0.042} | changes)


def gap_bp(model, official):
    return 1e4 * abs(model.curve().rate(YEARS, compounding="annual") - official.rates).max()


def forward_gap(model, year):
    before, after = np.log(model.price([year - 1e-3, year + 1e-3]))
    return abs((before - after) / 2e-3 - np.log1p(model.ufr))


@every_curve
def test_the_official_vector_gives_the_official_rates(date, adjustment):
    official = published(date, adjustment)
    assert (
        gap_bp(SmithWilson(official.dates, official.qb, official.ufr, official.alpha), official)
        <= ROUNDING_BP
    )


@every_curve
def test_swap_rates_give_the_official_alpha_vector_and_rates(date, adjustment):
    official = published(date, adjustment)
    # With the volatility adjustment, EIOPA refits all twenty shifted rates.
    swaps = np.union1d(np.arange(YEARLY_SWAPS[date] if adjustment == "no_VA" else 20) + 1, [12, 15, 20])
    model = SmithWilson.from_swap_rates(swaps, official.swap_rates()[swaps - 1], ufr=official.ufr)
    assert model.alpha == pytest.approx(official.alpha, abs=1e-12)
    assert_allclose(model.qb, official.qb, atol=1e-8)
    assert gap_bp(model, official) <= ROUNDING_BP


@every_curve
def test_rounded_rates_to_twenty_years_extrapolate_close_to_the_official_ones(date, adjustment):
    official = published(date, adjustment)
    model = SmithWilson.from_zero_rates(
        YEARS[:20], official.rates[:20], compounding="annual", ufr=official.ufr
    )
    # Extrapolation magnifies the rounding of the last liquid rates; allow it one order of magnitude.
    assert gap_bp(model, official) < 10 * ROUNDING_BP


def test_the_fit_is_the_textbook_one():
    def wilson(t):
        low, high = np.minimum.outer(t, MATURITIES), np.maximum.outer(t, MATURITIES)
        return 1.042 ** -(low + high) * (0.13 * low - np.exp(-0.13 * high) * np.sinh(0.13 * low))

    weights = np.linalg.solve(wilson(MATURITIES), (1 + RATES) ** -MATURITIES - 1.042**-MATURITIES)
    assert_allclose(fit(alpha=0.13).price(YEARS), 1.042**-YEARS + wilson(YEARS) @ weights, rtol=1e-11)


@pytest.mark.parametrize("compounding", ["annual", "continuous"])
def test_the_curve_passes_through_its_inputs(compounding):
    curve = fit(compounding=compounding).curve(60)
    assert_allclose(curve.rate(MATURITIES, compounding=compounding), RATES, atol=1e-13)
    assert curve.last_maturity == 60


@pytest.mark.parametrize(("given", "point"), [(None, 60), (40, 40), (90, 90)])
def test_alpha_is_the_smallest_that_converges(given, point):
    model = fit(convergence_point=given)
    assert forward_gap(model, point) <= 1e-4 < forward_gap(fit(alpha=model.alpha - 1e-6), point)


@pytest.mark.parametrize(("last", "point"), [(10, 60), (50, 90)])
def test_convergence_is_forty_years_on_and_at_sixty_at_the_earliest(last, point):
    model = SmithWilson.from_swap_rates([1, last], [0.01, 0.02], ufr=0.042)
    assert forward_gap(model, point) == pytest.approx(1e-4, rel=1e-4)


def test_a_market_at_the_ufr_stays_there_with_the_lowest_alpha():
    model = SmithWilson.from_swap_rates([1, 5, 20], [0.033] * 3, ufr=0.033)
    assert model.alpha == 0.05
    assert_allclose(model.price(YEARS), 1.033**-YEARS)


def test_rates_far_above_the_ufr_find_an_alpha_with_positive_prices():
    market = {"maturities": [1, 10, 20], "rates": [0.15] * 3, "compounding": "annual", "ufr": 0.033}
    with pytest.raises(ValueError, match=r"negative price at \d+ years"):
        SmithWilson.from_zero_rates(**market, alpha=0.05).curve()
    model = SmithWilson.from_zero_rates(**market)
    assert model.curve().prices.min() > 0
    assert forward_gap(model, 60) <= 1e-4


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ufr": 3.3}, "decimal UFR"),
        ({"alpha": 0}, "alpha > 0"),
        ({"convergence_point": 20}, "beyond 20 years"),
        ({"convergence_point": 20.01}, "no alpha up to 3"),
    ],
)
def test_impossible_parameters_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        fit(**changes)
