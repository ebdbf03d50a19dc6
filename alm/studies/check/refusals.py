"""What a later command would read or refuse, for `alm check`. Each analysis declares its own check."""

from collections.abc import Iterator

from alm.assembly.study import Study
from alm.errors import InputError, ModelError
from alm.registry import ANALYSES
from alm.schema.settings import STUDY_SECTIONS
from alm.studies.common.arguments import risk_neutral
from alm.tables.reading import TableReport
from alm.valuation.history import read_study_history
from esg.rates.protocol import ExplosionError


def every_table(study: Study) -> list[TableReport]:
    """Say how the study's tables were understood, with those that only one of its analyses reads."""
    asked = (
        [entry for entry in ANALYSES if entry.name in STUDY_SECTIONS and entry.name in study.data]
        if study.funds
        else []
    )
    return [
        *study.tables,
        *(table for entry in asked for table in entry.module("command").ANALYSIS.own_tables(study)),
    ]


def later_refusals(study: Study) -> Iterator[str]:
    """Say what each analysis that has a section in the schema would refuse, without running it."""
    analyses = [entry.module("command").ANALYSIS for entry in ANALYSES if entry.name in STUDY_SECTIONS]
    asked = [each.name for each in analyses if each.name in study.data and each.prepare is risk_neutral]
    if study.is_historical and asked:
        commands = ", ".join(f"`alm {command}`" for command in asked)
        yield f"{commands} would refuse the study without --set scenarios.measure=risk-neutral"
    found = [("compare", str(problem)) for problem in study.quotes.compare_reading.problems]
    if study.settings.history:
        try:
            read_study_history(study)
        except InputError as error:
            found += [("calibrate", str(problem)) for problem in error.problems]
    for analysis in analyses if study.funds else ():
        check = analysis.check if analysis.name in study.data else analysis.check_without_section
        try:
            check(study)
        except InputError as error:
            found += [(analysis.name, str(problem)) for problem in error.problems]
        except (ModelError, ExplosionError) as error:
            found.append((analysis.name, str(error)))
    yield from (f"`alm {command}` would refuse the study: {why}" for command, why in dict.fromkeys(found))
