"""Projecting every scenario, a block at a time, on all cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

from alm.projection.consolidation import Insurer
from alm.projection.outcome import Outcome
from esg.moment_matching import MomentMatched
from esg.scenarios import Scenarios, ScenarioSource
from esg.validation.suite import Measures

Progress = Callable[[int, int], None]  # scenarios done, and in all

_LARGEST_BLOCK = 1024
_SMALLEST_BLOCK = 32
_CELLS_PER_BLOCK = 2**20  # cohorts x scenarios


class Tallying(Protocol):
    def measure(self, start: int, block: Scenarios) -> Measures: ...

    def add(self, measures: Measures) -> None: ...


def block_size(insurer: Insurer) -> int:
    """It depends on the fund alone, so that the number of cores cannot move a last digit."""
    return max(_SMALLEST_BLOCK, min(_LARGEST_BLOCK, _CELLS_PER_BLOCK // insurer.cohorts // 8 * 8))


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def project_all(
    insurer: Insurer,
    source: ScenarioSource,
    like: Outcome,
    threads: int | None,
    progress: Progress | None,
    tally: Tallying | None = None,
    earlier: Outcome | None = None,
) -> Outcome:
    """`like` is any outcome of the same fund, and gives the arrays' shapes. `tally` is fed each block as it
    was before any moment matching. `earlier` holds the first scenarios, if they are already done."""
    count, size, terms = source.units.size, block_size(insurer), insurer.terms
    outcome = like.empty(count)
    first = earlier.paths["best_estimate"].size if earlier else 0
    if earlier:
        outcome.fill(0, earlier)
    matched = source if isinstance(source, MomentMatched) else None

    def run_block(start: int) -> tuple[Outcome, Measures | None]:
        stop = min(start + size, count)
        raw = (matched.source if matched else source).block(start, stop, terms)
        block = insurer.project(matched.adjust(raw) if matched else raw)
        return block, tally.measure(start, raw) if tally else None

    pool = ThreadPoolExecutor(threads or available_cores())
    try:
        starts = range(first, count, size)
        for start, (block, measures) in zip(starts, pool.map(run_block, starts), strict=True):
            # In the order of the blocks, so that threads cannot move a last digit.
            outcome.fill(start, block)
            if tally and measures:
                tally.add(measures)
            if progress:
                progress(min(start + size, count), count)
    finally:
        pool.shutdown(cancel_futures=True)
    return outcome
