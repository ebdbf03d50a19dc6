"""The functions that write a study from another engine's inputs."""

import datetime
from pathlib import Path

import pandas as pd

from alm.importers import simbel
from alm.reporting.csv_files import write_csv
from alm.reporting.new_study import write_new_study
from alm.studies.common.arguments import Location, warn


def import_simbel(
    source: Location,
    directory: Location,
    *,
    date: datetime.date | str | None = None,
    savings_only: bool = False,
    modelled_only: bool = False,
) -> pd.DataFrame:
    """Write a study from SimBEL's input folder.

    Parameters
    ----------
    source : path
        The folder that holds donnees and parametres.
    directory : path
        A new or empty folder for the study.
    date : date or str, optional
        The valuation date; a placeholder by default.
    savings_only : bool, optional
        Leave out the annuities, as well as the business that the engine does not model.
    modelled_only : bool, optional
        Leave out the business that the engine does not model, instead of refusing it.

    Returns
    -------
    DataFrame
        What was not carried over.

    Raises
    ------
    InputError
        If SimBEL's files are wrong or hold business that is not modelled, or a file would be overwritten.

    Examples
    --------
    >>> alm.import_simbel("simbel/input", "my-fund", date="2025-12-31")
    """
    draft = simbel.convert(Path(source), date, savings_only, modelled_only)
    files, messages = draft.checked_files(write_csv)
    write_new_study(Path(directory), files)
    warn(messages)
    return draft.not_carried_over()
