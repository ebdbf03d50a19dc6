"""Valuing variants of a study."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from alm.inputs.funds import Parts
from alm.inputs.study import Study
from alm.projection.consolidation import Insurer
from alm.projection.fund import Fund
from alm.valuation.runner import project_all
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
    threads: int | None
    step: Callable[[], None]
    left_out: list[str] = field(default_factory=list)

    def changed(self, change: Callable[[Fund, Parts], Fund]) -> Insurer:
        return Insurer(
            {name: change(fund, self.study.parts[name]) for name, fund in self.study.funds.items()}
        )

    def run(self, insurer: Insurer, source: ScenarioSource | None = None, on: Scenarios | None = None) -> Run:
        """`on` is the certainty-equivalent scenario of `source`. The projection checks both identities."""
        central = insurer.project(on or self.study.central)
        outcome = project_all(insurer, source or self.source, central, self.threads, None)
        return Run(outcome.paths["best_estimate"], float(central.paths["best_estimate"][0]))
