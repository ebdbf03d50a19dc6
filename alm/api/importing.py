"""Studies from other engines' inputs."""

import datetime
from pathlib import Path

import pandas as pd

from alm.api.common import Location, warn
from alm.example import write_new_study
from alm.importers import simbel
from alm.reporting.csv_files import write_csv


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
    warn(messages)
    return draft.not_carried_over()
