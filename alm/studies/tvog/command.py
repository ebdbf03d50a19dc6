"""The declaration of `alm tvog` and `alm.tvog`."""

from alm.studies.common.analysis import Analysis, usual_function
from alm.studies.common.arguments import risk_neutral
from alm.studies.tvog.report import document
from alm.studies.tvog.study import OPTIONAL_TABLES, TABLES, TimeValue, explain_tvog, option_order

ANALYSIS = Analysis(
    name="tvog",
    prepare=risk_neutral,
    compute=explain_tvog,
    check=option_order,
    document=document,
    tables=TABLES,
    omitted_if_empty=OPTIONAL_TABLES,
)

tvog = usual_function(
    ANALYSIS,
    TimeValue,
    summary="Split the TVOG by product, guarantee, option, risk factor and year, and move its inputs.",
    content="The TVOG's `summary`, its splits, its `sensitivities` and its benchmarks, as DataFrames.",
    example="by_option",
)
