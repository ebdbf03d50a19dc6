"""The study of leakage."""

from pathlib import Path

from alm.api.common import Location, hired, model_failures, risk_neutral, warn
from alm.inputs.study import Study
from alm.reporting import leakage_files
from alm.reporting.folder import OutputFolder
from alm.studies.leakage import Leakage, study_leakage
from alm.valuation.runner import Progress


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
    folder = None if out is None else OutputFolder(Path(out), "leakage", leakage_files.NAMES)
    with hired(threads, cluster, folder) as workers:
        found = study_leakage(study, workers, progress)
    if folder:
        folder.write(leakage_files.writers(study, found))
    warn(found.warnings)
    return found
