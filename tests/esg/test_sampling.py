"""Normal draws: their law, and what they may depend on."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from esg.sampling import Normals, Sampling, brownian_bridge, independent_units, principal_components
from tests.esg.common import FALSE_ALARM, every_method, means_agree


def normals(method, count=200, *, seed=1, years=5, streams=(0, 1, 2)):
    return Normals(Sampling(count, seed, method), years, streams)


@pytest.mark.parametrize("steps", [1, 2, 3, 7, 16, 50, 120])
def test_the_bridge_is_orthogonal_and_its_first_normal_alone_sets_the_end(steps):
    bridge = brownian_bridge(steps)
    assert_allclose(bridge @ bridge.T, np.eye(steps), atol=1e-13)
    assert_allclose(bridge.sum(axis=0), np.sqrt(steps) * np.eye(steps)[0], atol=1e-13)


def test_the_bridge_of_four_steps_is_the_haar_basis():
    r = np.sqrt(2)
    assert_allclose(2 * brownian_bridge(4).T, [[1, 1, 1, 1], [1, 1, -1, -1], [r, -r, 0, 0], [0, 0, r, -r]])


@every_method
def test_draws_do_not_depend_on_blocks_their_order_or_threads(method):
    whole = normals(method).draw(0, 200)
    blocks = list(pairwise([0, 2, 5, 8, 17, 61, 64, 67, 127, 129, 198, 200]))
    for order in (blocks, blocks[::-1], blocks[1::2] + blocks[::2] + blocks):
        for workers in (1, 4):
            with ThreadPoolExecutor(workers) as pool:
                drawn = pool.map(normals(method).draw, *zip(*order, strict=True))
            for (start, stop), block in zip(order, drawn, strict=True):
                assert_array_equal(block, whole[:, :, start:stop])


@every_method
def test_a_block_of_one_scenario_is_identical_to_the_last_bit(method):
    source = normals(method)
    alone = np.concatenate([source.draw(index, index + 1) for index in range(70)], axis=2)
    assert_array_equal(alone, source.draw(0, 70))


@every_method
def test_more_scenarios_keep_the_first_ones_and_another_seed_keeps_none(method):
    first = normals(method).draw(0, 200)
    assert_array_equal(normals(method, 1000).draw(0, 1000)[:, :, :200], first)
    assert np.intersect1d(normals(method, seed=2).draw(0, 200), first).size == 0


@pytest.mark.parametrize("method", ["antithetic", "random"])
def test_a_pseudo_random_stream_ignores_the_other_streams_and_the_horizon(method):
    alone = normals(method, years=3, streams=[2]).draw(0, 200)
    assert_array_equal(alone[0], normals(method).draw(0, 200)[2, :3])


def test_antithetic_scenarios_mirror_their_neighbours():
    draws = normals("antithetic").draw(0, 200)
    assert_array_equal(draws[:, :, 1::2], -draws[:, :, ::2])


@every_method
def test_draws_are_uncorrelated_with_unit_variance(method):
    def standard(z):
        i, j = np.triu_indices(len(z))
        return means_agree(np.vstack([z, z[i] * z[j] - (i == j)[:, None]]), 0, method)

    draws = normals(method, 8192).draw(0, 8192).reshape(15, -1)
    assert standard(draws)
    assert not standard(1.1 * draws)
    assert not standard((draws + 0.2 * np.roll(draws, 1, axis=0)) / np.sqrt(1.04))


@every_method
def test_draws_are_normal(method):
    draws = normals(method, 2048).draw(0, 2048)[:, :, ::2].ravel()
    assert stats.kstest(draws, "norm").pvalue > FALSE_ALARM
    assert stats.kstest(np.sqrt(3) * (2 * stats.norm.cdf(draws) - 1), "norm").pvalue < FALSE_ALARM


@pytest.mark.parametrize(("method", "stratified"), [("sobol", True), ("random", False)])
def test_each_scrambling_puts_one_first_component_in_each_quantile(method, stratified):
    first = principal_components(5)[:, 0] @ normals(method, 512).draw(0, 512)
    cells = np.floor(64 * stats.norm.cdf(first)).reshape(3, 64, 8)
    assert np.all(np.sort(cells, axis=1) == np.arange(64)[:, None]) == stratified


@pytest.mark.parametrize("years", [1, 2, 7, 40, 140])
def test_the_components_diagonalise_the_weighted_variance_of_a_path_largest_first(years):
    components = principal_components(years)
    assert_allclose(components @ components.T, np.eye(years), atol=1e-13)
    levels = np.cumsum(components, axis=0) * np.exp(-np.arange(years) / 16)[:, None]
    variances = (levels**2).sum(axis=0)
    assert_allclose(levels.T @ levels, np.diag(variances), atol=1e-6)
    assert np.all(np.diff(variances) < 0)


@every_method
@pytest.mark.parametrize("streams", [1, 4, 8])
def test_models_with_more_factors_share_the_first_streams(method, streams):
    shared = min(streams, 3)
    draws = normals(method, streams=range(streams)).draw(0, 200)
    assert_array_equal(draws[:shared], normals(method).draw(0, 200)[:shared])
    assert np.unique(draws).size == draws.size


def test_independent_units():
    assert independent_units("sobol", 10).tolist() == [0, 1, 2, 3, 4, 5, 6, 7, 0, 1]
    assert independent_units("antithetic", 4).tolist() == [0, 0, 1, 1]
    assert independent_units("random", 3).tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "halton"}, "'halton'"),
        ({"count": 0}, "count >= 1"),
        ({"seed": -1}, "seed >= 0"),
        ({"count": 7, "method": "antithetic"}, "even count, got 7"),
    ],
)
def test_impossible_samplings_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Sampling(**arguments)
