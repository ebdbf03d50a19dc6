"""The output folder of a study that gives tables, a page and a workbook."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from alm.reporting.csv_files import write_csv
from alm.reporting.folder import Writer
from alm.reporting.pages.document import Document
from alm.reporting.pages.html import write_html
from alm.reporting.pages.workbook import write_workbook

Result = TypeVar("Result")


@dataclass(frozen=True)
class Files(Generic[Result]):
    """`names` are all that the command may write, so that they can be checked before it runs."""

    command: str
    names: tuple[str, ...]
    writers: Callable[[Result], dict[str, Writer]]


def usual(
    command: str,
    tables: Sequence[str],
    document: Callable[[Result], Document | tuple[Document, Document]],
    optional: Collection[str] = (),
) -> Files[Result]:
    """`tables` are attributes of the result; "" is its `table`, and an `optional` one is not written if it is
    empty. `document` gives the page, or the page and the workbook."""
    files = {name: f"{command}_{name}".rstrip("_") + ".csv" for name in tables}

    def writers(result: Result) -> dict[str, Writer]:
        frames, made = {name: getattr(result, name or "table") for name in tables}, document(result)
        page, workbook = made if isinstance(made, tuple) else (made, made)
        return {
            **{
                files[name]: partial(write_csv, table=own)
                for name, own in frames.items()
                if len(own) or name not in optional
            },
            f"{command}.xlsx": partial(write_workbook, document=workbook),
            f"{command}.html": partial(write_html, document=page),
        }

    return Files(command, (*files.values(), f"{command}.xlsx", f"{command}.html"), writers)
