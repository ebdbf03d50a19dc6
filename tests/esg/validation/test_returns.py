from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from esg import HullWhite
from esg.moment_matching import MomentMatched
from esg.validation import validate, validate_generator
from esg.validation.band import Band
from esg.validation.martingales import martingale_families
from esg.validation.moments import Dispersion
from tests.esg.common import FALSE_ALARM, every_method
from tests.esg.validation import schemes
from tests.esg.validation.schemes import Altered, sound

LEVEL = 1 - FALSE_ALARM
WILD = HullWhite(a=0.0001, sigma=0.022)


def martingales(generator, source=None, level=LEVEL):
    terms = [10] * (generator.horizon + 1)
    return validate(source or generator, terms, martingale_families(generator.curve, terms), level=level)


@every_method
def test_exact_scenarios_pass_at_a_volatility_that_ruins_the_mean_of_distant_prices(method):
    found = validate_generator(sound(method, 1024, horizon=50, rates=WILD), level=LEVEL)
    assert found.passed, found.failures
    # The logarithm of the deflator has the variance sigma^2 t^3 / 3, which passes ln(1 + 0.5^2) after 11.1 years.
    deflators = found.tests["deflators"]
    assert deflators["year"][deflators["judged"]].max() == pytest.approx(11, abs=1)
    assert found.tests["one_year_returns"]["judged"].all()


@pytest.mark.parametrize("rates", [HullWhite(0.04, 0.008), WILD])
@pytest.mark.parametrize(
    ("scheme", "asset", "drift"),
    [(schemes.equity_drift, "equity", 0.001), (schemes.deflator_drift, "1-year bond", 0.0002)],
)
def test_a_small_drift_is_caught_and_measured(rates, scheme, asset, drift):
    generator = sound(count=1024, horizon=50, rates=rates)
    found = martingales(generator, Altered(generator, scheme), level=0.99)
    mean = found.tests["one_year_returns"].query("pooled").set_index("series").loc[f"return of {asset}"]
    assert not found.passed and not mean["inside"]
    assert mean["estimate"] == pytest.approx(drift, rel=0.2)
    assert found.smallest_drifts[asset] < drift


def test_the_smallest_drift_of_random_scenarios_is_that_of_the_normal_law():
    found = martingales(sound("random", 2048), level=0.99)
    error = np.sqrt(np.expm1(0.18**2) / (2048 * 20))
    errors = stats.norm.isf(0.005 / 2 / 4) + stats.norm.ppf(0.95)
    assert found.smallest_drifts["equity"] == pytest.approx(errors * error, rel=0.05)


def test_the_stated_drift_is_caught_95_times_in_100_on_eight_units():
    band, samples = Band(0.995, 8), np.random.default_rng(0).standard_normal((40_000, 8))
    t = (samples.mean(axis=1) + band.detectable_errors(8) / np.sqrt(8)) / stats.sem(samples, axis=1)
    assert (t > band.critical_value(8)).mean() == pytest.approx(0.95, abs=0.004)


def test_an_error_in_one_year_is_caught_although_the_next_undoes_it():
    def bump(block, _):
        return replace(block, equity=block.equity * np.where(np.arange(51) == 40, 1.05, 1)[:, None])

    generator = sound(count=1024, horizon=50)
    returns = martingales(generator, Altered(generator, bump)).tests["one_year_returns"]
    assert returns["year"][~returns["inside"]].dropna().tolist() == [40, 41]


@every_method
def test_matched_scenarios_pass_and_claim_no_power_against_a_drift(method):
    generator = sound(method, 1024, horizon=50)
    found = martingales(generator, MomentMatched(generator, generator.curve, [10] * 51))
    assert found.passed and not found.smallest_drifts
    assert any("moment-matched (deflator, equity, property)" in note for note in found.notes)


def test_errors_are_given_as_yearly_rates():
    generator = sound(count=16, rates=HullWhite(0.04, 0.0), equity_volatility=0.0)
    bonds = martingales(generator, Altered(generator, schemes.deflator_drift)).tests["zero_coupons"]
    assert bonds.set_index(["year", "term"]).loc[(5, 5), "rate_error"] == pytest.approx(-0.0001)
    indices = martingales(generator, Altered(generator, schemes.equity_drift)).tests["indices"]
    assert indices.query("series == 'equity'")["rate_error"].tolist() == pytest.approx([0.001] * 20)


def test_the_dispersion_is_that_of_the_scenarios_whatever_the_block():
    values, centre = np.random.default_rng(0).lognormal(size=(3, 400)), np.ones(3)
    found = Dispersion.of(values[:, :70], centre).joined(Dispersion.of(values[:, 70:], centre))
    expected = [f(values, axis=1) for f in (stats.sem, stats.skew, stats.variation)]
    np.testing.assert_allclose([found.standard_error, found.skewness, found.variation], expected, rtol=1e-9)
