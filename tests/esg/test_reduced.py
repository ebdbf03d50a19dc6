from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from esg.curve import Curve
from esg.drivers import Drivers
from esg.inflation import InflationModel
from esg.reduced import FACTORS, Reduced, reduce, reduce_each
from esg.sampling import Sampling
from esg.stored import StoredScenarios

TERMS = [2, 2, 2]
CURVE = Curve(np.arange(1.0, 6), 1.03 ** -np.arange(1.0, 6))
DRIVERS = Drivers(("world",), InflationModel((0.02,), 0.01, 0.3))
CENTRAL = DRIVERS.central(CURVE, TERMS)


def tree():
    """Four equally likely paths of two coin tosses, on which martingales hold exactly."""
    tosses = np.array([[0, 0, 0, 0], [1, 1, -1, -1], [1, -1, 1, -1]])
    dates = np.arange(3)[:, None]

    def bond(term):
        moves = [np.prod(1 + 0.02 * (t + term - dates[: t + 1]) * tosses[: t + 1], axis=0) for t in range(3)]
        return 1.03 ** -(dates + term) * moves

    equity, real_estate, world = (
        np.cumprod(1 + size * tosses, axis=0) / bond(0) for size in (0.2, -0.1, 0.3)
    )
    prices = np.stack([bond(1), bond(2)], axis=1) / bond(0)[:, None]
    table = StoredScenarios(
        CURVE, bond(0), np.array([1.0, 2.0]), prices, equity, real_estate, indices={"world": world}
    )
    return DRIVERS.over(table, Sampling(4, 1, "random"), 2)


def worst_gap(block):
    gaps = [(block.deflator * block.index(name)).mean(axis=1) - 1 for name in ("equity", "property", "world")]
    gaps += [
        (block.deflator[t] * block.prices[t]).mean(axis=1) - 1.03 ** -(t + np.r_[1, 2]) for t in range(3)
    ]
    return np.abs(np.concatenate(gaps)).max()


@pytest.mark.parametrize("factors", [some for size in range(5) for some in combinations(FACTORS, size)])
def test_martingales_survive_and_only_the_chosen_factors_move(factors):
    block = Reduced(tree(), CENTRAL, factors).block(0, 4, TERMS)
    assert worst_gap(block) < 1e-14
    for factor, values in (
        ("rates", block.deflator),
        ("rates", block.prices[1]),
        ("rates", block.inflation.index),
        ("equity", block.deflator * block.equity),
        ("equity", block.deflator * block.index("world")),
        ("property", block.deflator * block.property),
    ):
        assert values.shape[1] == 4
        assert (np.ptp(values, axis=1).max() > 1e-12) == (factor in factors)


def test_freezing_rates_under_an_unchanged_index_would_be_seen():
    block = tree().block(0, 4, TERMS)
    assert worst_gap(replace(reduce(block, CENTRAL, ["equity"]), equity=block.equity)) > 1e-4


def test_unknown_factors_and_terms_are_refused():
    with pytest.raises(ValueError, match="weather"):
        Reduced(tree(), CENTRAL, ["weather"]).block(0, 4, TERMS)
    with pytest.raises(ValueError, match="terms"):
        Reduced(tree(), CENTRAL, []).block(0, 4, [3, 3, 3])


def test_coalitions_side_by_side_keep_their_own_paths():
    block = tree().block(0, 4, TERMS)
    wide = reduce_each(block, CENTRAL, [("equity",), FACTORS, ()])
    assert wide.numbers.tolist() == [1, 2, 3, 4] * 3
    forward = np.tile(1.03 ** -np.arange(3.0)[:, None], 4)
    np.testing.assert_allclose(wide.deflator, np.hstack([forward, block.deflator, forward]))
    np.testing.assert_allclose(
        wide.equity, np.hstack([block.equity * block.deflator / forward, block.equity, 1 / forward])
    )
    np.testing.assert_allclose(wide.property, np.hstack([1 / forward, block.property, 1 / forward]))
    expected = np.tile(CENTRAL.inflation.index, 4)
    np.testing.assert_array_equal(
        wide.inflation.index, np.hstack([expected, block.inflation.index, expected])
    )
