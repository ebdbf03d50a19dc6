from dataclasses import replace

import numpy as np
import pytest

from esg import Curve, HullWhite, Sampling
from esg.continuations import continuations, terms_to_continue
from esg.historical.cir import CIRPremium
from esg.historical.generator import HistoricalGenerator
from esg.historical.hull_white import HullWhitePremium
from esg.historical.premium import effective_size
from esg.rates.cir import CIR
from esg.sampling import Normals
from esg.scenarios import certainty_equivalent
from esg.validation import validate
from esg.validation.historical import historical_family
from esg.validation.martingales import martingale_families
from tests.esg.common import CURVES, FALSE_ALARM, generator, means_agree, table

# Armel (2021), table V.3, in per cent: k, theta, sigma and the price of risk.
SETS = [
    (2.91, 99.22, 2.10, -0.70),
    (3.12, 99.98, 3.06, -1.36),
    (3.45, 99.34, 4.69, -2.58),
    (2.99, 99.99, 5.31, -3.30),
    (3.85, 99.99, 6.65, -4.09),
    (5.19, 99.96, 9.16, -5.68),
]
PUBLISHED = [
    CIRPremium(price / 100, CIR(k / 100, theta / 100, sigma / 100)) for k, theta, sigma, price in SETS
]
SECOND, GAUSSIAN = PUBLISHED[1], HullWhitePremium(-0.08, HullWhite(0.05, 0.01))
FLAT = Curve(np.arange(1.0, 61), np.exp(-0.02 * np.arange(1.0, 61)))


def test_the_six_published_premia():
    found = [100 * own.for_long_run(0.027).price for own in PUBLISHED]
    assert np.round(found, 2).tolist() == [own[3] for own in SETS]
    assert found == pytest.approx([-0.7021, -1.3625, -2.5806, -3.3027, -4.0924, -5.6836], abs=5e-5)


def test_the_worked_deflator():
    root, model = SECOND.root, SECOND.model.root
    assert (root.k, root.theta, root.degrees) == pytest.approx((0.0448, 0.696289, 133.2554), rel=1e-6)
    assert (model.log_price(10, 0), model.loading(10), SECOND.shift(FLAT, 10)) == pytest.approx(
        (-1.399961, 8.477405, -1.284735), abs=5e-7
    )
    assert np.exp(SECOND.log_density(10, 0.26, 1.4) - SECOND.shift(FLAT, 10) - 1.4) == pytest.approx(
        0.784921, abs=5e-7
    )


@pytest.mark.parametrize(
    ("number", "returns", "gap", "deviation", "volatilities"),
    [
        (0, [0.1272, 0.6876, 0.5765, 2.7222], -1.75, 3.64, [6.5, 21.5]),
        (1, [0.2351, 1.1816, 0.8831, 2.7176], -3.25, 5.10, [8.9, 28.7]),
        (5, [0.5922, 1.1325, 0.9324, 2.7071], -7.19, 12.06, [15.0, 40.4]),
    ],
)
def test_the_closed_forms(number, returns, gap, deviation, volatilities):
    own = PUBLISHED[number]
    assert 100 * own.excess_returns(1000)[[0, 9, 19, -1]] == pytest.approx(returns, abs=5e-5)
    shift = np.diff(own.shift(FLAT, [19.9999, 20.0001]))[0] / 0.0002
    assert 100 * (own.mean_state(20) + shift - 0.02) == pytest.approx(gap, abs=5e-3)
    assert 100 * own.root.risk_neutral_law(20, 0.01).deviation == pytest.approx(deviation, abs=5e-3)
    assert -100 * own.price * np.sqrt(own.mean_state([1, 20])) / own.model.sigma == pytest.approx(
        volatilities, abs=0.05
    )


@pytest.mark.parametrize("premium", [SECOND, GAUSSIAN])
def test_the_fits_reach_their_returns_or_the_nearest(premium):
    assert premium.for_long_run(0.027).excess_returns(2000)[-1] == pytest.approx(0.027)
    assert premium.for_horizon(0.027, 20).excess_returns(20).mean() == pytest.approx(0.027)
    assert premium.for_long_run(-0.01).excess_returns(2000)[-1] == pytest.approx(0, abs=1e-9)
    nearest = premium.for_horizon(-0.05, 20)
    around = [
        replace(nearest, price=nearest.price + step).excess_returns(20).mean() for step in (-1e-3, 0, 1e-3)
    ]
    assert np.argmin(around) == 1


def test_the_weights_spread_and_the_worked_put():
    count = 65_536
    normals = Normals(Sampling(count, method="random"), 10, range(14)).draw(0, count)
    (x, integral), shift = (
        (own[-1] for own in SECOND.states(normals[:13], historical=True)),
        SECOND.shift(FLAT, 10),
    )
    weights, noise = np.exp(SECOND.log_density(10, x, integral)), normals[13].sum(axis=0)
    assert means_agree(np.array([weights, (weights - 1) ** 2]), [1, 0.602**2], "random")
    assert effective_size(weights) / count == pytest.approx(1 / (1 + 0.602**2), abs=0.02)
    martingale = (x - 0.01 - 0.0312 * 0.9998 * 10 + 0.0312 * integral) / 0.0306
    index = np.exp(shift + integral - 0.2 * martingale - 0.02 * integral + 0.1 * (noise + 2) - 0.05)
    put = weights * np.exp(-shift - integral - 0.2 * noise - 0.2) * np.maximum(1.2 - index, 0)
    assert abs(put.mean() - 0.1280) < 3.3 * np.hypot(put.std() / 256, 0.0005)


def tilted(premium, premia=(0.03, 0.01), historical=True, count=4096, method="sobol"):
    return HistoricalGenerator(
        generator(method, count, rates=premium.model, horizon=10), premium, premia, historical=historical
    )


def failing(source, claimed=None):
    terms = [20] * 11
    families = (
        martingale_families(source.curve, terms)
        + [historical_family(claimed or source, 10)] * source.historical
    )
    return {
        line.partition(":")[0] for line in validate(source, terms, families, level=1 - FALSE_ALARM).failures
    }


@pytest.mark.parametrize("premium", [SECOND, GAUSSIAN])
@pytest.mark.parametrize(("premia", "historical"), [((0.03, 0.01), True), (None, True), (None, False)])
def test_deflated_prices_are_martingales(premium, premia, historical):
    assert failing(tilted(premium, premia, historical)) == set()


def test_another_price_of_risk_is_rejected_by_the_odds_alone():
    assert failing(tilted(GAUSSIAN), tilted(replace(GAUSSIAN, price=-0.05))) == {"historical"}


def test_the_single_asset_is_the_deflators_inverse():
    block = tilted(SECOND, None, count=16).block(0, 16, [1] * 11)
    np.testing.assert_allclose(
        [block.deflator * block.equity, block.deflator * block.property], 1, rtol=1e-12
    )


def test_the_indices_earn_their_premia():
    block = tilted(replace(GAUSSIAN, price=0.0), count=8192).block(0, 8192, [1] * 2)
    returns = np.log([block.equity[1], block.property[1]] * block.prices[0][0])
    convexity = np.array([0.16, 0.08]) ** 2 / 2 - 0.01**2 / 6
    assert returns.mean(axis=1) + convexity == pytest.approx([0.03, 0.01], abs=1e-4)


@pytest.mark.parametrize("premium", [SECOND, GAUSSIAN])
def test_paths_do_not_depend_on_blocks(premium):
    source, terms = tilted(premium, count=64), [3] * 11
    np.testing.assert_allclose(
        table(source.block(16, 48, terms)), table(source.block(0, 64, terms))[:, 16:48], rtol=1e-12
    )


def test_continuations_go_from_the_certainty_equivalent_to_the_path():
    terms = [12, 11, 10, 10, 10, 10]
    path = generator().block(3, 4, terms_to_continue(terms))
    views = continuations(path, terms)
    np.testing.assert_allclose(
        table(views)[:, :1], table(certainty_equivalent(CURVES["sloped"], terms)), rtol=1e-12
    )
    np.testing.assert_allclose(table(views)[6:, -1:], table(generator().block(3, 4, terms))[6:], rtol=1e-12)
    assert views.deflator[5, 2] / views.deflator[2, 2] == pytest.approx(path.prices[2][2, 0])
