"""The files of a validation."""

from alm.assembly.study import Study
from alm.reporting.folder import Writer, write_json
from alm.reporting.pages.html import write_html
from alm.studies.validate.report import document
from alm.studies.validate.verdict import content
from esg.validation import Validation

NAMES = ("validation.json", "validation.html")


def writers(study: Study, validation: Validation) -> dict[str, Writer]:
    return {
        "validation.json": lambda path: write_json(path, content(validation)),
        "validation.html": lambda path: write_html(path, document(study, validation)),
    }
