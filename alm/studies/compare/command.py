"""The declaration of `alm compare` and `alm.compare`."""

from collections.abc import Iterable
from typing import NamedTuple

from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.studies.common.analysis import Analysis
from alm.studies.common.arguments import Location, loaded
from alm.studies.common.docstrings import with_shared_paragraphs
from alm.studies.compare.grid import Grid, at_compared_count
from alm.studies.compare.report import document
from alm.studies.compare.study import Comparison, compare_models
from alm.valuation.runner import Progress

_TABLES = ("sources", "ten_year_rate", "fitted_quotes", "rate_smile", "by_option")


class _Inputs(NamedTuple):
    study: Study
    grid: Grid
    some_models_only: bool


def _model_names(models: object) -> list[str]:
    given = models.split(",") if isinstance(models, str) else models
    if not isinstance(given, Iterable):
        raise InputError(Problem("models", "expected the names of rate models", value=repr(models)))
    return [str(name).strip() for name in given]


def _prepare(given: Study | Location, models: object) -> _Inputs:
    study = at_compared_count(loaded(given))
    return _Inputs(study, Grid(study, None if models is None else _model_names(models)), models is not None)


ANALYSIS = Analysis[_Inputs, Comparison](
    name="compare",
    prepare=_prepare,
    compute=lambda inputs, workers, progress: compare_models(inputs.study, inputs.grid, workers, progress),
    document=lambda inputs, result: document(inputs.study, result),
    tables=_TABLES,
    omitted_if_empty=_TABLES,
    other_tables={"compare.csv": lambda result: result.runs},
    failed=lambda result: result.reference is None,
    check=lambda study: Grid(at_compared_count(study)),
    is_partial=lambda inputs: inputs.some_models_only,
)


@with_shared_paragraphs
def compare(
    study: Study | Location,
    *,
    models: Iterable[str] | str | None = None,
    out: Location | None = None,
    threads: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Calibrate, validate and value each run of the study's [compare] section.

    Parameters
    ----------
    {study}
    models : list of str, or str with commas, optional
        The rate models to run, in place of the key `compare.models`.
    {out}
    {workers}
    {progress}

    Returns
    -------
    Comparison
        Its table `runs` has a row for each run. The row of a run that failed, or that is kept out of the
        headline range, says why.

    {raises}

    Examples
    --------
    >>> alm.compare("my-fund", models=["hull-white", "g2++"]).runs
    """
    return ANALYSIS.run(study, models, out=out, threads=threads, cluster=cluster, progress=progress)[0]
