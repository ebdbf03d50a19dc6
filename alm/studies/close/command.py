"""The declaration of `alm close` and `alm.close`."""

from pathlib import Path

from alm.assembly.study import Study
from alm.reporting.folder import OutputFolder, Writer
from alm.reporting.pages.document import Document
from alm.studies.close import files, report
from alm.studies.close.keys import CloseKeys
from alm.studies.close.plan import Plan, plan_pack
from alm.studies.close.result import ClosingPack
from alm.studies.close.study import run_pack
from alm.studies.common.analysis import Analysis
from alm.studies.common.arguments import Location
from alm.studies.common.docstrings import with_shared_paragraphs
from alm.valuation.closing import require_room
from alm.valuation.runner import Progress


class _Close(Analysis[Plan, ClosingPack]):
    """Its files are those of the other analyses, and its page is index.html."""

    @property
    def page(self) -> str:
        return files.INDEX

    def checked_folder(self, inputs: Plan, out: Path | None) -> OutputFolder | None:
        folder = None if out is None else OutputFolder(out, self.name, files.names(inputs))
        require_room(inputs.study, out)
        return folder

    def writers(self, inputs: Plan, result: ClosingPack, document: Document) -> dict[str, Writer]:
        return files.writers(inputs, result, document)


def _check(study: Study) -> None:
    """`alm check` asks the other analyses itself, so only the previous closing is left to check."""
    if study.settings.of(CloseKeys).previous is not None:
        plan_pack(study)


ANALYSIS = _Close(
    name="close",
    prepare=plan_pack,
    compute=run_pack,
    document=lambda plan, pack: report.document(plan.study, pack, plan.previous),
    progress_label="Percent done",
    failed=lambda pack: not pack.passed,
    check=_check,
)


@with_shared_paragraphs
def close(
    study: Study | Location,
    *,
    previous: Study | Location | None = None,
    out: Location | None = None,
    threads: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> ClosingPack:
    """Run a whole closing: the valuation, the tests of its scenarios, the TVOG, the leakage, the sensitivities, the
    solvency position and the analysis of change.

    Parameters
    ----------
    {study}
    previous : Study or path, optional
        The previous closing, in place of `close.previous`. Without either, there is no analysis of change.
    {out}
    {workers}
    {progress}
        It counts in percent.

    Returns
    -------
    ClosingPack
        The result of each analysis, or why it was `not_run`. A failed check raises nothing, and makes `passed` false.

    {raises}
    {identity}

    Examples
    --------
    >>> alm.close("closing-2025", previous="closing-2024", out="closing-2025/close").passed
    """
    return ANALYSIS.run(study, previous, out=out, threads=threads, cluster=cluster, progress=progress)[0]
