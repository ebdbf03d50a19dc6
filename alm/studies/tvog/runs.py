"""Valuing variants of a study."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from alm.assembly.funds import Parts
from alm.assembly.study import Study
from alm.projection.consolidation import Insurer
from alm.projection.fund import Fund
from alm.running.workers import Workers
from alm.schema.settings import EstimatorName
from alm.valuation.estimator import estimated
from alm.valuation.runner import side_run
from esg.arrays import Floats
from esg.scenarios import Scenarios, ScenarioSource


class Run(NamedTuple):
    best_estimate: Floats
    certainty_equivalent: float

    @property
    def tvog(self) -> Floats:
        return self.best_estimate - self.certainty_equivalent


@dataclass(frozen=True, eq=False)
class Bench:
    """The side runs of a study. `left_out` collects what could not be done, and why."""

    study: Study
    source: ScenarioSource
    workers: Workers
    step: Callable[[], None]
    estimator: EstimatorName
    left_out: list[str] = field(default_factory=list)

    def changed(self, change: Callable[[Fund, Parts], Fund]) -> Insurer:
        return Insurer(
            {name: change(fund, self.study.parts[name]) for name, fund in self.study.funds.items()}
        )

    def run(self, insurer: Insurer, source: ScenarioSource | None = None, on: Scenarios | None = None) -> Run:
        """`on` is the certainty-equivalent scenario of `source`. The projection checks both identities."""
        outcome, central = side_run(insurer, source or self.source, on or self.study.central, self.workers)
        outcome = estimated(self.estimator, outcome, insurer, self.source.units)
        return Run(outcome.paths.best_estimate, float(central.paths.best_estimate[0]))
