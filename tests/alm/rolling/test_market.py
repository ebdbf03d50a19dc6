"""The market at the later date: the curve, and each model's state. The expected values are the path's own."""

import datetime
from dataclasses import replace

import numpy as np
import pytest

import alm
from alm.rolling.keys import shortened, years_later
from alm.rolling.market import path_of
from alm.rolling.roll import roll_study
from alm.studies.scr.curves import extrapolated_under
from esg import MODELS
from esg.credit.model import ForwardCredit, SimulatedCredit
from tests import frozen
from tests.closings import closing
from tests.rolling import check_carries_on

pytestmark = pytest.mark.filterwarnings("ignore::alm.StudyWarning")

YEARS = np.arange(1.0, 121)
ALTERNATIVE = {"curve__extrapolation": "alternative", "curve__adjustment_method": "compounded"}
HESTON = {"kappa": 1.0, "theta": 0.04, "xi": 0.3, "rho": -0.6, "v0": 0.09}


def study_with(folder, **changes):
    return alm.load_study(closing(folder, **changes))


def annual(curve, years):
    return curve.rate(years, compounding="annual")


@pytest.mark.parametrize("scenario", [0, 5])
@pytest.mark.parametrize(
    "keys", [{}, ALTERNATIVE, {"curve__extrapolation": "flat-forward", "curve__ufr": None}], ids=str
)
def test_the_curve_is_the_paths_own_and_keeps_its_adjustment(tmp_path, keys, scenario):
    study = study_with(tmp_path, curve__adjustment=0.002, **keys)
    later = alm.roll(study, 3, scenario=scenario)
    assert later.curve.price(YEARS) == pytest.approx(path_of(study, scenario).prices[3][:120, 0], rel=1e-12)
    rates, basic = annual(later.curve, YEARS[:20]), annual(later.basis.basic, YEARS[:20])
    assert rates - basic == pytest.approx(0.002 * (1 + basic if keys is ALTERNATIVE else np.ones(20)))
    assert later.basis.adjustment == 0.002
    assert getattr(later.basis.tail, "ufr", None) == study.settings.curve.ufr


def test_another_ufr_moves_only_the_extrapolated_part_of_a_rolled_curve(tmp_path):
    later = alm.roll(study_with(tmp_path / "old", curve__alpha=0.12), 2, scenario=3, out=tmp_path / "new")
    moved = alm.load_study(tmp_path / "new", {"curve.ufr": 0.043})
    change = np.log(later.curve.price(YEARS) / moved.curve.price(YEARS))
    assert change[:20] == pytest.approx(0, abs=1e-12)
    assert change[-1] - change[-2] == pytest.approx(np.log(1.043 / 1.033), abs=1e-6)


def test_the_2027_rules_extrapolate_a_rolled_curve_before_they_shock_it(tmp_path):
    class Rules:
        extrapolation = "alternative"

    later = alm.roll(study_with(tmp_path, **ALTERNATIVE), 3, scenario=5)
    curve = extrapolated_under(later.basis, Rules).curve
    assert curve.price(YEARS[:20]) == pytest.approx(later.curve.price(YEARS[:20]))
    assert curve.price(119) / curve.price(120) == pytest.approx(1.033, abs=1e-5)


def test_market_quotes_are_refused_as_a_finished_curve(tmp_path):
    with pytest.raises(alm.InputError, match=r"curve.built_with.*remove it if the file holds market quotes"):
        study_with(tmp_path, curve__built_with={"extrapolation": "smith-wilson", "ufr": 0.033})


HUMP = {"a": 0.004, "b": 0.002, "c": 0.2, "d": 0.01, "f_inf": 0.6, "gamma": 0.3}


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("cir++", {"k": 0.1, "theta": 0.05, "sigma": 0.05, "x0": 0.02}),
        ("cir2++", {"k1": 0.1, "theta1": 0.05, "sigma1": 0.05, "k2": 0.5, "theta2": 0.02, "sigma2": 0.08}),
        ("lmm-cev", HUMP),
        ("lmm+", HUMP | {"theta": 1.3, "rho": 0.3}),
    ],
)
def test_a_restarted_rate_model_carries_on_along_the_same_draws(tmp_path, name, parameters):
    study = study_with(tmp_path, rates={"model": name, "parameters": parameters})
    model, terms = MODELS[name](**parameters), [40] * 7
    normals = np.random.default_rng(1).standard_normal((model.factors + model.minor_factors, 6, 1))
    whole = model.simulate(study.curve, normals, [*terms[:3], 60, *terms[4:]])
    prices = [*whole.prices[:4]]
    path = replace(study.central, prices=prices, rate_state=whole.state)
    later = roll_study(study, 3, path).study
    rest = later.generation.model.simulate(later.curve, normals[:, 3:], terms[3:])
    assert rest.prices[3] == pytest.approx(whole.prices[6], rel=1e-9)
    unchanged = model.simulate(later.curve, normals[:, 3:], terms[3:])
    assert unchanged.prices[3] != pytest.approx(whole.prices[6], rel=1e-4)


def test_a_numbered_scenario_passes_on_its_states(tmp_path):
    study = study_with(
        tmp_path,
        rates={"model": "cir++", "parameters": {"k": 0.1, "theta": 0.05, "sigma": 0.05}},
        equity__volatility=None,
        equity__model="heston",
        equity__parameters=HESTON,
        inflation={"rate": [0.03, 0.025, 0.02], "volatility": 0.01, "mean_reversion": 0.2},
        property__volatility=[0.1, 0.09, 0.08, 0.07],
    )
    path, later = path_of(study, 7), alm.roll(study, 2, scenario=7)
    assert later.settings.equity.parameters.v0 == path.variance[2, 0]
    rebuilt = study.generation.model.bond_prices(study.curve, 2, YEARS, later.generation.model.x0)
    assert rebuilt == pytest.approx(path.prices[2][:120])
    assert later.central.inflation.expected_growth(0, 15) == pytest.approx(
        path.inflation.expected_growth(2, 15)
    )
    assert later.settings.property.volatility == [0.08, 0.07]
    central = alm.roll(study, 2).settings
    assert central.equity.parameters.v0 == pytest.approx(0.04 + 0.05 * np.exp(-2))
    assert central.rates.parameters["x0"] == pytest.approx(0.05 - 0.04 * np.exp(-0.2))
    assert (central.inflation.rate, central.valuation.horizon) == ([0.02], 10)


@pytest.fixture(scope="module")
def rated():
    return alm.load_study(frozen.EXAMPLE, {"valuation.horizon": 6, "scenarios.count": 16})


def test_the_calibration_and_the_credit_premium_are_kept(rated):
    path, later = path_of(rated, 3), alm.roll(rated, 2, scenario=3)
    assert later.generation.model == rated.generation.model
    assert later.generation.calibration is None
    assert later.central.credit.payout(0, 20) == pytest.approx(path.credit.payout(2, 20))


def test_credit_from_forward_spreads_is_still_a_martingale(rated):
    model = rated.drivers.credit
    model = replace(model, premium=replace(model.premium, pi0=6.0, sigma=1.0), elapsed=4)
    forward = ForwardCredit(replace(model, elapsed=0)).payout(4, 8)[:, -1, 0]
    assert np.exp(-8 * model.spreads([8.0])[:, 0]) == pytest.approx(forward)

    def errors(model):
        paths = SimulatedCredit(model, lambda: np.random.default_rng(2).standard_normal((1, 20_000)))
        after = np.vstack([paths.payout(1, 7)[:, -1], np.full(20_000, model.recovery)])
        values = np.einsum("ijs,js->is", paths.transition(1), after)
        return np.abs(values.mean(axis=1) - forward) / (values.std(axis=1) / np.sqrt(20_000))

    assert errors(model).max() < 3
    assert errors(model.starting_at(model.opening_premium.pi0)).max() > 6


def test_an_imported_table_is_shifted_to_the_new_curve(tmp_path):
    study = study_with(tmp_path / "old")
    alm.scenarios(study, out=tmp_path / "table")
    imported = alm.load_study(study.path, {"scenarios.file": tmp_path / "table" / "scenarios.nc"})
    with pytest.warns(alm.StudyWarning, match="used again from its first year"):
        later = alm.roll(imported, 2, out=tmp_path / "new")
    check_carries_on(imported, later, 2)
    old, new = (
        each.scenarios.block(0, 64, [10] * 6).deflator[5] / each.curve.price(5) for each in (imported, later)
    )
    assert new == pytest.approx(old)
    assert alm.roll(imported, 2, scenario=4).curve.price(10) == pytest.approx(
        path_of(study, 4).prices[2][9, 0]
    )


def test_dates_and_lists_by_year():
    assert years_later(datetime.date(2028, 2, 29), 1) == datetime.date(2029, 2, 28)
    assert years_later(datetime.date(2026, 6, 30), 2) == datetime.date(2028, 6, 30)
    assert [shortened(given, 2) for given in ([1, 2, 3, 4], [1, 2], 7)] == [[3, 4], [2], 7]
