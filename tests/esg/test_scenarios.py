"""The certainty-equivalent scenario and the labelled cube."""

import numpy as np
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from esg import Curve
from esg.scenarios import certainty_equivalent
from tests.esg.common import generator

CURVE = Curve([1, 2, 3], [0.8, 0.6, 0.3])


def test_in_the_certainty_equivalent_scenario_every_asset_earns_the_forward_rates():
    scenario = certainty_equivalent(CURVE, [3, 2, 1])
    assert scenario.numbers.tolist() == [0]
    assert_allclose(scenario.deflator, [[1], [0.8], [0.6]])
    assert_allclose(np.vstack(scenario.prices)[:, 0], [0.8, 0.6, 0.3, 0.75, 0.375, 0.5])
    assert_allclose([scenario.equity, scenario.property], [[[1], [1.25], [5 / 3]]] * 2)


def test_a_dataset_keeps_the_terms_that_every_year_holds():
    cube = certainty_equivalent(CURVE, [3, 2]).to_dataset()
    assert_allclose(cube.zc.sel(scenario=0), [[0.8, 0.6], [0.75, 0.375]])


def test_the_cube_is_labelled_by_scenario_year_and_term():
    source = generator("antithetic", 6, horizon=3)
    cube, fifth = source.cube(terms=7), source.block(4, 5, [7] * 4)
    assert cube.zc.dims == ("scenario", "year", "term")
    assert [cube[axis].values.tolist() for axis in cube.zc.dims] == [
        [*range(1, 7)],
        [*range(4)],
        [*range(1, 8)],
    ]
    assert cube.attrs == {"format": 1, "sampling": "antithetic", "seed": 1}
    assert cube.zc.sel(scenario=5, year=2, term=6) == fifth.prices[2][5, 0]
    for name in ("deflator", "equity", "property"):
        assert_array_equal(cube[name].sel(scenario=5), getattr(fifth, name)[:, 0])
        assert_array_equal(cube[name].sel(year=0), 1)


def test_the_cube_survives_netcdf(tmp_path):
    cube = generator(horizon=3).cube()
    cube.to_netcdf(tmp_path / "cube.nc", engine="h5netcdf")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "cube.nc", engine="h5netcdf"), cube)
