"""The output folder of a study of the TVOG."""

from functools import partial

from alm.inputs.study import Study
from alm.reporting.csv_files import write_csv
from alm.reporting.folder import Writer
from alm.reporting.pages.html import write_html
from alm.reporting.pages.workbook import write_workbook
from alm.reporting.tvog_document import tvog_document
from alm.studies.tvog.study import TABLES, TimeValue

_CSV = {f"tvog_{name}.csv": name for name in TABLES}
NAMES = (*_CSV, "tvog.xlsx", "tvog.html")


def writers(study: Study, result: TimeValue) -> dict[str, Writer]:
    document = tvog_document(study, result)
    return {
        **{file: partial(write_csv, table=getattr(result, name)) for file, name in _CSV.items()},
        "tvog.xlsx": lambda path: write_workbook(path, document),
        "tvog.html": lambda path: write_html(path, document),
    }
