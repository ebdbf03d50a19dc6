import numpy as np
import pandas as pd
import pytest
import xarray as xr

import alm
from alm.valuation import blocks
from tests.frozen import PLAIN
from tests.real_data import real_file
from tests.studies import load


def small(**overrides):
    return load(PLAIN, **{"scenarios__count": 200, "valuation__horizon": 15} | overrides)


@pytest.mark.parametrize("sampling", ["sobol", "antithetic", "random"])
def test_figures_depend_on_the_seed_alone(monkeypatch, sampling):
    first = alm.run(small(scenarios__sampling=sampling))
    monkeypatch.setattr(blocks, "_LARGEST_BLOCK", 37)
    one, three = (alm.run(small(scenarios__sampling=sampling), threads=threads) for threads in (1, 3))
    xr.testing.assert_identical(one.projection, three.projection)
    np.testing.assert_allclose(
        one.present_values, first.present_values, rtol=0, atol=1e-12 * first.market_value
    )
    other = alm.run(small(scenarios__sampling=sampling, scenarios__seed=2))
    assert (other.present_values != first.present_values).all(axis=None)


@pytest.mark.parametrize("moment_matching", [False, True])
def test_any_scenario_can_be_replayed(moment_matching):
    study = small(scenarios__moment_matching=moment_matching)
    results = alm.run(study)
    xr.testing.assert_allclose(alm.explain(study, 123), results.projection.sel(scenario=123), atol=1e-4)
    xr.testing.assert_identical(alm.explain(study, 0), results.certainty_equivalent)


def test_moment_matching_makes_the_deflators_exact():
    def gap(**keys):
        results = alm.run(small(scenarios__sampling="random", **keys))
        return abs(results.projection.deflator.mean("scenario") - results.certainty_equivalent.deflator).max()

    assert gap(scenarios__moment_matching=True) < 1e-14 < 1e-5 < gap()


@pytest.mark.parametrize(("sampling", "unit"), [("sobol", lambda i: i % 8), ("antithetic", lambda i: i // 2)])
def test_standard_errors_come_from_the_independent_units(sampling, unit):
    results = alm.run(small(scenarios__sampling=sampling))
    means = results.present_values.groupby(lambda scenario: unit(scenario - 1)).mean()
    pd.testing.assert_series_equal(
        results.summary.standard_error[means.columns], means.sem(), check_names=False
    )


def test_one_scenario_has_no_standard_error(tmp_path):
    results = alm.run(small(scenarios__count=1), out=tmp_path)
    assert "no figure has a standard error" in results.warnings[0]
    assert '"standard_error": null' in (tmp_path / "results.json").read_text(encoding="utf-8")


def leakage_in_errors(study):
    leakage = alm.run(study).summary.loc["leakage"]
    return abs(leakage.value) / leakage.half_width_95


@pytest.mark.parametrize("year", [2025, 2019])
def test_leakage_on_the_official_curves_is_within_its_interval(year):
    study = load(
        PLAIN,
        valuation__date=f"{year}-12-31",
        curve={"file": real_file(f"eiopa/EIOPA_RFR_{year}1231_Term_Structures.xlsx")},
        liabilities__mortality="TH-TF-00-02",
    )
    assert leakage_in_errors(study) < 1


def test_a_drift_in_the_scenarios_shows_as_leakage(monkeypatch):
    study = load(PLAIN)
    block = study.scenarios.block

    def drifting(*arguments):
        scenarios = block(*arguments)
        scenarios.equity[:] *= 1.001 ** np.arange(len(scenarios.equity))[:, None]
        return scenarios

    monkeypatch.setattr(study.scenarios, "block", drifting)
    assert leakage_in_errors(study) > 1
    assert "outside its 99% interval" in alm.run(study).warnings[0]
