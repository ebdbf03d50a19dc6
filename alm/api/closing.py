"""The functions that make a closing: init, check, run, explain and demo."""

from pathlib import Path

import pandas as pd
import xarray as xr

from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.example import EXAMPLE, copy_example
from alm.reporting.folder import OutputFolder
from alm.reporting.pages.document import Document
from alm.studies.check import tables as inputs_report
from alm.studies.check.rounding import roundings
from alm.studies.closing import files as closing_files
from alm.studies.closing import report
from alm.studies.closing.durations import with_durations
from alm.studies.common.arguments import Location, loaded, model_failures, start_workers, warn, whole_number
from alm.studies.common.docstrings import with_shared_paragraphs
from alm.studies.explain import replay
from alm.tables.labels import spelt_as
from alm.valuation.closing import Results, require_room, value_to_tolerance
from alm.valuation.runner import Progress


@model_failures()
def run_closing(
    study: Study | Location,
    out: Location | None,
    threads: int | None,
    cluster: str | None,
    progress: Progress | None,
) -> tuple[Results, Document | None]:
    """Return the results and their document. Without an output folder, no document is built."""
    study, document = loaded(study), None
    folder = None if out is None else OutputFolder(Path(out), "run", closing_files.names(study))
    require_room(study, folder.path if folder else None)
    with start_workers(threads, cluster) as workers:
        results = with_durations(study, value_to_tolerance(study, workers, progress), workers)
    if folder:
        document = report.document(study, results)
        folder.write(closing_files.writers(study, results, document))
    warn(results.warnings)
    return results, document


@with_shared_paragraphs
def run(
    study: Study | Location,
    *,
    out: Location | None = None,
    threads: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Value a study: its best estimate, VIF, TVOG and leakage.

    Parameters
    ----------
    {study}
    {out}
    {workers}
    {progress}
        It counts scenarios, whose total a tolerance may double.

    Returns
    -------
    Results
        The figures with their standard errors, their breakdowns, and the yearly accounts.

    {raises}
    {identity}

    Examples
    --------
    >>> results = alm.run("my-fund", out="my-fund/results")
    >>> results.summary.loc["tvog", "value"]
    """
    return run_closing(study, out, threads, cluster, progress)[0]


@with_shared_paragraphs
@model_failures()
def check(study: Study | Location, *, out: Location | None = None) -> dict[str, pd.DataFrame]:
    """Show how a study was understood, and warn of whatever a later command would refuse.

    Parameters
    ----------
    {study}
    {out}

    Returns
    -------
    dict of DataFrame
        The tables `balance_sheet`, `files`, `columns` and `defaults`, and any `rounding`. With annuities,
        `annuity_reserves` has their booked and computed reserves by product, and `annuity_gaps` the furthest rows.
        With an inventory, `inventory` has its totals by CIC category, `balance_sheet_rows` those by row of S.02.01,
        `bond_approximations` the bonds that are not held exactly, and `bond_durations` the lines whose duration is
        far from the stated one. `look_through` splits the investment funds, and `hedges` values the hedges. A table
        that would be empty is left out.

    {raises}

    Examples
    --------
    >>> alm.check("my-fund")["balance_sheet"]
    """
    # It imports analyses that a run does not need.
    from alm.studies.check.refusals import every_table, later_refusals

    study = loaded(study)
    warn([*study.quotes.compare_reading.warnings, *later_refusals(study)])
    tables = inputs_report.tables(study, every_table(study))
    with start_workers(None, None) as workers:
        if len(found := roundings(study, workers)):
            tables["rounding"] = found
    if out is not None:
        inputs_report.write(tables, Path(out), study.settings.report.french_csv)
    return tables


@with_shared_paragraphs
@model_failures()
def explain(
    study: Study | Location, scenario: int, *, fund: str | None = None, out: Location | None = None
) -> xr.Dataset:
    """Give the accounts of one scenario, year by year.

    Parameters
    ----------
    {study}
    scenario : int
        The scenario's number, from 1. The certainty-equivalent scenario is 0.
    fund : str, optional
        One of several funds; all of them by default.
    {out}

    Returns
    -------
    xarray.Dataset
        Each line of the accounts, by year.

    {raises}
    {identity}

    Examples
    --------
    >>> alm.explain("my-fund", 7).ppb
    """
    study = loaded(study)
    number, name = whole_number("scenario", scenario, 0), fund and spelt_as(str(fund), study.funds)
    with start_workers(None, None) as workers:
        accounts = replay.replay(study, number, name, workers)
    if out is not None:
        writers = replay.writers(accounts, study.settings.report.french_csv)
        OutputFolder(Path(out), f"explain {scenario}", writers).write(writers)
    return accounts


def init(directory: Location, *, plain: bool = False, excel: bool = False, language: str = "en") -> Path:
    """Write the example study, for you to edit.

    Parameters
    ----------
    directory : path
        A new or empty folder.
    plain : bool, optional
        Write a study with no credit risk, unit-linked business, premiums or management options.
    excel : bool, optional
        Write study.xlsx in place of study.toml.
    language : {"en", "fr"}, optional
        The language of that workbook, and of the study's reports.

    Returns
    -------
    Path
        The study file.

    Raises
    ------
    InputError
        If a file would be overwritten, or the folder cannot be written.

    Examples
    --------
    >>> alm.init("my-fund")
    """
    if language not in ("en", "fr"):
        raise InputError(Problem("language", 'expected "en" or "fr"', value=str(language)))
    return copy_example(Path(directory), plain, excel, language)


@with_shared_paragraphs
def demo(*, out: Location | None = None) -> Results:
    """Value the example, which is an invented fund. It uses one core, so as to take little memory.

    Parameters
    ----------
    {out}

    Returns
    -------
    Results
        The same results as `run` gives.

    {raises}

    Examples
    --------
    >>> alm.demo().summary
    """
    return run(EXAMPLE, out=out, threads=1)
