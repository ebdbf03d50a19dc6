"""The function `alm.scenarios`."""

from collections.abc import Collection
from pathlib import Path

import xarray as xr

from alm.assembly.study import Study
from alm.limits import MAX_FILE_BYTES
from alm.reporting.folder import OutputFolder
from alm.studies.common.arguments import Location, loaded, model_failures, warn
from alm.studies.common.docstrings import with_shared_paragraphs
from alm.studies.scenarios import files as scenario_files
from alm.studies.scenarios.cube import ScenarioCube, scenario_cube


@model_failures()
def write_scenarios(study: Study, out: Path, formats: Collection[str]) -> ScenarioCube:
    """Write the scenarios a block at a time, so that they are never all in memory."""
    study = loaded(study)
    names = [scenario_files.NAMES[name] for name in formats]
    folder = OutputFolder(out, "scenarios", names)
    cube = scenario_cube(study)
    folder.write(scenario_files.writers(cube, formats))
    warn(cube.warnings)
    large = [name for name in names if (out / name).stat().st_size > MAX_FILE_BYTES]
    warn(f"{name} is over 2 GB, which is more than scenarios.file reads" for name in large)
    return cube


@with_shared_paragraphs
@model_failures()
def scenarios(study: Study | Location, *, out: Location | None = None) -> xr.Dataset:
    """Give the study's scenarios, after any moment matching.

    Parameters
    ----------
    {study}
    {out}
        The files are scenarios.nc and scenarios.csv.

    Returns
    -------
    xarray.Dataset
        The deflator, the indices and the zero-coupon prices, by scenario, year and term.

    {raises}

    Examples
    --------
    >>> alm.scenarios("my-fund").deflator.mean("scenario")
    """
    study = loaded(study)
    if out is not None:
        write_scenarios(study, Path(out), scenario_files.NAMES)
        return xr.load_dataset(Path(out) / scenario_files.NAMES["netcdf"], engine="h5netcdf")
    cube = scenario_cube(study)
    warn(cube.warnings)
    return xr.concat(cube.blocks(), "scenario")
