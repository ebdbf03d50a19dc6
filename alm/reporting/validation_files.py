"""The files of a validation."""

from alm.inputs.study import Study
from alm.reporting.folder import Writer, write_json
from alm.reporting.pages.html import write_html
from alm.reporting.validation_json import content
from alm.reporting.validation_page import document
from esg.validation import Validation

NAMES = ("validation.json", "validation.html")


def writers(study: Study, validation: Validation) -> dict[str, Writer]:
    return {
        "validation.json": lambda path: write_json(path, content(validation)),
        "validation.html": lambda path: write_html(path, document(study, validation)),
    }
