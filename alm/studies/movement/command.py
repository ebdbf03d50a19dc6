"""The declaration of `alm movement` and `alm.movement`."""

from typing import NamedTuple

from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.reporting.pages.document import Document
from alm.running.workers import Workers
from alm.studies.common.analysis import Analysis
from alm.studies.common.arguments import Location, risk_neutral
from alm.studies.common.docstrings import with_shared_paragraphs
from alm.studies.movement import change_report, report
from alm.studies.movement.change import analyse_change
from alm.studies.movement.study import Movement, study_movement
from alm.valuation.runner import Progress


class _Request(NamedTuple):
    old: Study
    new: Study
    roll: bool
    solvency: bool


def _prepare(
    old: Study | Location, new: Study | Location, roll: bool = False, solvency: bool = False
) -> _Request:
    if solvency and not roll:
        raise InputError(
            Problem("--solvency", "it belongs to the analysis of change; expected --roll with it")
        )
    return _Request(risk_neutral(old), risk_neutral(new), roll, solvency)


def _compute(asked: _Request, workers: Workers, progress: Progress | None) -> Movement:
    if asked.roll:
        return analyse_change(asked.old, asked.new, workers, progress, solvency=asked.solvency)
    return study_movement(asked.old, asked.new, workers, progress)


def _document(asked: _Request, result: Movement) -> Document:
    return (change_report.document if asked.roll else report.document)(asked.new, result, old=asked.old)


ANALYSIS = Analysis[_Request, Movement](
    name="movement",
    prepare=_prepare,
    compute=_compute,
    document=_document,
    other_tables={"movement.csv": lambda result: result.table},
    tables=("experience", "new_business"),
    omitted_if_empty=("experience", "new_business"),
    progress_label="Steps",
)


@with_shared_paragraphs
def movement(
    old: Study | Location,
    new: Study | Location,
    *,
    roll: bool = False,
    solvency: bool = False,
    out: Location | None = None,
    threads: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Movement:
    """Go from one study's BE, VIF and TVOG to the other's, by swapping one group of inputs at a time.

    Parameters
    ----------
    old, new : Study or path
        The earlier study and the later one.
    roll : bool
        Whether to roll the old study forward first, which gives the analysis of change: what was expected, then
        experience, new business, assumptions, markets and assets.
    solvency : bool
        Whether the analysis of change also covers eligible own funds, the SCR and its coverage.
    {out}
    {workers}
    {progress}

    Returns
    -------
    Movement
        Its `table` has the old closing, the step of each group of inputs, and the new closing.

    {raises}
    {identity}

    Examples
    --------
    >>> alm.movement("closing-2024", "closing-2025", roll=True).table
    """
    return ANALYSIS.run(
        old, new, roll, solvency, out=out, threads=threads, cluster=cluster, progress=progress
    )[0]
