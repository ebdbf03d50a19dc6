"""The declaration of `alm scr` and `alm.scr`."""

from alm.studies.common.analysis import Analysis, usual_function
from alm.studies.common.arguments import risk_neutral
from alm.studies.scr.market import check_bond_tables
from alm.studies.scr.report import document
from alm.studies.scr.study import TABLES, Solvency, solvency_inputs, study_solvency
from alm.tables.reading import Reading

ANALYSIS = Analysis(
    name="scr",
    prepare=risk_neutral,
    compute=study_solvency,
    document=document,
    tables=TABLES,
    omitted_if_empty=("notes",),
    progress_label="Shocks",
    check=lambda study: solvency_inputs(study, Reading(study.path)),
    check_without_section=check_bond_tables,
)

scr = usual_function(
    ANALYSIS,
    Solvency,
    summary="Compute the standard formula's market and life modules, the risk margin and the coverage.",
    content="The `summary`, the `modules`, the `shocks` and the `risk_margin`, for each set of rules.",
    example="summary",
)
