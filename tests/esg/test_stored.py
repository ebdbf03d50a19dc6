"""Scenarios held as a table: missing maturities, and moving them to another curve."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from esg.scenarios import certainty_equivalent
from esg.stored import StoredScenarios
from tests.esg.common import CURVES, PRICES, generator, table

TERMS = [10] * 21


@pytest.fixture(scope="module")
def original():
    return generator().block(0, 64, [30] * 21)


def stored(scenarios, maturities=range(1, 31), *, shape="sloped", **options):
    """With indices that start at 100 and at 250."""
    maturities = np.array(maturities)
    prices = np.array(scenarios.prices)[:, maturities - 1]
    indices = 100 * scenarios.equity, 250 * scenarios.property
    return StoredScenarios(
        CURVES[shape], scenarios.deflator, maturities.astype(float), prices, *indices, **options
    )


def test_a_full_table_comes_back_with_its_indices_starting_at_one(original):
    block = stored(original).block(5, 9, TERMS)
    assert block.numbers.tolist() == [6, 7, 8, 9]
    assert_allclose(table(block), table(generator().block(5, 9, TERMS)), rtol=1e-14)


def test_units_follow_the_declared_sampling(original):
    assert stored(original).units[:4].tolist() == [0, 1, 2, 3]
    assert stored(original, sampling="antithetic").units[:4].tolist() == [0, 0, 1, 1]


def test_missing_maturities_are_log_linear_then_run_on_at_the_last_forward(original):
    two, four = original.prices[3][[1, 3]]
    expected = [np.sqrt(two), two, np.sqrt(two * four), four, four * np.sqrt(four / two), four**2 / two]
    assert_allclose(stored(original, [2, 4]).block(0, 64, [6] * 4).prices[3], expected, rtol=1e-14)


def test_maturities_need_not_be_whole_years(original):
    source = replace(stored(original, [1, 2]), maturities=np.array([0.5, 1.5]))
    assert_allclose(source.block(0, 64, [1, 1]).prices[1][0], np.sqrt(original.prices[1][:2].prod(axis=0)))


def test_a_single_maturity_gives_a_flat_curve(original):
    expected = original.prices[1][0] ** np.array([[1], [2], [3]])
    assert_allclose(stored(original, [1]).block(0, 64, [3, 3]).prices[1], expected)


def test_without_rebasing_only_date_zero_takes_the_curve(original):
    block = stored(original, shape="negative").block(0, 64, [30] * 21)
    assert_allclose(block.prices[0][:, 7], PRICES["negative"][1:31])
    assert_array_equal(block.prices[1:], original.prices[1:])
    assert_array_equal(block.deflator, original.deflator)


@pytest.mark.parametrize("shape", ["sloped", "negative"])
def test_rebased_hull_white_scenarios_are_those_generated_on_the_new_curve(original, shape):
    rebased = stored(original, shape=shape, rebase=True).block(0, 64, TERMS)
    assert_allclose(table(rebased), table(generator(shape=shape).block(0, 64, TERMS)), rtol=1e-13)


def test_a_rebased_table_follows_the_curve_beyond_its_last_maturity():
    table = stored(certainty_equivalent(CURVES["sloped"], TERMS), range(1, 11), shape="negative", rebase=True)
    assert_allclose(table.block(0, 1, TERMS).deflator[:, 0], PRICES["negative"][:21])


def test_scenarios_beyond_the_table_are_refused(original):
    with pytest.raises(ValueError, match="61 to 70"):
        stored(original).block(60, 70, TERMS)
