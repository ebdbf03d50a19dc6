"""Projecting every scenario, a block at a time, on all cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from alm.projection.block import project
from alm.projection.fund import Fund
from alm.projection.outcome import Outcome
from esg.scenarios import ScenarioSource

Progress = Callable[[int, int], None]  # scenarios done, and in all

_LARGEST_BLOCK = 512
_SMALLEST_BLOCK = 32
_CELLS_PER_BLOCK = 2**20  # cohorts x scenarios


def block_size(fund: Fund) -> int:
    """It depends on the fund alone, so that the number of cores cannot move a last digit."""
    return max(_SMALLEST_BLOCK, min(_LARGEST_BLOCK, _CELLS_PER_BLOCK // len(fund.cohorts) // 8 * 8))


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def project_all(
    fund: Fund, source: ScenarioSource, like: Outcome, threads: int | None, progress: Progress | None
) -> Outcome:
    """`like` is any outcome of the same fund, and gives the arrays' shapes."""
    count, size, terms = source.units.size, block_size(fund), fund.terms
    outcome = like.empty(count)

    def run_block(start: int) -> int:
        stop = min(start + size, count)
        outcome.fill(start, project(fund, source.block(start, stop, terms)))
        return stop

    pool = ThreadPoolExecutor(threads or available_cores())
    try:
        for done in pool.map(run_block, range(0, count, size)):
            if progress:
                progress(done, count)
    finally:
        pool.shutdown(cancel_futures=True)
    return outcome
