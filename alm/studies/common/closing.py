"""Every analysis starts from the same closing, so that all commands give the same BE and the same warnings."""

from dataclasses import replace
from functools import cached_property

from alm.assembly.moved_scenarios import side_scenarios
from alm.assembly.study import Study
from alm.projection.outcome import Outcome
from alm.running.workers import Workers
from alm.valuation.case import Case, Valued
from alm.valuation.cautions import scenario_warnings
from alm.valuation.closing import at_final_count
from alm.valuation.estimator import Sample
from alm.valuation.estimator_choice import EstimatorChoice, choose_estimator
from alm.valuation.runner import side_run
from alm.valuation.scenario_tests import quick_tally, quick_validation, quick_verdict
from esg.arrays import Integers
from esg.validation import Tally, Validation


class Closing:
    """A study as `alm run` values it: on the count that its tolerance reaches, and under its estimator.

    The scenarios are projected once, when a figure or the choice of estimator first needs them.
    """

    def __init__(self, study: Study, workers: Workers) -> None:
        self.study, self._workers = at_final_count(study, workers), workers
        self._tally: Tally | None = (
            None  # the quick tests, if the projection has already drawn the scenarios for them
        )

    @cached_property
    def validation(self) -> Validation:
        return quick_verdict(self.study, self._tally) if self._tally else quick_validation(self.study)

    @cached_property
    def _projected(self) -> tuple[Outcome, Outcome]:
        study = self.study
        insurer = replace(study.insurer, controlled=study.settings.valuation.estimator == "controlled")
        return side_run(insurer, study.scenarios, study.central, self._workers, self._new_tally)

    def _new_tally(self) -> Tally:
        self._tally = quick_tally(self.study)
        return self._tally

    @cached_property
    def estimator(self) -> EstimatorChoice:
        study = self.study
        if study.settings.valuation.estimator != "controlled":
            return EstimatorChoice(study.settings.valuation.estimator)
        sample = Sample.of(self._projected[:1], study.scenarios.units, study.insurer.market_value)
        return choose_estimator(study, self.validation, sample)

    def case(self, count: int | None = None) -> Case:
        """Return the closing's case, on all its scenarios or on the first `count`."""
        source = None if count is None else side_scenarios(self.study, count)
        return replace(Case.of(self.study, source), estimator=self.estimator.name)

    def run(self) -> tuple[Valued, Outcome]:
        """Return the closing's figures and its outcome."""
        return self.case().valued(*self._projected)

    def warnings(self, independent_units: Integers) -> tuple[str, ...]:
        """Return the warnings about the scenarios. `independent_units` are those of the side runs, which may take fewer
        scenarios than the closing."""
        return scenario_warnings(self.study, independent_units, self.validation, self.estimator)
