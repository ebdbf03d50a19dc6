"""netCDF-4 files of many variables."""

from collections.abc import Mapping
from pathlib import Path

import h5netcdf
import h5py
import numpy as np
import xarray as xr

from alm.running.spill import release


def write_netcdf(path: Path, groups: Mapping[str, xr.Dataset]) -> None:
    """Each dataset under its group, the first being "/". Every dimension needs a coordinate.

    h5netcdf lays out the file, and h5py adds the variables, which it does ten times faster.
    """
    with h5netcdf.File(path, "w") as file:
        for name, dataset in groups.items():
            group = file if name == "/" else file.create_group(name)
            group.attrs.update(dataset.attrs)
            group.dimensions = dict(dataset.sizes)
            for axis in dataset.sizes:
                group.create_variable(axis, (axis,), data=dataset[axis].to_numpy())
    with h5py.File(path, "r+") as file:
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
