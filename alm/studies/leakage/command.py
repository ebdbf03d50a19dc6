"""The declaration of `alm leakage` and `alm.leakage`."""

import pandas as pd

from alm.studies.common.analysis import Analysis, usual_function
from alm.studies.common.arguments import risk_neutral
from alm.studies.leakage.effects import chosen_ratings
from alm.studies.leakage.report import document
from alm.studies.leakage.study import Leakage, study_leakage

_TABLES = (
    *("summary", "tests", "by_class", "by_year", "prudent", "closing"),
    *("coalitions", "allocation", "by_volume", "moment_matching", "by_rating"),
)


def _verdict(result: Leakage) -> pd.DataFrame:
    row = {
        "verdict": result.verdict,
        "accounting_residual": result.accounting_residual,
        "fault_scenario": result.fault and result.fault.scenario,
        "fault_year": result.fault and result.fault.year,
        "explanation": result.explanation,
    }
    return pd.DataFrame([row])


ANALYSIS = Analysis(
    name="leakage",
    prepare=risk_neutral,
    compute=study_leakage,
    document=document,
    tables=_TABLES,
    omitted_if_empty=_TABLES,
    other_tables={"leakage_verdict.csv": _verdict},
    progress_label="Scenarios",
    failed=lambda result: result.fault is not None,
    check=chosen_ratings,
)

leakage = usual_function(
    ANALYSIS,
    Leakage,
    summary="""Split the leakage by asset class, year and risk factor, and say what it comes from.

    An accounting fault in the fund's valuation is reported in `verdict` and `fault`, and is not raised.""",
    content="The `verdict` with its `explanation`, and the splits as DataFrames.",
    example="by_class",
)
