"""Forked processes write their accounts straight into the run's temporary file, rather than send them back."""

import mmap
import pickle
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, NoReturn, TypeVar

from alm.projection.outcome import Outcome
from alm.running import processes
from alm.running.spill import release
from alm.running.workers import Workers

T = TypeVar("T")


def can_share(outcome: Outcome, workers: Workers) -> bool:
    """Say whether what any worker writes in the outcome's accounts is seen by this process."""
    in_a_file = [isinstance(line.base, mmap.mmap) for line in outcome.lines.values()]
    return bool(in_a_file) and all(in_a_file) and not workers.cluster and processes.can_fork()


@dataclass(frozen=True, eq=False)
class WritingAccounts(Generic[T]):
    """This task projects a block, writes its accounts into those of `whole`, and returns the block without them."""

    project: Callable[[tuple[int, int]], tuple[Outcome, T]]
    whole: Outcome

    def __call__(self, span: tuple[int, int]) -> tuple[Outcome, T]:
        block, measures = self.project(span)
        for name, values in block.lines.items():
            self.whole.lines[name][:, slice(*span)] = values
        release(self.whole.lines["deflator"])  # and so every line, since they share the file
        return replace(block, lines={}), measures

    def __reduce__(self) -> NoReturn:
        raise pickle.PicklingError("a new interpreter would write into its own copy of the accounts")
