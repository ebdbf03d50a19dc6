"""The declaration of `alm scr` and `alm.scr`."""

import pandas as pd

from alm.assembly.study import Study
from alm.studies.common.analysis import Analysis, usual_function
from alm.studies.common.arguments import risk_neutral
from alm.studies.scr.balance.other_items import read_other_items
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.market import check_bond_tables
from alm.studies.scr.omissions import Omission
from alm.studies.scr.position_table import json_content
from alm.studies.scr.report import document
from alm.studies.scr.study import TABLES, Solvency, solvency_inputs, study_solvency
from alm.tables.reading import Reading, TableReport


def _omissions_table(result: Solvency) -> pd.DataFrame:
    return pd.DataFrame(list(result.omissions), columns=list(Omission._fields)).set_index("key")


def _own_tables(study: Study) -> list[TableReport]:
    reading = Reading(study.path)
    reading.attempt(
        read_other_items, study, study.settings.of(ScrKeys), reading
    )  # `check` tells of any fault
    return reading.tables


ANALYSIS = Analysis(
    name="scr",
    prepare=risk_neutral,
    compute=study_solvency,
    document=document,
    tables=(*TABLES, "templates", "templates_other_rules", "template_checks"),
    other_tables={"scr_omissions.csv": _omissions_table},
    json_files={"solvency.json": lambda result: json_content(result.position)},
    omitted_if_empty=("notes", "templates_other_rules"),
    failed=lambda result: not result.template_checks["passed"].all(),
    progress_label="Shocks",
    check=lambda study: solvency_inputs(study, Reading(study.path)),
    check_without_section=check_bond_tables,
    own_tables=_own_tables,
)

scr = usual_function(
    ANALYSIS,
    Solvency,
    summary="Compute the solvency position under the standard formula: own funds, SCR, MCR and coverage.",
    content="The `position`, the `modules` and the `shocks` for each set of rules, and the `omissions`.",
    example="position",
)
