"""Every analysis starts from the same closing, so that all commands give the same BE and the same warnings."""

from dataclasses import replace

from alm.assembly.moved_scenarios import side_scenarios
from alm.assembly.study import Study
from alm.projection.outcome import Outcome, ScenarioSums
from alm.projection.records import map_arrays
from alm.running.workers import Workers
from alm.valuation.case import Case, Valued
from alm.valuation.cautions import scenario_warnings
from alm.valuation.closing import at_final_count
from alm.valuation.closing_run import ClosingRun
from alm.valuation.estimator import estimator_for
from alm.valuation.estimator_choice import EstimatorChoice
from alm.valuation.scenario_tests import quick_validation
from esg.arrays import Integers


def on_first_scenarios(run: ClosingRun, case: Case, workers: Workers) -> Valued:
    """Value `case`, which must be the closing of `run` on its first scenarios. They are projected again only if
    their moments are matched among themselves."""
    units, insurer = case.source.units, case.insurer
    if units.size == run.independent_units.size:
        return Valued.of(insurer, run.outcome, run.central, units)
    if run.study.settings.scenarios.moment_matching:
        return case.value(workers)
    by_scenario = replace(run.plain, lines={}, sums=ScenarioSums())
    first = map_arrays(lambda values: values[..., : units.size].copy(), by_scenario)
    estimator = estimator_for(case.estimator, run.sample.first(units.size))
    return Valued.of(insurer, estimator.on(first, insurer), run.central, units)


class Closing:
    """A study as `alm run` values it: on the count that its tolerance reaches, and under its estimator.

    The scenarios are projected once, when a figure or the choice of estimator first needs them.
    """

    def __init__(self, study: Study, workers: Workers) -> None:
        self.study, self._workers = at_final_count(study, workers), workers
        self._run: ClosingRun | None = None

    def _projected(self) -> ClosingRun:
        self._run = self._run or ClosingRun.without_accounts(self.study, self._workers)
        return self._run

    @property
    def estimator(self) -> EstimatorChoice:
        """Only control variates can be withheld, so no other estimator needs the projection."""
        asked = self.study.settings.valuation.estimator
        return self._projected().choice if asked == "controlled" else EstimatorChoice(asked)

    def case(self, count: int | None = None) -> Case:
        """Return the closing's case, on all its scenarios or on the first `count`."""
        source = None if count is None else side_scenarios(self.study, count)
        return replace(Case.of(self.study, source), estimator=self.estimator.name)

    def run(self) -> tuple[Valued, Outcome]:
        """Return the closing's figures and its outcome."""
        run = self._projected()
        return Valued.of(self.study.insurer, run.outcome, run.central, run.independent_units), run.outcome

    def value(self, case: Case) -> Valued:
        """Return the figures of `case`, which must be the unchanged closing on its first scenarios."""
        return on_first_scenarios(self._projected(), case, self._workers)

    def warnings(self, independent_units: Integers) -> tuple[str, ...]:
        """Return the warnings about the scenarios. `independent_units` are those of the side runs, which may take fewer
        scenarios than the closing."""
        estimator = self.estimator
        validation = self._run.validation if self._run else quick_validation(self.study)
        return scenario_warnings(self.study, independent_units, validation, estimator)
