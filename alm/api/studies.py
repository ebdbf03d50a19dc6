"""The studies of a closing. Each checks its output folder, hires its workers, runs, writes and warns."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Protocol, TypeVar

from alm.api.common import Location, hired, loaded, model_failures, risk_neutral, warn
from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.reporting.folder import OutputFolder
from alm.running.workers import Workers
from alm.studies.common import files as study_files
from alm.studies.compare import files as compare_files
from alm.studies.compare.grid import Grid, at_compared_count
from alm.studies.compare.study import Comparison, compare_models
from alm.studies.ifrs17.report import ifrs17_document
from alm.studies.ifrs17.study import TABLES as IFRS_TABLES
from alm.studies.ifrs17.study import Ifrs17, study_ifrs17
from alm.studies.leakage import files as leakage_files
from alm.studies.leakage.study import Leakage, study_leakage
from alm.studies.movement.report import movement_document
from alm.studies.movement.study import Movement, study_movement
from alm.studies.scr.report import scr_documents
from alm.studies.scr.study import TABLES as SCR_TABLES
from alm.studies.scr.study import Solvency, study_solvency
from alm.studies.sensitivities.report import sensitivities_document
from alm.studies.sensitivities.study import Sensitivities, study_sensitivities
from alm.studies.tvog.report import tvog_document
from alm.studies.tvog.study import TABLES as TVOG_TABLES
from alm.studies.tvog.study import TimeValue, explain_tvog
from alm.valuation.runner import Progress


class _Studied(Protocol):
    @property
    def warnings(self) -> tuple[str, ...]: ...


Result = TypeVar("Result", bound=_Studied)


def _conduct(
    work: Callable[[Workers, Progress | None], Result],
    files: study_files.Files[Result],
    out: Location | None,
    threads: int | None,
    cluster: str | None,
    progress: Progress | None,
    whole_study: bool = True,
) -> Result:
    folder = None if out is None else OutputFolder(Path(out), files.command, files.names)
    with hired(threads, cluster, folder, whole_study=whole_study) as workers:
        result = work(workers, progress)
    if folder:
        folder.write(files.writers(result))
    warn(result.warnings)
    return result


def _names(models: object) -> list[str]:
    given = models.split(",") if isinstance(models, str) else models
    if not isinstance(given, Iterable):
        raise InputError(Problem("models", "expected the names of rate models", value=repr(models)))
    return [str(name).strip() for name in given]


@model_failures()
def compare(
    study: Study | Location,
    *,
    models: Iterable[str] | str | None = None,
    out: Location | None = None,
    threads: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Calibrate, validate and value each run of the study's [compare], or those of `models` alone.

    A run that fails is a row that says why. `progress` is called with the number of runs done and in all.
    """
    study = at_compared_count(loaded(study))
    grid = Grid(study, None if models is None else _names(models))
    files = study_files.Files("compare", compare_files.NAMES, partial(compare_files.writers, study))
    return _conduct(
        partial(compare_models, study, grid), files, out, threads, cluster, progress, models is None
    )


@model_failures()
def leakage(
    study: Study | Location,
    *,
    out: Location | None = None,
    threads: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Leakage:
    """Split the leakage by asset class, year and risk factor, and say what it comes from.

    An accounting fault raises nothing: see `verdict` and `fault`. `progress` is called with the number of
    scenarios done and in all.
    """
    study = risk_neutral(study)
    files = study_files.Files("leakage", leakage_files.NAMES, partial(leakage_files.writers, study))
    return _conduct(partial(study_leakage, study), files, out, threads, cluster, progress)


@model_failures()
def tvog(
    study: Study | Location,
    *,
    out: Location | None = None,
    threads: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> TimeValue:
    """Split the TVOG by product, guarantee, option, risk factor and year, and move its inputs.

    Files are written only if `out` is given. `progress` is called with the number of steps done and in all.
    """
    study = risk_neutral(study)
    files = study_files.usual("tvog", TVOG_TABLES, partial(tvog_document, study))
    return _conduct(partial(explain_tvog, study), files, out, threads, cluster, progress)


@model_failures()
def sensitivities(
    study: Study | Location,
    *,
    out: Location | None = None,
    threads: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Sensitivities:
    """The usual sensitivities and the study's own, on common random numbers.

    Files are written only if `out` is given. `progress` is called with the number of runs done and in all.
    """
    study = risk_neutral(study)
    files = study_files.usual("sensitivities", ("", "base"), partial(sensitivities_document, study))
    result = _conduct(partial(study_sensitivities, study), files, out, threads, cluster, progress)
    warn(f"{name} is left out: {why}" for name, why in result.left_out.items())
    return result


@model_failures()
def scr(
    study: Study | Location,
    *,
    out: Location | None = None,
    threads: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Solvency:
    """The standard formula's market and life modules, the risk margin, own funds and coverage."""
    study = risk_neutral(study)
    files = study_files.usual("scr", SCR_TABLES, partial(scr_documents, study), optional=("notes",))
    return _conduct(partial(study_solvency, study), files, out, threads, cluster, progress)


@model_failures()
def ifrs17(
    study: Study | Location,
    *,
    out: Location | None = None,
    threads: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Ifrs17:
    """The opening CSM, and the statements by year under the variable fee approach."""
    study = risk_neutral(study)
    files = study_files.usual("ifrs17", IFRS_TABLES, partial(ifrs17_document, study))
    return _conduct(partial(study_ifrs17, study), files, out, threads, cluster, progress)


@model_failures()
def movement(
    old: Study | Location,
    new: Study | Location,
    *,
    out: Location | None = None,
    threads: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Movement:
    """From one study's BE, VIF and TVOG to the other's, by swapping one group of inputs at a time."""
    old, new = risk_neutral(old), risk_neutral(new)
    files = study_files.usual("movement", ("",), partial(movement_document, old, new))
    return _conduct(partial(study_movement, old, new), files, out, threads, cluster, progress)
