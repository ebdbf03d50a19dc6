"""Structured notes."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from alm.api.common import Location, loaded, model_failures, warn
from alm.assembly.note_book import NoteBook, read_notes
from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.reporting.folder import OutputFolder
from alm.studies.common import files as study_files
from alm.studies.price.report import price_document
from alm.studies.price.study import TABLES, Prices, price_notes
from alm.tables import TableSource
from alm.tables.reading import Reading
from alm.valuation.runner import Progress


def _book(notes: Location | pd.DataFrame, study: Study) -> NoteBook:
    """The study's own [notes] says how to read a table."""
    if study.generation is None:
        message = "a note is priced on a model; expected [rates], and no table"
        raise InputError(Problem(study.path.name, message, key="scenarios.file"))
    file, own = notes if isinstance(notes, pd.DataFrame) else str(notes), study.settings.notes
    is_toml = isinstance(file, str) and file.lower().endswith(".toml")
    source = own.model_copy(update={"file": file}) if own and not is_toml else TableSource(file=file)
    # Its path is the caller's, and not relative to the study.
    reading = Reading(Path.cwd() / study.path.name)
    if isinstance(file, str) and not Path(file).is_file():
        raise InputError(Problem(file, "no such file; expected a term sheet in TOML, or a table of notes"))
    book = reading.attempt(read_notes, source, study.settings, study.settings.valuation.date, reading)
    if reading.problems or book is None:
        raise InputError(reading.problems)
    unused = [
        f"columns of {table.file} not used: {', '.join(table.unused)}"
        for table in reading.tables
        if table.unused
    ]
    warn([*reading.warnings, *unused])
    return replace(book, generation=study.generation)


@model_failures()
def price(
    notes: Location | pd.DataFrame,
    study: Study | Location,
    *,
    later: tuple[Location | pd.DataFrame, Study | Location] | None = None,
    out: Location | None = None,
    progress: Progress | None = None,
) -> Prices:
    """Price a term sheet, or a table of notes, on a study's market, with the Greeks.

    `later` is the same notes and a study at a later date, for the back-test.
    """
    study, after = loaded(study), None
    book = _book(notes, study)
    if later is not None:
        if not (isinstance(later, tuple) and len(later) == 2):
            raise InputError(Problem("later", "expected (notes, study)"))
        second = loaded(later[1])
        if (date := second.settings.valuation.date) <= study.settings.valuation.date:
            expected = f"expected a date after the first study's, {study.settings.valuation.date}"
            raise InputError(Problem(str(second.path), expected, key="valuation.date", value=str(date)))
        after = _book(later[0], second)
    files = study_files.usual("price", TABLES, partial(price_document, study, book), optional=TABLES)
    folder = None if out is None else OutputFolder(Path(out), files.command, files.names)
    result = price_notes(book, after, progress)
    if folder:
        folder.write(files.writers(result))
    warn(result.warnings)
    return result
