"""The lightest projection: the headline figures alone, which are all that most revaluations read."""

from dataclasses import dataclass

import numpy as np

from alm.projection.consolidation import Insurer
from alm.projection.outcome import Outcome
from alm.projection.records import flattened, map_arrays, restored
from alm.running.workers import Workers
from alm.valuation.blocks import block_size
from alm.valuation.runner import fitted, load_of, spans
from esg.arrays import Floats
from esg.joined import joined
from esg.scenarios import Scenarios, ScenarioSource


def _side_by_side(*outcomes: Outcome) -> Outcome:
    return map_arrays(lambda *arrays: np.concatenate(arrays, axis=-1), *outcomes)


@dataclass(frozen=True, eq=False)
class _Blocks:
    """The task that draws one block and projects it. The first block starts with the certainty-equivalent scenario,
    which costs as much on its own as some 300 scenarios do in a block."""

    insurer: Insurer
    source: ScenarioSource
    central: Scenarios

    def __call__(self, span: tuple[int, int]) -> Outcome:
        insurer, block = self.insurer, self.source.block(*span, self.insurer.maturities)
        if span[0] > 0:
            return insurer.project(block)
        # A user's rule is given the same blocks here as in the closing.
        has_rules = any(fund.rules.names for fund in insurer.funds.values())
        if not has_rules and (both := joined(self.central, block)):
            return insurer.project(both)
        return _side_by_side(insurer.project(self.central), insurer.project(block))


def headline_run(
    insurer: Insurer, source: ScenarioSource, central: Scenarios, workers: Workers
) -> tuple[Outcome, Outcome]:
    """Return the outcomes on the scenarios and on the certainty-equivalent one, without accounts, products or yearly
    cash flows. They are kept so that an interrupted analysis can resume."""
    insurer = insurer.changed(keeps_accounts=False, records_breakdowns=False, priced_under=())
    count = source.units.size

    def run() -> dict[str, Floats]:
        task, load = _Blocks(insurer, source, central), load_of(insurer, block_size(insurer))
        blocks = fitted(workers, insurer, None, count).blocks(task, spans(insurer, count), load)
        return flattened(_side_by_side(*blocks), "all")

    both = restored(Outcome, workers.recall((insurer, source, central), run), "all")
    return map_arrays(lambda array: array[..., 1:], both), map_arrays(lambda array: array[..., :1], both)
