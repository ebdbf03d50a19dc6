"""A projection of all the closing's scenarios, with their tests and the estimator that they allow."""

from dataclasses import dataclass, replace
from functools import cached_property

from alm.assembly.study import Study
from alm.projection.consolidation import Insurer
from alm.projection.outcome import Outcome
from alm.running.workers import Workers
from alm.valuation.estimator import Estimator, Sample, estimator_for
from alm.valuation.estimator_choice import EstimatorChoice, choose_estimator
from alm.valuation.runner import Progress, project_all, side_run
from alm.valuation.scenario_tests import quick_tally, quick_validation
from esg.arrays import Integers
from esg.validation import Validation


@dataclass(frozen=True, eq=False)
class ClosingRun:
    """`plain` is the outcome as it was projected, and `central` that of the certainty-equivalent scenario."""

    study: Study
    plain: Outcome
    central: Outcome
    independent_units: Integers
    validation: Validation

    def share(self, workers: Workers) -> None:
        """Let the later analyses of a command take this run, which must record all that they read."""
        workers.shared["closing"] = self

    @classmethod
    def shared(cls, study: Study, workers: Workers) -> "ClosingRun | None":
        """Return the shared run, if its study has the very funds, market and scenarios of this one."""
        if (run := workers.shared.get("closing")) is None:
            return None
        parts, sections = ("funds", "basis", "origin", "drivers"), ("valuation", "scenarios", "validation")
        is_same = all(getattr(study, name) is getattr(run.study, name) for name in parts) and all(
            getattr(study.settings, name) == getattr(run.study.settings, name) for name in sections
        )
        return cls(study, run.plain, run.central, run.independent_units, run.validation) if is_same else None

    @classmethod
    def of(cls, study: Study, insurer: Insurer, workers: Workers, progress: Progress | None) -> "ClosingRun":
        """Project `insurer` on the study's scenarios, and test them as they are drawn. A shared run spares this."""
        if run := cls.shared(study, workers):
            return run
        central, tally = insurer.project(study.central), quick_tally(study)
        plain = project_all(insurer, study.scenarios, central, workers, progress, tally)
        return cls(study, plain, central, study.scenarios.units, tally.study_verdict(study))

    @classmethod
    def without_accounts(cls, study: Study, workers: Workers) -> "ClosingRun":
        """Project the study as a side run, or take the one that is shared, or that an interrupted analysis kept."""
        if run := cls.shared(study, workers):
            plain, central = (replace(outcome, lines={}) for outcome in (run.plain, run.central))
            return replace(run, plain=plain, central=central)
        insurer = replace(study.insurer, controlled=study.settings.valuation.estimator == "controlled")
        tally = quick_tally(study)
        plain, central, is_new = side_run(insurer, study.scenarios, study.central, workers, tally)
        validation = tally.study_verdict(study) if is_new else quick_validation(study)
        return cls(study, plain, central, study.scenarios.units, validation)

    @cached_property
    def sample(self) -> Sample:
        return Sample.of([self.plain], self.independent_units, self.study.insurer.market_value)

    @cached_property
    def choice(self) -> EstimatorChoice:
        return choose_estimator(self.study, self.validation, self.sample)

    @cached_property
    def estimator(self) -> Estimator:
        return estimator_for(self.choice.name, self.sample)

    @cached_property
    def outcome(self) -> Outcome:
        """The outcome once the estimator has adjusted it."""
        return self.estimator.on(self.plain, self.study.insurer)
