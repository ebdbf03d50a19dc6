"""The output folder of a study of leakage."""

from functools import partial

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.csv_files import write_csv
from alm.reporting.folder import Writer
from alm.reporting.pages.html import write_html
from alm.reporting.pages.workbook import write_workbook
from alm.studies.leakage.report import leakage_document
from alm.studies.leakage.study import Leakage

_TABLES = (
    *("summary", "tests", "by_class", "by_year", "prudent", "closing"),
    *("coalitions", "allocation", "by_volume", "moment_matching", "by_rating"),
)
NAMES = (*(f"leakage_{name}.csv" for name in ("verdict", *_TABLES)), "leakage.xlsx", "leakage.html")


def writers(study: Study, found: Leakage) -> dict[str, Writer]:
    document = leakage_document(study, found)
    verdict = {
        "verdict": found.verdict,
        "accounting_residual": found.accounting_residual,
        "fault_scenario": found.fault and found.fault.scenario,
        "fault_year": found.fault and found.fault.year,
        "explanation": found.explanation,
    }
    tables = {"verdict": pd.DataFrame([verdict])} | {name: getattr(found, name) for name in _TABLES}
    return {
        **{
            f"leakage_{name}.csv": partial(write_csv, table=table)
            for name, table in tables.items()
            if len(table)
        },
        "leakage.xlsx": lambda path: write_workbook(path, document),
        "leakage.html": lambda path: write_html(path, document),
    }
