from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from esg import Heston, HestonScheme, HullWhite
from esg.formulas import black
from esg.heston.calibration import Surface, fit_heston
from esg.validation import validate_generator
from tests.esg import heston_references as ref
from tests.esg.common import FALSE_ALARM, generator
from tests.esg.heston_references import ANDERSEN, SET_4, SET_5
from tests.real_data import real_file

STRIKES = np.array([0.5, 0.8, 1.0, 1.2, 1.5])


def test_andersens_case():
    assert 100 * ANDERSEN.calls(10, [0.7, 1, 1.4]) == pytest.approx([35.84977, 13.08467, 0.29577], abs=5e-6)


@pytest.mark.parametrize(
    ("years", "calls", "vols"),
    [
        (1, [0.505864, 0.237574, 0.093709, 0.016001, 0.000866], [41.77, 30.83, 23.54, 18.01, 17.85]),
        (10, [0.581731, 0.386440, 0.280502, 0.194970, 0.104402], [29.41, 24.95, 22.71, 20.88, 18.78]),
    ],
)
def test_the_worked_prices(years, calls, vols):
    assert SET_5.calls(years, STRIKES) == pytest.approx(calls, abs=5e-7)
    assert 100 * SET_5.implied_vols(years, STRIKES) == pytest.approx(vols, abs=5e-3)


def test_the_worked_moments_and_feller_ratios():
    mean, spread = SET_5.variance_moments([1, 10])
    assert [*mean, *spread] == pytest.approx([0.085852, 0.114393, 0.020126, 0.057795], abs=5e-7)
    assert (SET_4.feller_ratio, SET_5.feller_ratio) == pytest.approx((0.5001, 0.2263), abs=5e-5)


models = st.builds(
    Heston,
    st.floats(0.1, 8),
    st.floats(0.01, 0.2),
    st.floats(0.05, 1.2),
    st.floats(-0.95, 0.5),
    st.floats(0.01, 0.2),
)


@settings(max_examples=60)
@given(models, st.integers(30, 14600), st.floats(0.4, 2))
def test_prices_are_quantlibs(model, days, strike):
    assert model.calls(days / 365, strike) == pytest.approx(ref.quantlib_call(model, days, strike), abs=1e-9)


def test_a_still_variance_is_black_scholes():
    assert Heston(1, 0.04, 1e-3, 0, 0.04).calls(5, STRIKES) == pytest.approx(
        black(1.0, STRIKES, 0.2 * 5**0.5), abs=1e-6
    )


def test_the_twin_has_the_same_prices_at_the_money():
    deviations = np.sqrt(np.cumsum(SET_5.lognormal_twin(20) ** 2))
    assert black(1.0, 1.0, deviations) == pytest.approx(SET_5.calls(np.arange(1, 21), 1.0), abs=1e-12)


def one_step(variance, for_variance, for_index):
    """A monthly QE step on the two independent normals of Andersen's scheme."""
    scheme, rest = HestonScheme(replace(SET_5, v0=variance)), np.sqrt(1 - SET_5.rho**2)
    own, other = SET_5.rho * for_variance + rest * for_index, rest * for_variance - SET_5.rho * for_index
    state = scheme.start(1)
    scheme.advance(state, np.array([1 / 12]), np.array([[own]]), np.array([[other]]), np.empty((0, 1)))
    return state[:, 0]


@pytest.mark.parametrize(
    ("variance", "normal", "following", "k0"),
    [
        (0.074, 0.7, 0.00719519 * (9.443790**0.5 + 0.7) ** 2, 0.00424287),
        (0.001, 1.2815515655, np.log((1 - 0.613533) / 0.1) / 93.34983, 0.00424083),
        (0.001, 0.0, 0.0, 0.00424083),
    ],
)
def test_the_worked_step(variance, normal, following, k0):
    log, reached = one_step(variance, normal, -0.4)
    assert reached == pytest.approx(following, abs=1e-7)
    expected = k0 + 1.281805 * variance - 1.360073 * reached - 0.4 * np.sqrt(0.016905 * (variance + reached))
    assert log == pytest.approx(expected, abs=4e-7)


def failing(scheme, drawn=None, **more):
    keys = {"count": 16_384, "horizon": 10} | more
    source = generator(equity_volatility=drawn, **keys) if drawn else None
    found = validate_generator(
        generator(equity_volatility=scheme, **keys), 10, source=source, level=1 - FALSE_ALARM
    )
    return {line.partition(":")[0] for line in found.failures}


@pytest.mark.parametrize("method", ["sobol", "antithetic", "random"])
@pytest.mark.parametrize("model", [SET_4, SET_5])
def test_the_paths_pass_every_test(model, method):
    assert failing(HestonScheme(model), method=method) == set()


@pytest.mark.parametrize("substeps", [1, 5])
def test_euler_is_a_martingale_with_the_smile(substeps):
    assert failing(HestonScheme(SET_5, "euler", 52, substeps)) == set()


@pytest.mark.parametrize(
    ("change", "family"), [({"rho": -0.6}, "equity smile"), ({"theta": 0.14}, "equity variance")]
)
def test_the_paths_of_another_model_are_rejected(change, family):
    assert family in failing(HestonScheme(SET_5), HestonScheme(replace(SET_5, **change)))


def test_both_moments_of_the_variance():
    """A misprint of the quadratic law keeps the mean, and adds 35% to the variance."""
    variance = (
        generator("random", 65_536, equity_volatility=HestonScheme(SET_5), horizon=1)
        .block(0, 65_536, [1, 1])
        .variance[1]
    )
    squares = (variance - 0.085852) ** 2
    assert abs(squares.mean() - 0.020126) < 3.3 * squares.std() / 256 < 0.35 * 0.020126 / 2


def test_the_index_keeps_its_correlation_with_rates():
    """Correlating only the index's own normal would give 0.2 x 0.64."""
    source = generator(
        "random", 65_536, equity_volatility=HestonScheme(Heston(2, 0.04, 0.1, -0.77, 0.04)), horizon=1
    )
    block = source.block(0, 65_536, [1, 1])
    found = np.corrcoef(-np.log(block.prices[1][0]), np.log(block.deflator[1] * block.equity[1]))[0, 1]
    assert abs(found - 0.2) < 3.3 / 256 < abs(found - 0.2 * 0.64)


@pytest.mark.parametrize("method", ["sobol", "antithetic", "random"])
def test_paths_do_not_depend_on_blocks_and_leave_the_rest_alone(method):
    keys = {"method": method, "rates": HullWhite(0.05, 0.01)}
    source, terms = generator(equity_volatility=HestonScheme(SET_5), **keys), [3] * 21
    whole, plain = source.block(0, 64, terms), generator(**keys).block(0, 64, terms)
    np.testing.assert_allclose(source.block(16, 48, terms).equity, whole.equity[:, 16:48], rtol=1e-12)
    np.testing.assert_array_equal([whole.deflator, whole.property], [plain.deflator, plain.property])


def surface_of(model):
    expiry, strike = (axis.ravel() for axis in np.meshgrid([1.0, 5.0, 7.0, 10.0], STRIKES))
    return Surface(expiry, strike, model.implied_vols(expiry, strike), np.ones(20))


def test_a_fit_finds_the_model_and_ignores_quotes_without_weight():
    surface = surface_of(SET_5)
    surface.volatility[3], surface.weight[3] = 0.9, 0
    assert astuple(fit_heston(surface).model) == pytest.approx(astuple(SET_5), abs=1e-5)


def test_a_feller_constraint_binds_and_costs():
    partial, full = (fit_heston(surface_of(SET_5), ratio) for ratio in (0.5, 1.0))
    assert (partial.model.feller_ratio, full.model.feller_ratio) == pytest.approx((0.5, 1), rel=1e-4)
    assert 1e-3 < partial.rmse < full.rmse and full.on_bound["feller"] == 1


@pytest.mark.parametrize("name", ref.SURFACES)
def test_a_published_surface_is_fitted_as_quantlib_fits_it_and_then_simulated(name):
    surface = ref.SURFACES[name](real_file(name))
    fit = fit_heston(surface)
    assert fit.converged and ref.quantlib_rmse(surface, fit.model) == pytest.approx(fit.rmse, abs=1e-7)
    assert fit.rmse <= ref.quantlib_rmse(surface, ref.quantlib_fit(surface)) + 1e-8
    assert failing(HestonScheme(fit.model)) == set()
