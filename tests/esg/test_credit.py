from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm
from scipy.stats import ncx2

from esg import Curve, Generator, Sampling
from esg.credit import CreditModel, Migration, Premium
from esg.credit.fit import Spreads, fit_premium
from esg.credit.model import ForwardCredit, SimulatedCredit
from esg.drivers import Drivers
from esg.rates import MODELS
from esg.sampling import CREDIT_SLOT, MAJOR_STREAMS, FurtherNormals, Normals
from esg.validation import validate
from esg.validation.credit import credit_families, reinvested

RATINGS = ("A", "BBB", "BB")
REAL = [[-0.10, 0.08, 0.018, 0.002], [0.05, -0.15, 0.08, 0.02], [0.01, 0.09, -0.20, 0.10]]
CYCLIC = [[-0.31, 0.3, 0, 0.01], [0, -0.32, 0.3, 0.02], [0.3, 0, -0.4, 0.1]]
PREMIUM = Premium(alpha=0.2, mu=1.5, sigma=0.6, pi0=1.0)
MODEL = CreditModel(Migration(RATINGS, REAL), PREMIUM, 0.4)
CURVE = Curve(np.arange(1.0, 61), 1.02 ** -np.arange(1.0, 61))


def square(generator):
    return np.vstack([generator, np.zeros(4)])


def plain(sampling, horizon=20):
    rates = MODELS["hull-white"](a=0.04, sigma=0.008)
    return Generator(
        CURVE, rates, horizon=horizon, equity_volatility=0.2, property_volatility=0.1, sampling=sampling
    )


def source(sampling, horizon=20):
    return Drivers(credit=MODEL).over(plain(sampling, horizon), sampling, horizon)


class ExpectedMigration(SimulatedCredit):
    """Wrong: the matrix expected at the start of the year."""

    def transition(self, year):
        a, b = self.model.premium.exponents(self.model.migration.eigenvalues, [1.0])
        return self.model.migration.matrix(np.exp(a - b * self.premium[year - 1]))


class NoLoss(SimulatedCredit):
    """Wrong: defaulted bonds are repaid in full."""

    recovery = 1.0


def test_default_probabilities_and_spreads_are_the_reference_figures():
    defaults = (1 - ForwardCredit(MODEL).payout(0, 10)[:, [0, 4, 9], 0].T) / 0.6
    expected = [
        [0.0039522, 0.0235352, 0.0947097],
        [0.0631652, 0.1583280, 0.3571165],
        [0.1903217, 0.3265246, 0.5379937],
    ]
    assert defaults == pytest.approx(np.array(expected), abs=5e-8)
    assert MODEL.spreads([5])[:, 0] * 1e4 == pytest.approx([77.27, 199.63, 482.28], abs=0.005)


@pytest.mark.parametrize("sigma", [0, 0.6, 3])
def test_complex_eigenvalues_solve_the_matrix_riccati_equations(sigma):
    migration, generator = Migration(RATINGS, CYCLIC), square(CYCLIC)
    assert np.iscomplexobj(migration.eigenvalues)

    def slope(_, state):
        b = state[:16].reshape(4, 4)
        return np.r_[(generator - 0.2 * b + sigma**2 / 2 * b @ b).ravel(), 0.2 * 1.5 * b.ravel()]

    b, a = solve_ivp(slope, (0, 30), np.zeros(32), rtol=1e-11, atol=1e-13).y[:, -1].reshape(2, 4, 4)
    model = CreditModel(migration, replace(PREMIUM, sigma=sigma), 0.4)
    assert ForwardCredit(model).payout(0, 30)[:, -1, 0] == pytest.approx(
        1 - 0.6 * expm(a + b)[:3, 3], abs=1e-9
    )


@pytest.mark.parametrize("generator", [REAL, CYCLIC])
@pytest.mark.parametrize(("sigma", "pi0"), [(0.6, 1.0), (0.02, 4.0), (0.6, 0.0), (1.5, 0.3)])
def test_a_risky_price_is_an_exact_martingale(generator, sigma, pi0):
    """By quadrature over next year's premium."""
    model = CreditModel(Migration(RATINGS, generator), Premium(0.2, 1.5, sigma, pi0), 0.4)
    scale = 0.8 / (sigma**2 * -np.expm1(-0.2))
    law = ncx2(1.2 / sigma**2, scale * np.exp(-0.2) * pi0, scale=1 / scale)
    scores = np.linspace(-8, 8, 401)
    weights = np.exp(-(scores**2) / 2) / np.exp(-(scores**2) / 2).sum()
    credit = SimulatedCredit(model, lambda: scores[None])
    assert credit.premium[1] @ weights == pytest.approx(law.mean(), rel=1e-7)
    assert credit.transition(1).min() > -1e-12
    assert reinvested(credit, 1, [1, 5, 30], hold=False) @ weights == pytest.approx(1, abs=1e-8)


def test_without_volatility_the_matrix_is_the_exponential():
    credit = SimulatedCredit(replace(MODEL, premium=replace(PREMIUM, sigma=0)), lambda: np.zeros((3, 1)))
    integral = quad(lambda t: 1.5 - 0.5 * np.exp(-0.2 * t), 2, 3)[0]
    assert credit.transition(3)[:, :, 0] == pytest.approx(expm(square(REAL) * integral)[:3], abs=1e-13)


@pytest.mark.parametrize("generator", [REAL, CYCLIC])
@pytest.mark.parametrize("hold", [False, True])
def test_forward_matrices_leak_nothing(generator, hold):
    forward = ForwardCredit(replace(MODEL, migration=Migration(RATINGS, generator)))
    assert reinvested(forward, 40, [1, 5, 10], hold=hold) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    ("kind", "hold", "expected", "within"),
    [
        (SimulatedCredit, False, [1, 1, 1], 0.003),
        (SimulatedCredit, True, [1, 1, 1], 0.003),
        (ExpectedMigration, False, [1.005, 0.996, 0.972], 0.003),
        (ExpectedMigration, True, [1.003, 0.998, 0.984], 0.003),
        (NoLoss, True, [1.23, 1.61, 2.88], 0.014),
    ],
)
def test_twenty_years_of_reinvestment_give_the_reference_means(kind, hold, expected, within):
    """Within three of the reference's standard errors, plus its rounding in the last case."""
    credit = kind(MODEL, lambda: FurtherNormals(Sampling(8192), 20, 0).draw(0, 8192)[0])
    assert reinvested(credit, 20, [5], hold=hold)[0, :, -1].mean(axis=1) == pytest.approx(
        expected, abs=within
    )


class Altered:
    def __init__(self, inner, kind):
        self.inner, self.kind, self.units = inner, kind, inner.units

    def block(self, *arguments):
        block = self.inner.block(*arguments)
        return replace(block, credit=self.kind(MODEL, block.credit.normals))


@pytest.mark.parametrize("kind", [SimulatedCredit, ExpectedMigration, NoLoss])
def test_the_validation_rejects_the_wrong_variants_alone(kind):
    found = validate(Altered(source(Sampling(4096)), kind), [2] * 21, credit_families(MODEL, CURVE, 20))
    failed = {line.partition(":")[0] for line in found.failures}
    assert not failed if kind is SimulatedCredit else failed >= {"credit roll", "credit buy and hold"}


def test_the_validation_rejects_other_spreads_and_a_tie_to_rates():
    other = replace(MODEL, premium=replace(PREMIUM, pi0=1.001))
    spreads = credit_families(other, CURVE, 2)[3:]
    assert not validate(source(Sampling(64), 2), [2] * 3, spreads).passed
    sampling = Sampling(4096)
    of_rates = Normals(sampling, 20, range(4)).draw(0, 4096)[0]

    class Tied:
        units = plain(sampling).units

        def block(self, start, stop, terms):
            credit = SimulatedCredit(MODEL, lambda: of_rates[:, start:stop])
            return replace(plain(sampling).block(start, stop, terms), credit=credit)

    assert not validate(Tied(), [2] * 21, credit_families(MODEL, CURVE, 20)[2:3]).passed


@pytest.mark.parametrize("method", ["sobol", "antithetic", "random"])
def test_credit_moves_no_other_draw_and_does_not_depend_on_the_block(method):
    sampling, terms = Sampling(96, 3, method), [3] * 6
    whole, part = (source(sampling, 5).block(start, stop, terms) for start, stop in ((0, 96), (61, 70)))
    assert np.array_equal(whole.equity, plain(sampling, 5).block(0, 96, terms).equity)
    assert np.array_equal(whole.credit.transition(5)[..., 61:70], part.credit.transition(5))
    assert np.array_equal(whole.credit.payout(5, 9)[..., 61:70], part.credit.payout(5, 9))
    normals = whole.credit.normals()
    assert np.array_equal(normals[:, ::2], -normals[:, 1::2]) == (method == "antithetic")


def test_every_rate_model_leaves_the_later_sobol_dimensions_free():
    assert max(model.factors for model in MODELS.values()) + 2 <= MAJOR_STREAMS


def test_the_generator_is_recovered_or_repaired():
    assert Migration.from_matrix(RATINGS, expm(square(REAL))[:3]).generator == pytest.approx(np.array(REAL))
    # No generator lets A reach BB through BBB and yet never within a year.
    repaired = Migration.from_matrix(RATINGS, [[0.9, 0.1, 0, 0], [0.05, 0.8, 0.15, 0], [0, 0.1, 0.7, 0.2]])
    assert repaired.generator[0, 2] == 0
    with pytest.raises(ValueError, match="cannot be diagonalised"):
        Migration(("A", "B"), [[-0.1, 0.1, 0], [0, -0.1, 0.1]])
    with pytest.raises(ValueError, match="no real logarithm"):
        Migration.from_matrix(("A", "B"), [[0.1, 0.8, 0.1], [0.8, 0.1, 0.1]])


def test_the_fit_recovers_the_premium_from_the_reference_probabilities():
    defaults = np.array(
        [0.0039522, 0.0235352, 0.0947097, 0.0631652, 0.1583280, 0.3571165, 0.1903217, 0.3265246, 0.5379937]
    )
    terms = np.repeat([1.0, 5, 10], 3)
    quotes = Spreads(np.tile(range(3), 3), terms, -np.log(1 - 0.6 * defaults) / terms)
    fit = fit_premium(MODEL.migration, 0.4, quotes, {})
    assert vars(fit.model.premium) == pytest.approx(vars(PREMIUM), rel=1e-3)


def test_a_copy_of_the_model_finds_the_kept_credit_paths():
    sampling = Sampling(8)
    first, second = (
        Drivers(credit=model).over(plain(sampling), sampling, 20).block(0, 8, [1] * 4).credit
        for model in (MODEL, deepcopy(MODEL))
    )
    assert first is second


def test_kept_credit_paths_serve_only_the_same_model_and_draws():
    def migration(model, sampling, start):
        block = Drivers(credit=model).over(plain(sampling), sampling, 20).block(start, start + 8, [1] * 4)
        return block.credit.transition(2)

    other = replace(MODEL, premium=replace(PREMIUM, sigma=0.3))
    changes = [(other, Sampling(16), 0), (MODEL, Sampling(16, seed=2), 0), (MODEL, Sampling(16), 8)]
    changes.append((replace(MODEL, migration=Migration(RATINGS, CYCLIC)), Sampling(16), 0))
    for model, sampling, start in changes:
        migration(MODEL, Sampling(16), 0)
        normals = FurtherNormals(sampling, 20, CREDIT_SLOT).draw(start, start + 8)[0]
        fresh = SimulatedCredit(model, normals.copy).transition(2)
        for _ in range(2):
            np.testing.assert_array_equal(migration(model, sampling, start), fresh)
