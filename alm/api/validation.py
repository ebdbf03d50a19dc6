"""The scenarios alone: their table and their tests."""

from collections.abc import Collection
from pathlib import Path

import xarray as xr

from alm.api.common import Location, loaded, model_failures, warn
from alm.assembly.study import Study
from alm.limits import MAX_FILE_BYTES
from alm.reporting.folder import OutputFolder
from alm.studies.scenarios import files as scenario_files
from alm.studies.scenarios.cube import ScenarioCube, scenario_cube
from alm.studies.validate import files as validation_files
from alm.studies.validate.study import validate_study
from esg.validation import Validation


@model_failures()
def write_scenarios(study: Study, out: Path, formats: Collection[str]) -> ScenarioCube:
    """Without ever holding the whole cube."""
    study = loaded(study)
    names = [scenario_files.NAMES[name] for name in formats]
    folder = OutputFolder(out, "scenarios", names)
    cube = scenario_cube(study)
    folder.write(scenario_files.writers(cube, formats))
    warn(cube.warnings)
    large = [name for name in names if (out / name).stat().st_size > MAX_FILE_BYTES]
    warn(f"{name} is over 2 GB, which is more than scenarios.file reads" for name in large)
    return cube


@model_failures()
def scenarios(study: Study | Location, *, out: Location | None = None) -> xr.Dataset:
    """The study's scenarios by scenario, year and term, after any moment matching.

    With `out`, they are also written there as scenarios.nc and scenarios.csv.
    """
    study = loaded(study)
    if out is not None:
        write_scenarios(study, Path(out), scenario_files.NAMES)
        return xr.load_dataset(Path(out) / scenario_files.NAMES["netcdf"], engine="h5netcdf")
    cube = scenario_cube(study)
    warn(cube.warnings)
    return xr.concat(cube.blocks(), "scenario")


@model_failures()
def validate(study: Study | Location, *, out: Location | None = None) -> Validation:
    """Test the study's scenarios, generated or imported. A failure raises nothing: see `passed`."""
    study = loaded(study)
    folder = None if out is None else OutputFolder(Path(out), "validate", validation_files.NAMES)
    validation = validate_study(study, after_matching=study.settings.scenarios.moment_matching)
    if folder:
        folder.write(validation_files.writers(study, validation))
    warn([*(study.generation.warnings if study.generation else ()), *validation.warnings])
    return validation
