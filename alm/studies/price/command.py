"""The declaration of `alm price` and `alm.price`."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from alm.assembly.note_book import NoteBook, build_note_book
from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.inputs.assets.term_sheets import read_sheets
from alm.studies.common.analysis import Analysis
from alm.studies.common.arguments import Location, loaded, warn
from alm.studies.common.docstrings import with_shared_paragraphs
from alm.studies.price.report import document
from alm.studies.price.study import TABLES, Prices, price_notes
from alm.tables import TableSource
from alm.tables.reading import Reading
from alm.valuation.runner import Progress


class _Inputs(NamedTuple):
    study: Study
    book: NoteBook
    later_book: NoteBook | None


def _book(notes: Location | pd.DataFrame, study: Study) -> NoteBook:
    """Read the notes to price. The study's [notes] section says how to read a table of them."""
    if study.generation is None:
        message = "a note is priced on a model; expected [rates], and no table"
        raise InputError(Problem(study.path.name, message, key="scenarios.file"))
    file, section = notes if isinstance(notes, pd.DataFrame) else str(notes), study.settings.notes
    is_toml = isinstance(file, str) and file.lower().endswith(".toml")
    source = section.model_copy(update={"file": file}) if section and not is_toml else TableSource(file=file)
    # The path is relative to the caller's folder, and not to the study.
    reading = Reading(Path.cwd() / study.path.name)
    if isinstance(file, str) and not Path(file).is_file():
        raise InputError(Problem(file, "no such file; expected a term sheet in TOML, or a table of notes"))
    date = study.settings.valuation.date
    sheets = reading.attempt(read_sheets, source, "notes", reading, date)
    book = None if sheets is None else reading.attempt(build_note_book, sheets, study.settings, date, reading)
    if reading.problems or book is None:
        raise InputError(reading.problems)
    unused = [
        f"columns of {table.file} not used: {', '.join(table.unused)}"
        for table in reading.tables
        if table.unused
    ]
    warn([*reading.warnings, *unused])
    return replace(book, generation=study.generation)


def _prepare(notes: Location | pd.DataFrame, study: Study | Location, later: object) -> _Inputs:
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
    return _Inputs(study, book, after)


ANALYSIS = Analysis[_Inputs, Prices](
    name="price",
    prepare=_prepare,
    compute=lambda inputs, workers, progress: price_notes(inputs.book, inputs.later_book, progress),
    document=lambda inputs, result: document(inputs.study, result, inputs.book),
    tables=TABLES,
    omitted_if_empty=TABLES,
    progress_label="Notes",
    failed=lambda result: not result.passed,
    keeps_runs=False,
)


@with_shared_paragraphs
def price(
    notes: Location | pd.DataFrame,
    study: Study | Location,
    *,
    later: tuple[Location | pd.DataFrame, Study | Location] | None = None,
    out: Location | None = None,
    progress: Progress | None = None,
) -> Prices:
    """Price structured notes on a study's market, with their Greeks.

    Parameters
    ----------
    notes : path or DataFrame
        A term sheet in TOML, or a table of notes.
    {study}
    later : (notes, study), optional
        The same notes and a study at a later date, for the back-test.
    {out}
    {progress}

    Returns
    -------
    Prices
        The `prices` and `greeks`. A price that is far from its quote raises nothing, and makes `passed` false.

    {raises}

    Examples
    --------
    >>> alm.price("autocall.toml", "my-fund").prices
    """
    return ANALYSIS.run(notes, study, later, out=out, progress=progress)[0]
