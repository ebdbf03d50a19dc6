"""The time value of options and guarantees."""

from pathlib import Path

from alm.api.common import Location, hired, risk_neutral, warn
from alm.inputs.study import Study
from alm.reporting import study_files
from alm.reporting.folder import OutputFolder
from alm.reporting.tvog_document import tvog_document
from alm.studies.tvog.study import TABLES, TimeValue, explain_tvog
from alm.valuation.runner import Progress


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
    folder = None if out is None else OutputFolder(Path(out), "tvog", study_files.names("tvog", TABLES))
    with hired(threads, cluster, folder) as workers:
        result = explain_tvog(study, workers, progress)
    if folder:
        tables = {name: getattr(result, name) for name in TABLES}
        folder.write(study_files.writers("tvog", tables, tvog_document(study, result)))
    warn(result.warnings)
    return result
