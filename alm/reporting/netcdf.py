"""Write netCDF-4 files that have many variables."""

from collections.abc import Mapping
from pathlib import Path

import h5netcdf
import h5py
import numpy as np
import xarray as xr

from alm.reporting.hdf5_file import GuardedFile, guarded_file
from alm.running.spill import release


def write_netcdf(path: Path, groups: Mapping[str, xr.Dataset]) -> None:
    """Write each dataset under its group, the first being "/". Every dimension needs a coordinate.

    h5netcdf lays out the file, and h5py adds the variables, which it does ten times faster.
    """
    with guarded_file(path) as target:
        _lay_out(target, groups)
        target.check()
        _add_variables(target, groups)


def _lay_out(target: GuardedFile, groups: Mapping[str, xr.Dataset]) -> None:
    with h5netcdf.File(target, "w") as file:
        for name, dataset in groups.items():
            group = file if name == "/" else file.create_group(name)
            group.attrs.update(dataset.attrs)
            group.dimensions = dict(dataset.sizes)
            for axis in dataset.sizes:
                group.create_variable(axis, (axis,), data=dataset[axis].values)


def _add_variables(target: GuardedFile, groups: Mapping[str, xr.Dataset]) -> None:
    with h5py.File(target, "r+") as file:
        for name, dataset in groups.items():
            group = file[name]
            scales = {axis: group[axis] for axis in dataset.sizes}
            for key in dataset.data_vars:
                variable = dataset.variables[key]
                stored = group.create_dataset(key, data=np.asarray(variable.data), track_order=True)
                release(variable.data)
                stored.attrs.update(variable.attrs)
                for i, axis in enumerate(variable.dims):
                    stored.dims[i].attach_scale(scales[axis])
                target.check()
