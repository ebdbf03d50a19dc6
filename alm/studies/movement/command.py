"""The declaration of `alm movement` and `alm.movement`."""

from alm.assembly.study import Study
from alm.studies.common.analysis import Analysis
from alm.studies.common.arguments import Location, risk_neutral
from alm.studies.common.docstrings import with_shared_paragraphs
from alm.studies.movement.report import document
from alm.studies.movement.study import Movement, study_movement
from alm.valuation.runner import Progress

ANALYSIS = Analysis[tuple[Study, Study], Movement](
    name="movement",
    prepare=lambda old, new: (risk_neutral(old), risk_neutral(new)),
    compute=lambda studies, workers, progress: study_movement(*studies, workers, progress),
    document=lambda studies, result: document(studies[1], result, old=studies[0]),
    other_tables={"movement.csv": lambda result: result.table},
    progress_label="Steps",
)


@with_shared_paragraphs
def movement(
    old: Study | Location,
    new: Study | Location,
    *,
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
    >>> alm.movement("closing-2024", "closing-2025").table
    """
    return ANALYSIS.run(old, new, out=out, threads=threads, cluster=cluster, progress=progress)[0]
