"""What an analysis declares, and the steps that all analyses take: check the folder, run, write and warn."""

import inspect
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Generic, Protocol, TypeVar

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.csv_files import write_csv
from alm.reporting.folder import OutputFolder, Writer, write_json
from alm.reporting.pages.document import Document
from alm.reporting.pages.html import write_html
from alm.reporting.pages.workbook import write_workbook
from alm.running.workers import Workers
from alm.studies.common.arguments import Location, model_failures, start_workers, warn
from alm.studies.common.docstrings import with_shared_paragraphs
from alm.tables.reading import TableReport
from alm.valuation.runner import Progress

Inputs = TypeVar("Inputs")
Result = TypeVar("Result")
Returned = TypeVar("Returned", covariant=True)


@dataclass(frozen=True, kw_only=True)
class Analysis(Generic[Inputs, Result]):
    """An analysis that gives tables, a page and a workbook. Its folder's command.py calls it ANALYSIS."""

    name: str
    prepare: Callable[..., Inputs]
    """Checks the caller's arguments, and returns what the analysis works on: usually the study."""
    compute: Callable[[Inputs, Workers, Progress | None], Result]
    document: Callable[[Inputs, Result], Document]
    """Builds the one document from which the page, the workbook and the terminal's summary come."""
    tables: Sequence[str] = ()
    """The attributes of the result that are written as NAME_ATTRIBUTE.csv."""
    omitted_if_empty: Collection[str] = ()
    """Those of `tables` that have no file when they have no row."""
    other_tables: Mapping[str, Callable[[Result], pd.DataFrame]] = field(default_factory=dict)
    """Any further tables, by the name of their file."""
    json_files: Mapping[str, Callable[[Result], object]] = field(default_factory=dict)
    """The content of any JSON files, by their name."""
    progress_label: str = "Runs"
    warnings: Callable[[Result], Iterable[str]] = attrgetter("warnings")
    failed: Callable[[Result], bool] = lambda result: False
    """Says whether the command ends with exit status 1."""
    check: Callable[[Study], object] = lambda study: None
    """Raises what the analysis would refuse. `alm check` calls it if the study has the analysis's section."""
    check_without_section: Callable[[Study], object] = lambda study: None
    """`alm check` calls this one otherwise, for faults in tables that only this analysis uses."""
    own_tables: Callable[[Study], Iterable[TableReport]] = lambda study: ()
    """Says how the tables that only this analysis reads were understood, for `alm check` to list them."""
    keeps_runs: bool = True
    """Finished runs are kept in the output folder, so that an interrupted analysis can resume."""
    is_partial: Callable[[Inputs], bool] = lambda inputs: False
    """Says whether only some of the runs are asked for, in which case the other kept runs stay."""

    @model_failures()
    def run(
        self,
        *arguments: object,
        out: Location | None = None,
        threads: int | None = None,
        cluster: str | None = None,
        progress: Progress | None = None,
    ) -> tuple[Result, Document | None]:
        """Return the result and its document. Without an output folder, no document is built."""
        inputs, document = self.prepare(*arguments), None
        folder = self.checked_folder(inputs, None if out is None else Path(out))
        kept_in = folder if self.keeps_runs else None
        with start_workers(threads, cluster, kept_in, is_partial=self.is_partial(inputs)) as workers:
            result = self.compute(inputs, workers, progress)
        if folder:
            document = self.document(inputs, result)
            folder.write(self.writers(inputs, result, document))
        warn(self.warnings(result))
        return result, document

    @property
    def page(self) -> str:
        return f"{self.name}.html"

    def checked_folder(self, inputs: Inputs, out: Path | None) -> OutputFolder | None:
        """Return the output folder, if there is one. Raise InputError if the files could not be written there."""
        return None if out is None else OutputFolder(out, self.name, self.file_names())

    def writers(self, inputs: Inputs, result: Result, document: Document) -> dict[str, Writer]:
        """Return the function that writes each file, by its name."""
        writers = self._table_writers(result, document.french_csv)
        for file, content_of in self.json_files.items():
            writers[file] = partial(write_json, content=content_of(result))
        writers[f"{self.name}.xlsx"] = partial(write_workbook, document=document)
        writers[self.page] = partial(write_html, document=document)
        return writers

    def file_names(self) -> list[str]:
        tables = [f"{self.name}_{name}.csv" for name in self.tables]
        return [*self.other_tables, *self.json_files, *tables, f"{self.name}.xlsx", self.page]

    def _table_writers(self, result: Result, french: bool) -> dict[str, Writer]:
        tables = {file: table_of(result) for file, table_of in self.other_tables.items()}
        for name in self.tables:
            if len(table := getattr(result, name)) or name not in self.omitted_if_empty:
                tables[f"{self.name}_{name}.csv"] = table
        return {file: partial(write_csv, table=table, french=french) for file, table in tables.items()}


class UsualFunction(Protocol[Returned]):
    """The signature of an analysis that takes one study and the usual options."""

    def __call__(
        self,
        study: Study | Location,
        *,
        out: Location | None = None,
        threads: int | None = None,
        cluster: str | None = None,
        progress: Progress | None = None,
    ) -> Returned: ...


def usual_function(
    analysis: Analysis[Study, Result], returns: type[Result], *, summary: str, content: str, example: str
) -> UsualFunction[Result]:
    """Make `alm.NAME`. For its docstring, `content` says what the result holds, and `example` is one of its
    attributes."""

    def function(
        study: Study | Location,
        *,
        out: Location | None = None,
        threads: int | None = None,
        cluster: str | None = None,
        progress: Progress | None = None,
    ) -> Result:
        return analysis.run(study, out=out, threads=threads, cluster=cluster, progress=progress)[0]

    function.__name__ = function.__qualname__ = analysis.name
    function.__module__ = f"alm.studies.{analysis.name}.command"
    function.__annotations__["return"] = returns
    function.__doc__ = f"""{inspect.cleandoc(summary)}

Parameters
----------
{{study}}
{{out}}
{{workers}}
{{progress}}

Returns
-------
{returns.__name__}
    {content}

{{raises}}
{{identity}}

Examples
--------
>>> alm.{analysis.name}("my-fund", out="my-fund/{analysis.name}").{example}"""
    return with_shared_paragraphs(function)
