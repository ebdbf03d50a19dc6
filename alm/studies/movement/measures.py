"""The analysis of change measures the same stages for the BE and for the solvency position, each in its own way."""

from dataclasses import replace
from typing import Protocol

from alm.running.fingerprint import fingerprint
from alm.running.workers import Workers
from alm.studies.common.closing import Closing
from alm.studies.movement.amounts import Amounts
from alm.studies.movement.stages import Stage
from alm.studies.movement.study import FIGURES
from alm.valuation.case import Case, Valued


class Measure(Protocol):
    """Gives some figures of each stage. `old` and `new` are those of the closings themselves, `count` is the number
    of scenarios of a side run, and `main` names the figure whose error matters most."""

    old: Amounts
    new: Amounts
    count: int
    main: str

    def identity(self, stage: Stage) -> str | None:
        """Return a hash that two stages share only if they have the same figures, or None if there is none."""

    def of(self, stage: Stage, count: int | None = None) -> Amounts:
        """Measure a stage on all its scenarios, or on the first `count`."""


def _amounts(run: Valued) -> Amounts:
    return Amounts.of({name: getattr(run.paths, name) for name in FIGURES}, run.independent_units)


def _identity(case: Case) -> str | None:
    return fingerprint((list(case.funds.values()), case.source, case.central, case.estimator))


class Valuations:
    """Measures the BE, the VIF and the TVOG, under the old closing's estimator. No case is valued twice."""

    main = "best_estimate"

    def __init__(self, old: Closing, new: Closing, count: int, workers: Workers) -> None:
        self.old, self.new, self.count = _amounts(old.run()[0]), _amounts(new.run()[0]), count
        self._estimator, self._workers = old.estimator.name, workers
        self._known = {_identity(old.case()): self.old, _identity(new.case()): self.new}

    def _case(self, stage: Stage, count: int | None = None) -> Case:
        return replace(stage.case(count), estimator=self._estimator)

    def identity(self, stage: Stage) -> str | None:
        return _identity(self._case(stage))

    def of(self, stage: Stage, count: int | None = None) -> Amounts:
        case = self._case(stage, count)
        key = _identity(case)
        if key is None or key not in self._known:
            self._known[key] = _amounts(case.value(self._workers))
        return self._known[key]
