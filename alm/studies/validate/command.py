"""The function `alm.validate`, and its files."""

from functools import partial
from pathlib import Path

from alm.assembly.study import Study
from alm.reporting.folder import OutputFolder, write_json
from alm.reporting.pages.document import Document
from alm.reporting.pages.html import write_html
from alm.reporting.pages.workbook import write_workbook
from alm.studies.common.arguments import Location, loaded, model_failures, warn
from alm.studies.common.docstrings import with_shared_paragraphs
from alm.studies.validate import report
from alm.studies.validate.study import validate_study
from alm.studies.validate.verdict import content
from esg.validation import Validation

_FIGURES, _PAGE, _WORKBOOK = "validation.json", "validation.html", "validation.xlsx"


@model_failures()
def run_validation(study: Study | Location, out: Location | None) -> tuple[Validation, Document | None]:
    """Return the tests and their document. Without an output folder, no document is built."""
    study, document = loaded(study), None
    folder = None if out is None else OutputFolder(Path(out), "validate", (_FIGURES, _PAGE, _WORKBOOK))
    validation = validate_study(study, after_matching=study.settings.scenarios.moment_matching)
    if folder:
        document = report.document(study, validation)
        write_figures = partial(write_json, content=content(validation))
        folder.write(
            {
                _FIGURES: write_figures,
                _PAGE: partial(write_html, document=document),
                _WORKBOOK: partial(write_workbook, document=document),
            }
        )
    warn([*(study.generation.warnings if study.generation else ()), *validation.warnings])
    return validation, document


@with_shared_paragraphs
def validate(study: Study | Location, *, out: Location | None = None) -> Validation:
    """Test the study's scenarios, whether they are generated or imported.

    Parameters
    ----------
    {study}
    {out}

    Returns
    -------
    Validation
        The table of each test, under `tests`. A failed test raises nothing, and makes `passed` false.

    {raises}

    Examples
    --------
    >>> alm.validate("my-fund").passed
    """
    return run_validation(study, out)[0]
