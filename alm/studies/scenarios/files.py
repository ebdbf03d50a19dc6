"""The scenario cube as netCDF and CSV, written a block at a time."""

from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

import h5netcdf
import h5py
import numpy as np
import pyarrow as pa
import xarray as xr
from pyarrow import csv

from alm.inputs.scenarios.cube import DRAWN_YEARS
from alm.reporting.folder import Writer
from alm.reporting.hdf5_file import guarded_file
from alm.studies.scenarios.cube import BLOCK, ScenarioCube

NAMES = {"netcdf": "scenarios.nc", "csv": "scenarios.csv"}


def _write_netcdf(path: Path, cube: ScenarioCube) -> None:
    with guarded_file(path) as target, h5netcdf.File(target, "w") as file:
        for block in cube.blocks():
            if not file.variables:
                _lay_out(file, block, cube.count)
            rows = slice(int(block.scenario[0]) - 1, int(block.scenario[-1]))
            for name, values in block.data_vars.items():
                file[name][rows] = values.to_numpy()
                target.check()


def _lay_out(file: h5netcdf.File, block: xr.Dataset, count: int) -> None:
    axes = {str(name): block[name].to_numpy() for name in block.coords} | {"scenario": np.arange(count) + 1}
    file.attrs.update(block.attrs)
    file.dimensions = {name: values.size for name, values in axes.items()}
    for name, values in axes.items():
        if values.dtype.kind == "U":
            file.create_variable(name, (name,), h5py.string_dtype())[:] = values.astype(object)
        else:
            file.create_variable(name, (name,), data=values)
    for key, variable in block.data_vars.items():
        file.create_variable(key, variable.dims, float).attrs.update(variable.attrs)


def _stored_blocks(path: Path) -> Iterator[xr.Dataset]:
    with xr.open_dataset(path, engine="h5netcdf", cache=False) as cube:
        for start in range(0, cube.sizes["scenario"], BLOCK):
            yield cube.isel(scenario=slice(start, start + BLOCK)).load()


def _write_csv(path: Path, blocks: Iterable[xr.Dataset]) -> None:
    """Arrow writes the shortest digits that read back exactly."""
    with path.open("wb") as file:
        for block in blocks:
            columns = {
                "scenario": np.repeat(block.scenario.to_numpy(), block.year.size),
                "year": np.tile(block.year.to_numpy(), block.scenario.size),
            }
            columns |= {str(name): data.to_numpy().ravel() for name, data in block.items() if data.ndim == 2}
            prices = block.zc.to_numpy().reshape(-1, block.term.size)
            columns |= {f"zc_{term}": prices[:, i] for i, term in enumerate(block.term.to_numpy())}
            for name, data in block.items():
                if data.ndim == 4:  # the migration by pair of ratings, and spreads by rating and term
                    figures, (down, across) = data.to_numpy(), data.dims[2:]
                    for i, first in enumerate(block[down].to_numpy()):
                        for j, second in enumerate(block[across].to_numpy()):
                            columns[f"{name}_{first}_{second}"] = figures[:, :, i, j].ravel()
            if DRAWN_YEARS in block.attrs:
                columns[DRAWN_YEARS] = np.full(len(prices), block.attrs[DRAWN_YEARS])
            if not file.tell():
                file.write(",".join(columns).encode() + b"\n")
            csv.write_csv(pa.table(columns), file, csv.WriteOptions(include_header=False))


def writers(cube: ScenarioCube, formats: Collection[str]) -> dict[str, Writer]:
    def write_table(path: Path) -> None:
        # The netCDF file is written first, and spares a second generation.
        first = path.with_name(NAMES["netcdf"])
        _write_csv(path, _stored_blocks(first) if "netcdf" in formats else cube.blocks())

    every: dict[str, Writer] = {"netcdf": lambda path: _write_netcdf(path, cube), "csv": write_table}
    return {NAMES[name]: writer for name, writer in every.items() if name in formats}
