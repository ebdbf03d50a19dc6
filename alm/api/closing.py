"""A closing: init, check, run, explain and demo."""

from pathlib import Path

import pandas as pd
import xarray as xr

from alm.api.common import Location, hired, loaded, model_failures, warn, whole
from alm.assembly.study import Study
from alm.example import EXAMPLE, copy_example
from alm.reporting.folder import OutputFolder
from alm.running.workers import Workers
from alm.studies.check import tables as inputs_report
from alm.studies.check.rounding import roundings
from alm.studies.closing import files as closing_files
from alm.studies.closing.durations import with_durations
from alm.tables.labels import spelt_as
from alm.valuation.closing import Results, replay, require_room, value_to_tolerance
from alm.valuation.runner import Progress


@model_failures()
def run(
    study: Study | Location,
    *,
    out: Location | None = None,
    threads: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Value a study, and write its output folder if `out` is given.

    `threads` defaults to all cores, and never changes a figure; nor does `cluster`, which is "local" or the
    address of a Dask scheduler. `progress` is called with the number of
    scenarios done and the number in all, which a tolerance may double.
    Raises IdentityError if an accounting identity fails.
    """
    study = loaded(study)
    folder = None if out is None else OutputFolder(Path(out), "run", closing_files.names(study))
    require_room(study, folder.path if folder else None)
    with hired(threads, cluster) as workers:
        results = with_durations(study, value_to_tolerance(study, workers, progress), workers)
    if folder:
        folder.write(closing_files.writers(study, results))
    warn(results.warnings)
    return results


@model_failures()
def check(study: Study | Location, *, out: Location | None = None) -> dict[str, pd.DataFrame]:
    """The opening balance sheet and how each file was understood, as tables.

    It warns of whatever a later command would refuse.
    """
    from alm.studies.check.refusals import later_refusals  # it loads every study, which a run does not need

    study = loaded(study)
    warn([*study.quotes.compare_reading.warnings, *later_refusals(study)])
    tables = inputs_report.tables(study)
    if len(found := roundings(study, Workers())):
        tables["rounding"] = found
    if out is not None:
        writers = inputs_report.writers(tables)
        OutputFolder(Path(out), "check", writers).write(writers)
    return tables


@model_failures()
def explain(
    study: Study | Location, scenario: int, *, fund: str | None = None, out: Location | None = None
) -> xr.Dataset:
    """One scenario's accounts by year, of one `fund` or of all. 0 is the certainty-equivalent scenario."""
    study = loaded(study)
    accounts = replay(study, whole("scenario", scenario, 0), fund and spelt_as(str(fund), study.funds))
    if out is not None:
        writers = closing_files.scenario_writers(accounts)
        OutputFolder(Path(out), f"explain {scenario}", writers).write(writers)
    return accounts


def init(directory: Location, *, plain: bool = False) -> Path:
    """Write the example study, to edit, and return its study file. No file is overwritten.

    The `plain` one has no credit, units, premiums or management options.
    """
    return copy_example(Path(directory), plain)


def demo(*, out: Location | None = None) -> Results:
    """Value the example, an invented fund."""
    return run(EXAMPLE, out=out)
