"""The output folder of a comparison."""

from alm.inputs.study import Study
from alm.reporting.compare_document import compare_document
from alm.reporting.csv_files import write_csv
from alm.reporting.folder import Writer
from alm.reporting.pages.html import write_html
from alm.reporting.pages.workbook import write_workbook
from alm.studies.compare import Comparison

NAMES = ("compare.csv", "compare.xlsx", "compare.html")


def writers(study: Study, comparison: Comparison) -> dict[str, Writer]:
    document = compare_document(study, comparison)
    return {
        "compare.csv": lambda path: write_csv(path, comparison.runs),
        "compare.xlsx": lambda path: write_workbook(path, document),
        "compare.html": lambda path: write_html(path, document),
    }
