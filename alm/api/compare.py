"""The comparison of rate models."""

from collections.abc import Iterable
from pathlib import Path

from alm.api.common import Location, hired, loaded, warn
from alm.errors import InputError, Problem
from alm.inputs.study import Study
from alm.reporting import compare_files
from alm.reporting.folder import OutputFolder
from alm.studies.compare import Comparison, compare_models
from alm.studies.compare_grid import Grid, at_compared_count
from alm.valuation.runner import Progress


def _names(models: object) -> list[str]:
    given = models.split(",") if isinstance(models, str) else models
    if not isinstance(given, Iterable):
        raise InputError(Problem("models", "expected the names of rate models", value=repr(models)))
    return [str(name).strip() for name in given]


def compare(
    study: Study | Location,
    *,
    models: Iterable[str] | str | None = None,
    out: Location | None = None,
    threads: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Calibrate, validate and value each run of the study's [compare], or those of `models` alone.

    A run that fails is a row that says why. `progress` is called with the number of runs done and in all.
    """
    study = at_compared_count(loaded(study))
    grid = Grid(study, None if models is None else _names(models))
    folder = None if out is None else OutputFolder(Path(out), "compare", compare_files.NAMES)
    with hired(threads, cluster, folder, whole_study=models is None) as workers:
        comparison = compare_models(study, grid, workers, progress)
    if folder:
        folder.write(compare_files.writers(study, comparison))
    warn(comparison.warnings)
    return comparison
