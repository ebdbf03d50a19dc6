"""The studies that go with a closing: sensitivities, SCR, movement and IFRS 17."""

from pathlib import Path

from alm.api.common import Location, hired, model_failures, risk_neutral, warn
from alm.inputs.study import Study
from alm.reporting import study_files
from alm.reporting.folder import OutputFolder
from alm.reporting.pack.ifrs17 import ifrs17_document
from alm.reporting.pack.movement import movement_document
from alm.reporting.pack.scr import scr_documents
from alm.reporting.pack.sensitivities import sensitivities_document
from alm.studies.ifrs17.study import TABLES as IFRS_TABLES
from alm.studies.ifrs17.study import Ifrs17, study_ifrs17
from alm.studies.movement.study import Movement, study_movement
from alm.studies.scr.study import TABLES, Solvency, study_solvency
from alm.studies.sensitivities.study import Sensitivities, study_sensitivities
from alm.valuation.runner import Progress


def _folder(out: Location | None, command: str, tables: tuple[str, ...]) -> OutputFolder | None:
    return None if out is None else OutputFolder(Path(out), command, study_files.names(command, tables))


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
    study, folder = risk_neutral(study), _folder(out, "sensitivities", ("", "base"))
    with hired(threads, cluster, folder) as workers:
        result = study_sensitivities(study, workers, progress)
    if folder:
        tables = {"": result.table, "base": result.base}
        folder.write(study_files.writers("sensitivities", tables, sensitivities_document(study, result)))
    warn([*(f"{name} is left out: {why}" for name, why in result.left_out.items()), *result.warnings])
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
    study, folder = risk_neutral(study), _folder(out, "scr", TABLES)
    with hired(threads, cluster, folder) as workers:
        result = study_solvency(study, workers, progress)
    if folder:
        tables = {name: own for name in TABLES if len(own := getattr(result, name))}
        folder.write(study_files.writers("scr", tables, *scr_documents(study, result)))
    warn(result.warnings)
    return result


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
    old, new, folder = risk_neutral(old), risk_neutral(new), _folder(out, "movement", ("",))
    with hired(threads, cluster, folder) as workers:
        result = study_movement(old, new, workers, progress)
    if folder:
        folder.write(study_files.writers("movement", {"": result.table}, movement_document(old, new, result)))
    warn(result.warnings)
    return result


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
    study, folder = risk_neutral(study), _folder(out, "ifrs17", IFRS_TABLES)
    with hired(threads, cluster, folder) as workers:
        result = study_ifrs17(study, workers, progress)
    if folder:
        tables = {name: getattr(result, name) for name in IFRS_TABLES}
        folder.write(study_files.writers("ifrs17", tables, ifrs17_document(study, result)))
    warn(result.warnings)
    return result
