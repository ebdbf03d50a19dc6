from dataclasses import replace

import numpy as np
import pytest

from esg import Correlations, Generator, Sampling
from esg.generator import FurtherIndex
from esg.moment_matching import MomentMatched
from esg.rates import MODELS
from esg.validation import validate
from esg.validation.martingales import martingale_families
from tests.esg.test_credit import CURVE

INDICES = {"world": FurtherIndex(0.25, (-0.2, 0.8, 0.3)), "other": FurtherIndex([0.1, 0.05])}
TERMS = [2] * 11


def generator(indices=INDICES, method="sobol", count=4096):
    return Generator(
        CURVE,
        MODELS["hull-white"](a=0.04, sigma=0.008),
        horizon=10,
        equity_volatility=0.2,
        property_volatility=0.1,
        correlations=Correlations(-0.3, 0.1, 0.4),
        sampling=Sampling(count, 1, method),
        indices=indices,
    )


@pytest.mark.parametrize("method", ["sobol", "antithetic", "random"])
def test_an_added_index_moves_nothing(method):
    none, one, two = (
        generator(dict(list(INDICES.items())[:n]), method, 32).block(0, 32, TERMS) for n in range(3)
    )
    assert np.array_equal(none.equity, two.equity) and np.array_equal(none.deflator, two.deflator)
    assert np.array_equal(one.index("world"), two.index("world"))


def test_volatility_and_correlations_are_those_asked_for():
    block = generator().block(0, 4096, TERMS)
    world, equity, estate, other = (
        np.diff(np.log(block.index(name) * block.deflator), axis=0)[1:].ravel()
        for name in ("world", "equity", "property", "other")
    )
    rates = np.log([block.prices[t][1] / block.prices[t][0] / block.prices[t + 1][0] for t in range(1, 10)])
    # Three standard errors of as many independent draws.
    found = np.corrcoef([world, rates.ravel(), equity, estate, other])[0, 1:]
    assert found == pytest.approx([-0.2, 0.8, 0.3, 0], abs=3 / np.sqrt(world.size))
    assert [world.std(), other.std()] == pytest.approx([0.25, 0.05], rel=3 / np.sqrt(2 * world.size))
    with pytest.raises(ValueError, match="cannot hold together"):
        generator({"odd": FurtherIndex(0.2, (0.9, 0.9, 0))})


@pytest.mark.parametrize("drift", [0, 0.01])
def test_the_martingale_tests_cover_further_indices(drift):
    inner = generator()

    class Drifting:
        units = inner.units

        def block(self, *arguments):
            block = inner.block(*arguments)
            other = block.index("other") * np.exp(drift * np.arange(11))[:, None]
            return replace(block, indices={**block.indices, "other": other})

    families = martingale_families(CURVE, TERMS, further=list(INDICES))
    assert validate(Drifting(), TERMS, families).passed == (not drift)


def test_moment_matching_reprices_further_indices():
    block = MomentMatched(generator(count=64), CURVE, TERMS).block(0, 64, TERMS)
    assert (block.deflator * block.index("world")).mean(axis=1) == pytest.approx(1, abs=1e-13)
