"""Scenarios that are written and read back give the same best estimate, also if the fund ends before the horizon."""

import pandas as pd
import pytest
import xarray as xr

import alm
from tests.closings import POINTS, closing
from tests.studies import MATRIX, best_estimate, edit_cells, load, problems

DRIVERS = {
    "credit": {
        "matrix": "matrix.csv",
        "recovery": 0.4,
        "parameters": {"alpha": 0.3, "mu": 1.5, "sigma": 0.7, "pi0": 2.5},
    },
    "inflation": {"rate": 0.02, "volatility": 0.01, "mean_reversion": 0.3},
    "expenses__inflation": "index",
}


def short_fund(folder, term=5, sampling="sobol"):
    """Its horizon is 12 years."""
    points = [point | {"term": term} for point in POINTS]
    closing(folder, points, scenarios={"count": 16, "sampling": sampling}, **DRIVERS)
    pd.DataFrame(MATRIX).to_csv(folder / "matrix.csv", index=False)
    return folder


def exported(study, out, **keys):
    alm.scenarios(load(study, **keys), out=out)
    return out


@pytest.mark.parametrize("sampling", ["sobol", "antithetic", "random"])
def test_a_short_fund_gets_the_same_best_estimate(tmp_path, sampling):
    study = short_fund(tmp_path, sampling=sampling)
    out, expected = exported(study, tmp_path / "out"), best_estimate(study)
    copy = exported(study, tmp_path / "again", scenarios__file=out / "scenarios.csv")
    for file in (out / "scenarios.nc", out / "scenarios.csv", copy / "scenarios.nc"):
        for again in (False, True):
            keys = {"credit__draw_again": again, "inflation__draw_again": again}
            assert best_estimate(study, scenarios__file=file, **keys) == pytest.approx(expected, abs=1e-6)


def test_the_scenarios_of_a_longer_fund_serve_a_short_one(tmp_path):
    out, study = exported(short_fund(tmp_path / "long", 30), tmp_path / "out"), short_fund(tmp_path / "short")
    found = best_estimate(study, scenarios__file=out / "scenarios.nc")
    assert found == pytest.approx(best_estimate(study), abs=1e-6)


def test_a_table_that_records_no_horizon_is_drawn_over_the_years_projected(tmp_path):
    study = short_fund(tmp_path)
    table = pd.read_csv(exported(study, tmp_path / "out") / "scenarios.csv")
    own = [name for name in table if name.startswith(("transition", "price_index"))]
    table.drop(columns=[*own, "drawn_years"]).to_csv(study / "bare.csv", index=False)
    found = best_estimate(study, scenarios__file="bare.csv")
    assert found == best_estimate(study, scenarios__file="bare.csv", valuation__horizon=5)
    assert abs(found - best_estimate(study)) > 1
    again = exported(study, tmp_path / "again", scenarios__file="bare.csv") / "scenarios.csv"
    assert best_estimate(study, scenarios__file=again) == pytest.approx(found, abs=1e-6)


def test_a_recorded_horizon_that_makes_no_sense_is_refused(tmp_path):
    study = short_fund(tmp_path)
    out = exported(study, tmp_path / "out")
    for text, words in (("13", "holds 12 and 13; expected one value"), ("0", "drawn_years")):
        edit_cells(out / "scenarios.csv", (3, "drawn_years", text))
        assert words in problems(study, scenarios__file=out / "scenarios.csv")[0]
    with xr.open_dataset(out / "scenarios.nc") as cube:
        cube.assign_attrs(drawn_years="many").to_netcdf(study / "odd.nc", engine="h5netcdf")
    assert "drawn_years is many" in problems(study, scenarios__file="odd.nc")[0]
