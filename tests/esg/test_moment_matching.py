"""Moment matching makes sample means exact, and changes nothing else."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from esg.moment_matching import MomentMatched
from esg.scenarios import certainty_equivalent
from tests.esg.common import CURVES, PRICES, every_method, generator, table

COUNT, TERMS = 1100, [12, 9, 9, 4, 1]  # more scenarios than one block of the first pass


def largest_miss(scenarios, prices):
    deflator = scenarios.deflator
    ratios = [
        deflator / prices[: len(TERMS), None],
        deflator * scenarios.equity,
        deflator * scenarios.property,
    ]
    for year, count in enumerate(TERMS):
        ratios.append(deflator[year] * scenarios.prices[year] / prices[year + 1 : year + 1 + count, None])
    return abs(np.vstack(ratios).mean(axis=1) - 1).max()


@every_method
@pytest.mark.parametrize("shape", ["sloped", "negative"])
def test_sample_means_reprice_the_given_curve_and_the_indices(method, shape):
    source = generator(method, COUNT)
    matched = MomentMatched(source, CURVES[shape], TERMS)
    assert largest_miss(matched.block(0, COUNT, TERMS), PRICES[shape]) < 1e-13
    assert largest_miss(source.block(0, COUNT, TERMS), PRICES[shape]) > 1e-6
    assert_array_equal(matched.units, source.units)


def test_every_scenario_is_scaled_alike_whatever_its_block():
    source = generator("random", COUNT)
    matched = MomentMatched(source, CURVES["sloped"], TERMS)
    whole, part = matched.block(0, COUNT, TERMS), matched.block(1020, 1030, TERMS)
    assert np.ptp(table(whole) / table(source.block(0, COUNT, TERMS)), axis=1).max() < 1e-14
    assert_array_equal(table(part), table(whole)[:, 1020:1030])
    assert part.numbers.tolist() == [*range(1021, 1031)]
    assert_array_equal(matched.block(0, COUNT, [2, 2]).prices[1], whole.prices[1][:2])


def test_a_single_matched_scenario_is_the_certainty_equivalent_one():
    matched = MomentMatched(generator("random", 1), CURVES["sloped"], TERMS)
    expected = certainty_equivalent(CURVES["sloped"], TERMS)
    assert_allclose(table(matched.block(0, 1, TERMS)), table(expected), rtol=1e-14)
