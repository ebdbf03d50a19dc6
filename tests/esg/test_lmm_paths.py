"""The LIBOR market models' paths."""

from dataclasses import replace

import numpy as np
import pytest

from esg.curve import Curve
from esg.generator import Generator, rate_normals, streams
from esg.rates.lmm import LMM
from esg.rates.lmm_cev import CevLMM
from esg.rates.lmm_paths import increments, variance_paths
from esg.rates.lmm_plus import LMMPlus
from esg.rates.protocol import ExplosionError
from esg.sampling import SCRAMBLINGS, Normals, Sampling
from esg.swaptions import Swaptions

CURVE = Curve.from_rates([1, 10, 100], [0.01, 0.025, 0.03], compounding="annual")
CRITICAL = 5.41  # Student, 7 degrees of freedom, 99.9%
MODELS = [
    LMM(0.01, 0.02, 0.3, 0.04, beta=0.1, shift=0.1),
    CevLMM(0.005, 0.007, 0.3, 0.025, f_inf=0.8, shift=0.02),
    CevLMM(0.003, 0.004, 0.3, 0.013, elasticity=0.3, shift=0.05),
    LMMPlus(0.01, 0.015, 0.3, 0.05, f_inf=0.8, epsilon=0.8, rho=0.3, shift=0.1),
]


def draw(model, years, count):
    return rate_normals(Normals(Sampling(count), years, *streams(model)).draw(0, count))


def estimate(samples):
    means = samples.reshape(len(samples), -1, SCRAMBLINGS).mean(axis=1)
    return means.mean(axis=1), CRITICAL * means.std(axis=1, ddof=1) / SCRAMBLINGS**0.5


@pytest.fixture(scope="module", params=MODELS, ids=["lmm", "absorbed", "cev", "plus"])
def simulated(request):
    return request.param, request.param.simulate(CURVE, draw(request.param, 20, 16384), [10] * 21)


def reprices_curve(deflator, prices):
    years = np.array([1, 5, 10, 20])
    values = np.array([[deflator[t], deflator[t] * prices[t][9]] for t in years]).reshape(8, -1)
    mean, width = estimate(values)
    return np.all(abs(mean - CURVE.price(years[:, None] + [0, 10]).ravel()) < width + 1e-12)


def test_the_curve_is_repriced(simulated):
    assert reprices_curve(simulated[1].deflator, simulated[1].prices)


def test_a_drift_without_the_shift_is_rejected():
    """A plain log-Euler walk passes the same test, unless its drift has F where F + shift belongs."""
    model = MODELS[0]
    normals, loadings = draw(model, 20, 8192), model.loadings(20, 30).mean(axis=1)
    for in_drift, passes in [(model.shift, True), (0.0, False)]:
        forwards = np.tile(CURVE.price(np.arange(30)) / CURVE.price(np.arange(1, 31)) - 1, (8192, 1)).T
        deflator, prices = [np.ones(8192)], [None]
        for t in range(20):
            sigma, alive = loadings[t, t + 1 :], forwards[t + 1 :]
            covariance = sigma @ sigma.T
            drift = np.tril(covariance) @ ((alive + in_drift) / (1 + alive))
            growth = np.exp(drift - np.diag(covariance)[:, None] / 2 + sigma @ normals[:3, t])
            alive[:] = (alive + model.shift) * growth - model.shift
            deflator.append(deflator[-1] / (1 + forwards[t]))
            prices.append(np.cumprod(1 / (1 + alive[:10]), axis=0))
        assert reprices_curve(deflator, prices) == passes


def test_swaptions_are_repriced(simulated):
    model, paths = simulated
    options = Swaptions.regular(CURVE, [1, 5, 5, 10, 10, 20], [5, 1, 10, 10, 10, 10])
    options = replace(options, strike=options.strike + np.array([0, 0, 0, 0, 0.01, 0]))
    payoffs = [
        paths.deflator[t] * np.maximum(1 - flows @ paths.prices[t], 0)
        for t, flows in zip(options.expiry.astype(int), options.flows, strict=True)
    ]
    mean, width = estimate(np.array(payoffs))

    def agrees(priced):
        prices = priced.swaption_prices(options)
        return np.all(abs(mean - prices) < width + model.approximation * prices)

    assert agrees(model)
    assert not agrees(replace(model, **({"beta": 0.0} if isinstance(model, LMM) else {"angle": 0.15})))


def test_the_innovation_is_the_white_shock_to_the_one_year_rate(simulated):
    _, paths = simulated
    z, band = paths.innovation, 4.5 / 8192**0.5

    def white(series):
        return np.all(abs((series[1:] * series[:-1]).mean(axis=1)) < band)

    assert z.std(axis=1) == pytest.approx(1, abs=band)
    assert white(z)
    rates = np.array([1 / prices[0] for prices in paths.prices[1:]])
    assert not white((rates - rates.mean(axis=1)[:, None]) / rates.std(axis=1)[:, None])
    assert np.corrcoef(z[0], rates[0])[0, 1] > 0.95


@pytest.mark.parametrize("model", MODELS)
def test_a_path_depends_on_neither_block_nor_terms(model):
    normals = draw(model, 6, 40)
    whole, part = (
        model.simulate(CURVE, normals, [70] * 7),
        model.simulate(CURVE, normals[:, :4, 7:10], [2] * 5),
    )
    assert np.array_equal(whole.deflator[:5, 7:10], part.deflator)
    assert np.array_equal(whole.innovation[:4, 7:10], part.innovation)
    assert np.array_equal(np.array(whole.prices)[:5, :2, 7:10], part.prices)


def test_steps_add_up_to_the_first_normals():
    normals = np.random.default_rng(0).standard_normal((36, 2, 5))
    assert increments(normals, 3, 12).sum(axis=1) == pytest.approx(normals[:3].transpose(1, 0, 2))


def test_the_variance_has_its_exact_moments_when_feller_fails():
    moves = np.random.default_rng(0).standard_normal((25, 40_000)) / 12**0.5
    last, kept = variance_paths(moves, 0.5, 0.6, 1.5, 1 / 12)[-1], np.exp(-1)
    mean, variance = 0.6 + 0.4 * kept, 1.5**2 / 0.5 * (1 - kept) * (kept + 0.3 * (1 - kept))
    for sample, exact in [(last, mean), ((last - mean) ** 2, variance)]:
        assert abs(sample.mean() - exact) < 4 * sample.std() / 200 < abs(sample.mean() - 1.3 * exact)


def test_explosion_grows_with_the_shift_and_is_reported():
    curve = Curve.from_rates([100], [0.01], compounding="continuous")
    wild = LMM(0.1885, 0.0019, 0.0745, 0.0001, 0.001, 0.02)
    normals = draw(wild, 20, 4096)

    def share(model):
        return np.mean(~(model.simulate(curve, normals, [1] * 21).prices[20][0] > 0.5))

    shares = [share(replace(wild, shift=shift)) for shift in (0.004, 0.01, 0.02)]
    assert 0.1 < shares[0] < shares[1] < shares[2]
    assert 0 < share(replace(wild, c=0.2, d=0.01)) < 0.02
    with pytest.raises(ExplosionError):
        Generator(curve, wild, horizon=50, equity_volatility=0, property_volatility=0).block(0, 64, [30] * 51)
