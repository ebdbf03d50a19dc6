"""The declaration of `alm plan` and `alm.plan`."""

from alm.studies.common.analysis import Analysis, usual_function
from alm.studies.common.arguments import risk_neutral
from alm.studies.plan.report import document
from alm.studies.plan.study import TABLES, Plan, stated_plans, study_plan

ANALYSIS = Analysis(
    name="plan",
    prepare=risk_neutral,
    compute=study_plan,
    document=document,
    tables=TABLES,
    omitted_if_empty=("new_business", "solvency"),
    progress_label="Year ends",
    check=stated_plans,
)

plan = usual_function(
    ANALYSIS,
    Plan,
    summary="Follow the business plan along each of the study's paths, with its new business.",
    content="By path and year: a `summary`, the French GAAP accounts, the value of `new_business` and the `solvency`.",
    example="summary",
)
