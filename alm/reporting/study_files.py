"""The output folder of a study that gives tables, a page and a workbook."""

from collections.abc import Iterable, Mapping
from functools import partial

import pandas as pd

from alm.reporting.csv_files import write_csv
from alm.reporting.folder import Writer
from alm.reporting.pages.document import Document
from alm.reporting.pages.html import write_html
from alm.reporting.pages.workbook import write_workbook


def names(command: str, tables: Iterable[str]) -> tuple[str, ...]:
    """A table that has no name takes the command's."""
    return (
        *(f"{command}_{name}".rstrip("_") + ".csv" for name in tables),
        f"{command}.xlsx",
        f"{command}.html",
    )


def writers(
    command: str, tables: Mapping[str, pd.DataFrame], page: Document, workbook: Document | None = None
) -> dict[str, Writer]:
    each: list[Writer] = [partial(write_csv, table=table) for table in tables.values()]
    each += [partial(write_workbook, document=workbook or page), partial(write_html, document=page)]
    return dict(zip(names(command, tables), each, strict=True))
