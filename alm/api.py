"""The commands, as Python functions."""

import datetime
import warnings
from collections.abc import Iterable, Mapping
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from alm.errors import InputError, Problem, StudyWarning
from alm.example import EXAMPLE, copy_example, write_new_study
from alm.importers import simbel
from alm.inputs.study import Study, read_study
from alm.reporting import closing_files, inputs_report
from alm.reporting.csv_files import write_csv
from alm.reporting.folder import OutputFolder
from alm.valuation.closing import Results, replay, value
from alm.valuation.runner import Progress

Location = str | PathLike[str]

__all__ = ["Results", "Study", "check", "demo", "explain", "import_simbel", "init", "load_study", "run"]


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, StudyWarning, stacklevel=3)


def _whole(name: str, given: object, least: int) -> int:
    if not isinstance(given, Integral) or int(given) < least:
        raise InputError(Problem(name, f"expected a whole number from {least}", value=repr(given)))
    return int(given)


def _loaded(study: Study | Location) -> Study:
    return study if isinstance(study, Study) else load_study(study)


def load_study(path: Location, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study: a TOML file, or a folder that holds study.toml.

    `overrides` maps dotted keys such as "scenarios.count" to values; None removes a key.
    Raises InputError, with every problem found.
    """
    if not isinstance(overrides or {}, Mapping) or not all(isinstance(key, str) for key in overrides or {}):
        raise InputError(Problem("overrides", 'expected a dictionary such as {"scenarios.count": 1024}'))
    study = read_study(Path(path), overrides or {})
    _warn(study.warnings)
    return study


def run(
    study: Study | Location,
    *,
    out: Location | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Results:
    """Value a study, and write its output folder if `out` is given.

    `threads` defaults to all cores, and never changes a figure. `progress` is called with the number of
    scenarios done and the number in all. Raises IdentityError if an accounting identity fails.
    """
    threads = None if threads is None else _whole("threads", threads, 1)
    study = _loaded(study)
    folder = None if out is None else OutputFolder(Path(out), "run", closing_files.NAMES)
    results = value(study, threads, progress)
    if folder:
        folder.write(closing_files.writers(study, results))
    _warn(results.warnings)
    return results


def check(study: Study | Location, *, out: Location | None = None) -> dict[str, pd.DataFrame]:
    """The opening balance sheet and how each file was understood, as tables."""
    tables = inputs_report.tables(_loaded(study))
    if out is not None:
        writers = inputs_report.writers(tables)
        OutputFolder(Path(out), "check", writers).write(writers)
    return tables


def explain(study: Study | Location, scenario: int, *, out: Location | None = None) -> xr.Dataset:
    """One scenario's accounts and crediting steps, by year. 0 is the certainty-equivalent scenario."""
    accounts = replay(_loaded(study), _whole("scenario", scenario, 0))
    if out is not None:
        writers = closing_files.scenario_writers(accounts)
        OutputFolder(Path(out), f"explain {scenario}", writers).write(writers)
    return accounts


def init(directory: Location) -> Path:
    """Write the example study, to edit, and return its study file. No file is overwritten."""
    return copy_example(Path(directory))


def import_simbel(
    source: Location,
    directory: Location,
    *,
    date: datetime.date | str | None = None,
    savings_only: bool = False,
) -> pd.DataFrame:
    """Write a study from SimBEL's input folder, and return what was not carried over.

    Business that the engine does not model is refused, unless `savings_only`. No file is overwritten.
    """
    draft = simbel.convert(Path(source), date, savings_only)
    files, messages = draft.checked_files(write_csv)
    write_new_study(Path(directory), files)
    _warn(messages)
    return draft.not_carried_over()


def demo(*, out: Location | None = None) -> Results:
    """Value the example, an invented fund."""
    return run(EXAMPLE, out=out)
