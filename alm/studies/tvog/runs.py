"""Valuing variants of a study, and tabulating what comes out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alm.inputs.funds import Parts
from alm.inputs.study import Study
from alm.projection.consolidation import Insurer
from alm.projection.fund import Fund
from alm.valuation.runner import project_all
from esg.arrays import Floats, Integers
from esg.estimates import estimate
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


def figure(paths: Floats | float, units: Integers, name: str = "") -> dict[str, Any]:
    """A mean and its error, as columns. A lone number is exact."""
    if np.ndim(paths) == 0:
        value, error, width = float(paths), 0.0, 0.0
        cells: tuple[float | None, ...] = (value, error, width)
    else:
        mean = estimate(np.asarray(paths), units)
        cells = (mean.value, mean.standard_error, mean.half_width())
    if name:
        return {name: cells[0], f"{name}_standard_error": cells[1]}
    return dict(zip(("value", "standard_error", "half_width_95"), cells, strict=True))


def table(rows: Mapping[Any, Mapping[str, Any]], *index: str) -> pd.DataFrame:
    """A missing figure, such as the error of a single unit, is NA and not NaN."""
    labels = pd.MultiIndex.from_tuples(list(rows), names=index) if len(index) > 1 else list(rows)
    frame = pd.DataFrame(list(rows.values()), index=labels).rename_axis(list(index))
    return frame.astype({name: "Float64" for name in frame if frame[name].isna().any()})
