"""What a closing pack will hold is settled first, so that a refusal comes before any scenario is projected."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from alm.assembly.study import Study, build_study_from_file
from alm.errors import InputError, Problem
from alm.studies.close.keys import CloseKeys
from alm.studies.close.parts import without_parts
from alm.studies.close.result import LeftOut
from alm.studies.common.analysis import Analysis
from alm.studies.common.arguments import Location, loaded
from alm.studies.leakage.command import ANALYSIS as LEAKAGE
from alm.studies.movement.change import check_change
from alm.studies.movement.command import ANALYSIS as MOVEMENT
from alm.studies.scr.command import ANALYSIS as SCR
from alm.studies.sensitivities.command import ANALYSIS as SENSITIVITIES
from alm.studies.tvog.command import ANALYSIS as TVOG
from alm.valuation.case import Case

# Those that follow the closing and the tests of its scenarios, in the order in which they run.
ANALYSES: Mapping[str, Analysis[Any, Any]] = {
    each.name: each for each in (TVOG, LEAKAGE, SENSITIVITIES, SCR, MOVEMENT)
}


@dataclass(frozen=True, eq=False)
class Plan:
    """`not_run` says why an analysis is absent. `roll` and `solvency` are the options of the analysis of change."""

    study: Study
    previous: Study | None
    not_run: Mapping[str, str] = field(default_factory=dict)
    left_out: tuple[LeftOut, ...] = ()
    roll: bool = False
    solvency: bool = False

    @property
    def commands(self) -> list[str]:
        return [command for command in ANALYSES if command not in self.not_run]

    def inputs_of(self, command: str, study: Study) -> Any:
        """Return what an analysis works on. `study` is the plan's, perhaps at the count that its tolerance reached."""
        if command == "movement":
            return MOVEMENT.prepare(self.previous, study, self.roll, self.solvency)
        return without_parts(study, command)[0]


def _previous(study: Study, given: Study | Location | None) -> Study | None:
    """Read the previous closing. Its problems are marked, since its files often have the names of this one's."""
    if given is None and (named := study.settings.of(CloseKeys).previous) is not None:
        given = study.path.parent / named
    if given is None:
        return None
    try:
        previous = loaded(given if isinstance(given, Study) else build_study_from_file(str(given), {}))
        Case.of(previous)  # It must have a fund.
    except InputError as error:
        raise _of_previous(error) from error
    return previous


def _of_previous(error: InputError) -> InputError:
    details = ("This concerns the previous closing, which --previous or close.previous names.",)
    return InputError(replace(problem, details=problem.details + details) for problem in error.problems)


def _not_run(study: Study, previous: Study | None) -> dict[str, str]:
    if study.is_historical:
        return dict.fromkeys(ANALYSES, "it needs risk-neutral scenarios, and the study's are historical")
    reasons = {}
    if "scr" not in study.data:
        reasons["scr"] = "the study has no section [scr]"
    if previous is None:
        reasons["movement"] = "no previous closing is named, by --previous or close.previous"
    elif previous.is_historical:
        reasons["movement"] = "it needs risk-neutral scenarios, and the previous closing's are historical"
    return reasons


def _check_movement(plan: Plan) -> None:
    assert plan.previous
    if plan.solvency:
        try:
            SCR.check(plan.previous)
        except InputError as error:
            raise _of_previous(error) from error
    if plan.roll:
        check_change(plan.previous, plan.study)


def plan_pack(given: Study | Location, previous: Study | Location | None = None) -> Plan:
    """Decide what runs. Raise one InputError with all that the analyses would refuse."""
    study = loaded(given)
    Case.of(study)  # It must have a fund.
    problems: list[Problem] = []

    def attempt(step: Callable[..., Any], *arguments: object) -> Any:
        try:
            return step(*arguments)
        except InputError as error:
            problems.extend(error.problems)
            return None

    earlier = attempt(_previous, study, previous)
    plan, left_out = Plan(study, earlier, _not_run(study, earlier)), []
    for command in (name for name in plan.commands if name != "movement"):
        inputs, parts = attempt(without_parts, study, command) or (study, [])
        attempt(ANALYSES[command].check, inputs)
        left_out += [LeftOut(part, command) for part in parts]
    if "movement" in plan.commands:
        roll = earlier.settings.valuation.date != study.settings.valuation.date
        solvency = roll and "scr" in study.data and "scr" in earlier.data
        if solvency and "movement_solvency" in study.settings.of(CloseKeys).leave_out:
            solvency = False
            left_out.append(LeftOut("movement_solvency", "movement"))
        plan = replace(plan, roll=roll, solvency=solvency)
        attempt(_check_movement, plan)
    if problems:
        raise InputError(problems)
    return replace(plan, left_out=tuple(left_out))
