"""Hedges stay right in each analysis that changes the scenarios."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import alm
from alm.assembly import hedge_prices
from alm.assembly.hedge_prices import hedges_of
from alm.running.workers import Workers
from alm.studies.common import factors
from alm.studies.leakage.bias import _repeated
from alm.studies.movement.hybrids import Hybrids
from alm.studies.sensitivities.own import plan_own
from alm.studies.tvog import sensitivities, vega
from alm.studies.tvog.runs import SideRuns
from alm.valuation.case import Case
from esg.estimates import estimate
from esg.rates.hull_white import HullWhite
from tests.frozen import PLAIN

TABLE = """id,kind,notional,strike,term,tenor,market_value,book_value
cap,cap,5e8,0.03,6,10,1.7e7,1.5e7
put,put,2e8,1.0,4,0,2.1e7,2e7
"""
STATED = [1.7e7, 2.1e7]
RATES = {"rates.parameters": {"a": 0.03, "sigma": 0.012}}


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    path = tmp_path_factory.mktemp("hedges") / "hedges.csv"
    path.write_text(TABLE)
    return {"hedges.file": str(path), "valuation.horizon": 6, "scenarios.count": 512} | RATES


@pytest.fixture(scope="module")
def study(keys):
    return alm.load_study(PLAIN, keys)


def held(case):
    return hedges_of(case.funds[""])


def model_values(case):
    return held(case).by_hedge(held(case).model_values)


def assert_repriced_as(case, base, fresh):
    """The hedges have moved in proportion to the model values of a `fresh` study, and the fund with them."""
    expected = STATED * model_values(fresh) / model_values(base)
    assert held(case).market_values == pytest.approx(expected, rel=1e-9)
    assert abs(expected[0] / STATED[0] - 1) > 0.1
    central = case.insurer.project(case.central).paths
    assert abs(central.leakage[0]) < 1e-3


def hedge_gains(runs):
    return {
        tuple(sorted(some)): estimate(sample.gains["hedges"], sample.independent_units)
        for some, sample in runs.samples.items()
    }


def test_hedges_leak_in_no_coalition_of_risk_factors(study, monkeypatch):
    found = hedge_gains(factors.run_coalitions(study, Workers()))
    assert all(abs(gain.value) <= 5 * gain.standard_error + 1 for gain in found.values())
    assert abs(found["property",].value) < 1e-3
    # Left as they are, they would lose their time value wherever their own factor is frozen.
    monkeypatch.setattr(factors, "with_factors", lambda insurer, *_: insurer)
    for some, gain in hedge_gains(factors.run_coalitions(study, Workers())).items():
        assert (gain.value < -5 * gain.standard_error) == (not {"rates", "equity"} <= set(some))


def test_a_factor_is_tested_again_with_the_same_hedges(study):
    alone = factors.run_coalitions(study, Workers()).leakage[frozenset({"equity"})]
    again = dict(_repeated(study, [("factor", "equity")], Workers()))
    assert again["factor", "equity"] == pytest.approx(alone, abs=1e-3)


def test_the_tvog_against_volatility_reprices_them(study, keys):
    side = SideRuns(study, Case.of(study), Workers())
    fresh = alm.load_study(PLAIN, keys | {"rates.parameters": {"a": 0.03, "sigma": 0.018}})
    assert_repriced_as(sensitivities._changed_case(side, "rate_volatility", 1.5), study, fresh)


def test_the_tvog_against_the_level_of_rates_reprices_them(study):
    case = sensitivities._changed_case(SideRuns(study, Case.of(study), Workers()), "rate_level", 0.01)
    fresh = replace(study, origin=replace(study.generation, curve=case.curve))
    pricer = hedge_prices.HedgePricer(fresh.generation.generator, case.curve)
    assert_repriced_as(
        case, study, replace(study, funds=hedge_prices.with_hedges(study.funds, pricer.adjusted))
    )


def test_a_vega_starts_from_their_market_value_and_moves_it(study, keys, monkeypatch):
    monkeypatch.setattr(Case, "value", lambda case, _: case)
    side, unbumped = SideRuns(study, Case.of(study), Workers()), HullWhite(0.03, 0.006)
    base = vega._value(side, unbumped, unbumped)
    assert held(base).market_values == pytest.approx(STATED)
    assert_repriced_as(vega._value(side, study.generation.model, unbumped), base, study)


def test_the_market_model_of_the_vega_reaches_payoffs_beyond_the_horizon(study, keys):
    grid = {"tvog.vega": True, "tvog.vega_expiries": [2], "tvog.vega_tenors": [10]}
    short = alm.load_study(PLAIN, keys | grid | {"valuation.horizon": 2})
    bumps = vega.volatility_bumps(SideRuns(short, Case.of(short), Workers()))
    pricer = hedge_prices.HedgePricer(short.generation.risk_neutral(bumps.base), short.curve)
    cap = held(short).by_hedge(pricer.values(held(short)).by_payoff)[0]
    assert cap == pytest.approx(model_values(study)[0], rel=0.01)


def test_a_movement_reprices_the_old_hedges_at_the_new_volatilities(study, keys):
    new = alm.load_study(PLAIN, keys | {"rates.parameters": {"a": 0.03, "sigma": 0.006}})
    hybrids = Hybrids(study, new)
    assert held(hybrids.case({"date_and_curve"})).market_values == pytest.approx(STATED)
    assert_repriced_as(hybrids.case({"date_and_curve", "volatilities"}), study, new)
    assert held(hybrids.case({"date_and_curve", "volatilities", "assets"})).market_values == pytest.approx(
        STATED
    )


@pytest.fixture(scope="module")
def higher_curve(tmp_path_factory):
    path, curve = tmp_path_factory.mktemp("curve") / "curve.csv", pd.read_csv(PLAIN / "curve.csv")
    curve.assign(rate=curve.rate + 0.01).to_csv(path, index=False)
    return {"curve.file": str(path)}


def own_sensitivity(keys, changes):
    study = alm.load_study(PLAIN, keys | {"sensitivities.own.mine": changes})
    return plan_own(study, Case.of(study), "mine").case


def test_a_new_table_of_hedges_states_its_values_on_the_sensitivitys_curve(keys, higher_curve):
    case = own_sensitivity(keys, higher_curve | {"hedges.file": keys["hedges.file"]})
    assert held(case).market_values == pytest.approx(STATED)
    assert abs(case.insurer.project(case.central).paths.leakage[0]) < 1e-3


def test_hedges_follow_the_curve_of_a_sensitivity_that_also_has_new_bonds(study, keys, higher_curve):
    case = own_sensitivity(keys, higher_curve | {"bonds.file": "bonds.csv"})
    assert_repriced_as(case, study, alm.load_study(PLAIN, keys | higher_curve))


def test_a_swap_that_is_worth_almost_nothing_has_no_duration(keys, tmp_path):
    (path := tmp_path / "swap.csv").write_text(TABLE.split()[0] + "\nswap,payer_swap,1e8,0.025,5,1,100,0\n")
    study = alm.load_study(PLAIN, keys | {"hedges.file": str(path), "scenarios.count": 64})
    durations = alm.run(study, out=tmp_path / "out").durations
    assert durations.value["hedges"] == pytest.approx(100)
    assert pd.isna(durations.duration["hedges"])
    assert durations.duration.drop("hedges").notna().all()


def test_each_run_of_a_comparison_is_the_closing_under_its_own_model(keys):
    keys = keys | {"scenarios.count": 16, "compare.tvog_by_option": False}
    grid = {
        "models": ["hull-white"],
        "instruments": ["swaptions"],
        "shifts": [0.01],
        "shift_convention": "same_price",
        "exclude": [],
    }
    compared = alm.compare(
        alm.load_study(PLAIN, keys | {f"compare.{key}": value for key, value in grid.items()})
    )
    fitted = compared.parameters.set_index("parameter")["value"].to_dict()
    closing = alm.run(alm.load_study(PLAIN, keys | {"rates.parameters": fitted}))
    assert compared.runs["best_estimate"].iloc[0] == pytest.approx(
        closing.summary.loc["best_estimate", "value"], rel=1e-9
    )


def test_an_imported_table_prices_payoffs_beyond_the_horizon(study, keys, tmp_path):
    alm.scenarios(alm.load_study(PLAIN, keys | {"scenarios.count": 256}), out=tmp_path)
    table = {"scenarios.file": str(tmp_path / "scenarios.nc"), "scenarios.count": 256, "valuation.horizon": 3}
    imported = alm.load_study(PLAIN, keys | table)
    errors = held(imported).errors
    assert np.all(np.abs(model_values(imported) - model_values(study)) < 5 * errors)
    assert np.all(errors < 0.03 * model_values(study))
