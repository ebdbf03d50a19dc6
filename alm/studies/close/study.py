"""The analyses of a closing pack run in turn, on one closing and one set of workers."""

import getpass
from dataclasses import replace
from typing import Any

from alm.errors import InputError, ModelError
from alm.reporting.heading import run_time
from alm.running.allocator import return_freed_memory
from alm.running.workers import Workers
from alm.studies.close.checks import checks_of
from alm.studies.close.plan import ANALYSES, Plan
from alm.studies.close.result import ClosingPack
from alm.studies.closing.durations import with_durations
from alm.studies.validate.study import validate_study
from alm.valuation.closing import value_and_share, value_to_tolerance
from alm.valuation.runner import Progress
from esg.rates.protocol import ExplosionError


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):  # as in a container whose user has no name
        return "unknown"


class _Steps:
    """Reports progress in percent, of which each of `count` steps has an equal share."""

    def __init__(self, progress: Progress | None, count: int) -> None:
        self._progress, self._count, self._finished, self._percent = progress, count, 0, 0

    def within(self, done: int, total: int) -> None:
        percent = int(100 * (self._finished + done / total) / self._count)
        if self._progress and percent > self._percent:
            self._percent = percent
            self._progress(percent, 100)

    def finish(self) -> None:
        self.within(1, 1)
        self._finished += 1
        return_freed_memory()


def run_pack(plan: Plan, workers: Workers, progress: Progress | None) -> ClosingPack:
    """An analysis that fails is reported as stopped, and the others go on. A failure of the closing itself, of an
    identity or of the cluster is raised."""
    started = run_time().replace(microsecond=0)
    study, steps = plan.study, _Steps(progress, 2 + len(plan.commands))
    if plan.commands:
        closing, final = value_and_share(study, workers, steps.within)
    else:
        closing, final = value_to_tolerance(study, workers, steps.within), study
    closing = with_durations(study, closing, workers)
    steps.finish()
    # The scenarios that are tested are those that were valued.
    validation = validate_study(final, after_matching=study.settings.scenarios.moment_matching)
    steps.finish()

    results: dict[str, Any] = {}
    stopped, warnings = {}, [*closing.warnings, *validation.warnings]
    for command in plan.commands:
        analysis = ANALYSES[command]
        try:
            results[command] = analysis.compute(plan.inputs_of(command, final), workers, steps.within)
            warnings += analysis.warnings(results[command])
        except (InputError, ModelError, ExplosionError) as error:
            if isinstance(error, InputError) and error.problems[0].file == "--cluster":
                raise
            stopped[command] = str(error)
        steps.finish()
    pack = ClosingPack(
        closing=closing,
        validation=validation,
        **results,
        not_run=plan.not_run,
        stopped=stopped,
        left_out=plan.left_out,
        run_by=_login_name(),
        run_at=started,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    return replace(pack, checks=tuple(checks_of(final, pack)))
