"""A command's work is done by the threads of this process, or by a cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar

from alm.running.kept_runs import Arrays, KeptRuns
from alm.running.resources import available_cores

if TYPE_CHECKING:
    from alm.running.cluster import Cluster

S = TypeVar("S")
T = TypeVar("T")

_MOST_RUNS = 32  # in hand at once, since each holds its own cohorts


def _in_order(task: Callable[[S], T], items: Iterable[S], threads: int, wait: bool = True) -> Iterator[T]:
    """Yield the results in order. Few are pending at a time, so that memory grows only with the threads."""
    if threads == 1:
        yield from map(task, items)
        return
    pool, pending = ThreadPoolExecutor(threads), deque[Future[T]]()
    try:
        for item in items:
            pending.append(pool.submit(task, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait, cancel_futures=True)


@dataclass(frozen=True, eq=False)
class Workers:
    threads: int = field(default_factory=available_cores)
    cluster: "Cluster | None" = None
    kept: KeptRuns | None = None

    def blocks(self, task: Callable[[S], T], items: Sequence[S]) -> Iterator[T]:
        """Yield each item's result, in order. `task` holds what the items share, and goes to each worker once."""
        if self.cluster:
            return self.cluster.map(task, items)
        return _in_order(task, items, min(self.threads, len(items)) or 1)

    def runs(self, run: Callable[[S], T], items: Iterable[S]) -> Iterator[T]:
        """Yield each run's result, in order. `run` is called in this process, for several at once on a cluster."""
        return _in_order(run, items, min(self.cluster.slots, _MOST_RUNS) if self.cluster else 1, wait=False)

    def whole(self, task: Callable[["Workers"], T]) -> T:
        """Do a whole run on a single worker, and return its result."""
        return next(self.cluster.map(task, [Workers(1)])) if self.cluster else task(Workers(self.threads))

    def recall(self, inputs: object, run: Callable[[], Arrays]) -> Arrays:
        """Return the result that an earlier study kept for the same `inputs`, or else that of `run`."""
        return self.kept.recall(inputs, run) if self.kept else run()
