"""The output folder of a comparison."""

from alm.assembly.study import Study
from alm.reporting.csv_files import write_csv
from alm.reporting.folder import Writer
from alm.reporting.pages.html import write_html
from alm.reporting.pages.workbook import write_workbook
from alm.studies.compare.report import compare_document
from alm.studies.compare.study import Comparison

NAMES = ("compare.csv", "compare.xlsx", "compare.html")


def writers(study: Study, comparison: Comparison) -> dict[str, Writer]:
    document = compare_document(study, comparison)
    return {
        "compare.csv": lambda path: write_csv(path, comparison.runs),
        "compare.xlsx": lambda path: write_workbook(path, document),
        "compare.html": lambda path: write_html(path, document),
    }
