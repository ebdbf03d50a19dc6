"""The rotation of LMM+'s Sobol draws keeps the model's law, and lowers the sampling error."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2

from esg.curve import Curve
from esg.generator import Generator
from esg.rates.lmm_draws import aligned, dealt, steered
from esg.rates.lmm_paths import increments
from esg.rates.lmm_plus import LMMPlus
from esg.sampling import SCRAMBLINGS, Sampling, principal_components
from esg.swaptions import Swaptions

CURVE = Curve.from_rates([1, 10, 100], [0.01, 0.025, 0.03], compounding="annual")
MODEL = LMMPlus(0.004, 0.001, 0.1, 0.01, kappa=0.2, epsilon=1.1, rho=0.3)
CRITICAL = 5.41  # Student, 7 degrees of freedom, 99.9%


def generator(model, years, sampling):
    return Generator(
        CURVE, model, horizon=years, equity_volatility=0.2, property_volatility=0.1, sampling=sampling
    )


def uneven_variance(years, steps):
    variance = np.random.default_rng(years).gamma(0.4, 2.5, (years, steps, 1))
    variance[years // 2] = 0
    return variance


@pytest.mark.parametrize("years", [1, 2, 11])
def test_given_the_variance_the_map_is_a_rotation(years):
    size = 4 * years
    axes = np.eye(size).reshape(4, 1, years, size)
    matrix = aligned(axes, np.repeat(uneven_variance(years, 4), size, axis=2)).reshape(size, size)
    assert matrix @ matrix.T == pytest.approx(np.eye(size), abs=1e-13)
    both = np.concatenate(dealt(*np.eye(2 * years).reshape(2, years, -1)))
    assert both @ both.T == pytest.approx(np.eye(2 * years), abs=1e-13)


def test_a_constant_variance_turns_nothing():
    normals = np.random.default_rng(0).standard_normal((12, 2, 10, 3))
    assert aligned(normals, np.full((10, 12, 3), 0.7)) == pytest.approx(normals, abs=1e-13)


def test_the_first_draw_alone_sets_the_first_component_of_the_weighted_path():
    normals, first = np.random.default_rng(0).standard_normal((12, 1, 10, 50)), principal_components(10)[:, 0]
    variance = np.repeat(uneven_variance(10, 12) + 0.01, 50, axis=2)

    def correlation(draws):
        moves = increments(draws[:, 0], 1, 12)[:, :, 0]
        return np.corrcoef(first @ (np.sqrt(variance) * moves).sum(axis=1), first @ normals[0, 0])[0, 1]

    assert correlation(aligned(normals, variance)) == pytest.approx(1, abs=1e-4)
    assert correlation(normals) < 0.9


@pytest.mark.parametrize("years", [1, 2, 11, 150])
@pytest.mark.parametrize(("kappa", "theta", "epsilon"), [(0.2, 1, 1.1), (0.001, 0.01, 3), (10, 10, 0.001)])
def test_steering_keeps_each_path_s_length(years, kappa, theta, epsilon):
    normals = np.random.default_rng(years).standard_normal((12, years, 5))
    turned, _ = steered(normals, kappa, theta, epsilon)
    assert (turned**2).sum(axis=(0, 1)) == pytest.approx((normals**2).sum(axis=(0, 1)), rel=1e-12)


def test_steering_keeps_volumes():
    """A one-to-one map that keeps lengths and volumes keeps the law of independent normals."""
    point, step = np.random.default_rng(0).standard_normal((12, 1)), 1e-6

    def volume(turn):
        up, down = (turn((point + h * np.eye(12)).reshape(4, 3, 12)).reshape(12, 12) for h in (step, -step))
        return abs(np.linalg.det((up - down) / (2 * step)))

    def looking_ahead(normals):
        return aligned(normals[:, None], steered(normals, 0.2, 1.0, 1.1)[1])

    assert volume(lambda normals: steered(normals, 0.2, 1.0, 1.1)[0]) == pytest.approx(1, abs=1e-6)
    assert volume(looking_ahead) != pytest.approx(1, abs=1e-2)


def test_the_steered_variance_has_the_moments_of_a_square_root_process():
    normals = np.random.default_rng(0).standard_normal((12, 6, 40_000))
    kappa, theta, epsilon = 0.3, 1.4, 1.1
    last = steered(normals, kappa, theta, epsilon)[1][5, 0]

    def agrees(epsilon):
        kept = np.exp(-5 * kappa)
        mean = theta + (1 - theta) * kept
        variance = epsilon**2 / kappa * (1 - kept) * (kept + theta * (1 - kept) / 2)
        gaps = np.array([last - mean, (last - mean) ** 2 - variance])
        return last.size * gaps.mean(1) @ np.linalg.solve(np.cov(gaps), gaps.mean(1)) < chi2.ppf(0.999, 2)

    assert agrees(epsilon)
    assert not agrees(1.05 * epsilon)


def test_the_first_draw_nearly_sets_the_accumulated_variance():
    normals = np.random.default_rng(0).standard_normal((12, 30, 1000))
    first = principal_components(30)[:, 0]
    turned, variance = steered(normals, MODEL.kappa, MODEL.theta, MODEL.epsilon)

    def simulated(draws):
        return MODEL._variance(increments(draws, 1, 12)[:, :, 0])

    def explained(paths):
        return np.corrcoef(np.log(first**2 @ paths.sum(axis=1)), first @ normals[0])[0, 1] ** 2

    assert variance[:3] == pytest.approx(simulated(turned)[:3], abs=1e-6)
    assert explained(simulated(turned)) > 0.9
    assert explained(simulated(normals)) < 0.8


@pytest.mark.parametrize("rho", [-1.0, -0.6, 0.3])
def test_the_variance_that_is_simulated_does_not_depend_on_the_rotated_draws(rho):
    """This is why the rotation has no bias. The rates' own draws within the year change rates, but not V."""
    model, normals = replace(MODEL, rho=rho), np.random.default_rng(0).standard_normal((36, 3, 20))

    def clock(flipped):
        changed = normals.copy()
        changed[flipped] *= -1
        return model._shocks(model.rotated_for_sobol(changed))[1]

    assert clock([1, 3, 4, 6]) == pytest.approx(clock([]), abs=1e-9)
    assert clock([5]) != pytest.approx(clock([]), abs=1e-3)


def test_the_generator_reprices_the_curve_and_the_smile():
    paths = generator(MODEL, 10, Sampling(16384)).block(0, 16384, [10] * 11)
    options = Swaptions.regular(CURVE, [2, 2, 5, 5, 10, 10], [10] * 6)
    options = replace(options, strike=options.strike + np.array([0, 0.01, -0.02, 0.02, 0, 0.02]))
    payoffs = [
        paths.deflator[t] * np.maximum(1 - flows @ paths.prices[t], 0)
        for t, flows in zip(options.expiry.astype(int), options.flows, strict=True)
    ]
    means = np.array([*payoffs, paths.deflator[10] * paths.prices[10][9]]).reshape(7, -1, SCRAMBLINGS).mean(1)
    mean, width = means.mean(axis=1), CRITICAL * means.std(axis=1, ddof=1) / SCRAMBLINGS**0.5

    def agrees(model):
        prices = model.swaption_prices(options)
        return np.all(abs(mean[:6] - prices) < width[:6] + model.approximation * prices)

    assert abs(mean[6] - CURVE.price(20)) < width[6]
    assert agrees(MODEL)
    assert not agrees(replace(MODEL, rho=0.0))
    assert not agrees(replace(MODEL, epsilon=0.6))


def test_a_scenario_depends_on_neither_its_block_nor_the_years_asked_for():
    source = generator(MODEL, 12, Sampling(40))
    whole, part = source.block(0, 40, [3] * 13), source.block(7, 10, [3] * 5)
    assert np.array_equal(whole.deflator[:5, 7:10], part.deflator)
    assert np.array_equal(whole.equity[:5, 7:10], part.equity)


def test_the_rotation_lowers_the_error_of_a_bond_portfolio(monkeypatch):
    def deviation():
        means = []
        for seed in range(6):
            paths = generator(MODEL, 12, Sampling(1024, seed)).block(0, 1024, [8] * 13)
            value = sum(paths.deflator[t] * paths.prices[t][7] * np.exp(-t / 8) for t in range(1, 13))
            means.append(value.reshape(-1, SCRAMBLINGS).mean(axis=0))
        return np.std(means)

    rotated = deviation()
    monkeypatch.delattr(LMMPlus, "rotated_for_sobol")
    assert rotated < 0.7 * deviation()
