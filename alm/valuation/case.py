"""A case is what one run values: some funds, a curve and a source of scenarios."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm.assembly.case import CaseInputs
from alm.assembly.study import Study
from alm.projection.consolidation import Insurer
from alm.projection.levels import GuaranteeLevels
from alm.projection.outcome import Outcome
from alm.projection.records import map_arrays
from alm.running.workers import Load, Workers
from alm.schema.settings import EstimatorName
from alm.valuation.annuities import annuity_rows
from alm.valuation.estimator import Sample, estimator_for
from alm.valuation.figures import Figures
from alm.valuation.headline_run import headline_run
from alm.valuation.runner import load_of, side_run
from esg.arrays import Floats, Integers
from esg.scenarios import ScenarioSource
from model_points.weights import LapseShock

_MOST_ROWS = 250_000  # beyond which runs side by side would take too much memory to regroup the contracts


class Valued(NamedTuple):
    """The figures of one run, with the independent unit of each scenario."""

    paths: Figures
    independent_units: Integers
    certainty_equivalent: float  # the best estimate on that one scenario

    @classmethod
    def of(
        cls, insurer: Insurer, outcome: Outcome, central: Outcome, independent_units: Integers
    ) -> "Valued":
        return cls(
            Figures.of(insurer, outcome, central), independent_units, float(central.paths.best_estimate[0])
        )

    def change_from(self, base: "Valued") -> Figures:
        """Return the change in every figure from a run on the same draws, scenario by scenario."""
        return map_arrays(np.subtract, self.paths, base.paths)


@dataclass(frozen=True, eq=False)
class Case(CaseInputs):
    """An analysis changes a case with `dataclasses.replace`, and values it again."""

    estimator: EstimatorName = "plain"

    @classmethod
    def of(cls, study: Study, source: ScenarioSource | None = None) -> "Case":
        """Return the study's own case, on its scenarios or on those of `source`."""
        funds, estimator = study.insurer.funds, study.settings.valuation.estimator
        return cls(study.curve, study.drivers, funds, study.fund_inputs, source or study.scenarios, estimator)

    @cached_property
    def levels(self) -> GuaranteeLevels:
        return GuaranteeLevels(self.insurer)

    def load(self, runs: int = 1) -> Load:
        """Estimate what it takes to change the case and value it, `runs` times in a row."""
        if (
            sum(len(inputs.points) + annuity_rows(inputs) for inputs in self.fund_inputs.values())
            > _MOST_ROWS
        ):
            return Load()  # which is never worth a process
        return load_of(self.insurer, self.source.units.size, runs)

    def run(self, workers: Workers, priced_under: tuple[LapseShock, ...] = ()) -> tuple[Valued, Outcome]:
        """Value the case under its estimator, and return the whole outcome too. With `priced_under`, the outcome can
        give each policy's BE under these lapse shocks."""
        insurer = self.levels.insurer.changed(priced_under=priced_under) if priced_under else self.insurer
        insurer = replace(insurer, controlled=self.estimator == "controlled")
        plain, central, _ = side_run(insurer, self.source, self.central, workers)
        return self._estimated(plain, central)

    def value(self, workers: Workers) -> Valued:
        """Value the case under its estimator, and return the headline figures alone."""
        return self.value_by_fund(workers)[0]

    def value_by_fund(self, workers: Workers) -> tuple[Valued, Floats]:
        """Return the headline figures, and each fund's best estimate."""
        valued, outcome = self._estimated(*headline_run(self.insurer, self.source, self.central, workers))
        return valued, outcome.funds.best_estimate.mean(axis=1)

    def _estimated(self, plain: Outcome, central: Outcome) -> tuple[Valued, Outcome]:
        sample = Sample.of([plain], self.source.units, self.insurer.market_value)
        outcome = estimator_for(self.estimator, sample).on(plain, self.insurer)
        return Valued.of(self.insurer, outcome, central, self.source.units), outcome
