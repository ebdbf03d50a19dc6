"""The declaration of `alm ifrs17` and `alm.ifrs17`."""

from alm.assembly.study import Study
from alm.studies.common.analysis import Analysis, usual_function
from alm.studies.common.arguments import risk_neutral
from alm.studies.ifrs17.report import document
from alm.studies.ifrs17.study import TABLES, Ifrs17, check_ifrs17, study_ifrs17
from alm.valuation.convergence import DEFAULT_MAX_COUNT


def _most_scenarios(study: Study) -> int:
    """A tolerance may raise the count of scenarios, and only a run can tell how far."""
    keys = study.settings.scenarios
    return keys.count if keys.tolerance is None else max(keys.count, keys.max_count or DEFAULT_MAX_COUNT)


ANALYSIS = Analysis(
    name="ifrs17",
    prepare=risk_neutral,
    compute=study_ifrs17,
    document=document,
    tables=TABLES,
    progress_label="Funds",
    check=lambda study: check_ifrs17(study, _most_scenarios(study)),
)

ifrs17 = usual_function(
    ANALYSIS,
    Ifrs17,
    summary="Compute the opening CSM, and the statements by year under the variable fee approach.",
    content="The opening figures of the `groups`, and the `balance_sheet`, `income` and `csm` by year.",
    example="csm",
)
