"""The declaration of `alm sensitivities` and `alm.sensitivities`."""

from alm.studies.common.analysis import Analysis, usual_function
from alm.studies.common.arguments import risk_neutral
from alm.studies.sensitivities.report import document
from alm.studies.sensitivities.study import Sensitivities, plan_sensitivities, study_sensitivities


def _warnings(result: Sensitivities) -> list[str]:
    return [*result.warnings, *(f"{name} is left out: {why}" for name, why in result.left_out.items())]


ANALYSIS = Analysis(
    name="sensitivities",
    prepare=risk_neutral,
    compute=study_sensitivities,
    document=document,
    tables=("base", "solvency", "solvency_base"),
    omitted_if_empty=("solvency", "solvency_base"),
    other_tables={"sensitivities.csv": lambda result: result.table},
    warnings=_warnings,
    check=plan_sensitivities,
)

sensitivities = usual_function(
    ANALYSIS,
    Sensitivities,
    summary="Run the usual sensitivities and the study's own, on common random numbers.",
    content="The figures of the `base` run, and a `table` of how each sensitivity moves them.",
    example="table",
)
