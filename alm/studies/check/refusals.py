"""What a later command would refuse, for `alm check`. Each is asked through the function that it starts with."""

from collections.abc import Callable, Iterator

from alm.assembly.study import Study
from alm.errors import InputError, ModelError
from alm.studies.compare.grid import Grid, at_compared_count
from alm.studies.ifrs17.study import check_ifrs17
from alm.studies.leakage.effects import chosen_ratings
from alm.studies.scr.market import check_bond_tables
from alm.studies.scr.study import solvency_inputs
from alm.studies.sensitivities.study import plan_sensitivities
from alm.tables.reading import Reading
from alm.valuation.convergence import DEFAULT_MAX_COUNT
from esg.rates.protocol import ExplosionError

# By command, whose section has the same name. The schema checks all the keys of [tvog] as the study is read.
_CHECKS: dict[str, Callable[[Study], object]] = {
    "compare": lambda study: Grid(at_compared_count(study)),
    "leakage": chosen_ratings,
    "sensitivities": plan_sensitivities,
    "scr": lambda study: solvency_inputs(study, Reading(study.path)),
    "ifrs17": lambda study: check_ifrs17(study, _most_scenarios(study)),
}
_RISK_NEUTRAL = ("leakage", "tvog", "sensitivities", "scr", "ifrs17")


def later_refusals(study: Study) -> Iterator[str]:
    """For the commands whose section the study has, and for faults in a table whatever its sections."""
    asked = [command for command in _RISK_NEUTRAL if command in study.data]
    if study.is_historical and asked:
        commands = ", ".join(f"`alm {command}`" for command in asked)
        yield f"{commands} would refuse the study without --set scenarios.measure=risk-neutral"
    checks = {command: check for command, check in _CHECKS.items() if command in study.data}
    checks.setdefault("scr", check_bond_tables)
    found = [("compare", str(problem)) for problem in study.quotes.compare_reading.problems]
    for command, check in checks.items() if study.funds else ():
        try:
            check(study)
        except InputError as error:
            found += [(command, str(problem)) for problem in error.problems]
        except (ModelError, ExplosionError) as error:
            found.append((command, str(error)))
    yield from (f"`alm {command}` would refuse the study: {why}" for command, why in dict.fromkeys(found))


def _most_scenarios(study: Study) -> int:
    """A tolerance may raise the count, and only a run can tell how far."""
    keys = study.settings.scenarios
    return keys.count if keys.tolerance is None else max(keys.count, keys.max_count or DEFAULT_MAX_COUNT)
