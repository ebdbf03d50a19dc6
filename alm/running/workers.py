"""A command's work is done by the threads of this process, by local processes, or by a cluster."""

import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from alm.running import processes
from alm.running.kept_runs import Arrays, KeptRuns
from alm.running.resources import available_cores, free_memory

if TYPE_CHECKING:
    from alm.running.cluster import Cluster

S = TypeVar("S")
T = TypeVar("T")

_MOST_RUNS = 32  # in hand at once, since each holds its own cohorts
_WARNED: dict[Any, Any] = {}  # the warnings of other processes that were already shown
_OWN_THREADS = ContextVar("threads", default=0)  # while processes share the cores, the share of this one


def submitted(submit: Callable[[S], T], items: Iterable[S], most: int) -> Iterator[T]:
    """Submit the items, and yield their futures in order. At most `most` wait behind the next, to bound the memory."""
    pending = deque[T]()
    for item in items:
        pending.append(submit(item))
        if len(pending) > most:
            yield pending.popleft()
    while pending:
        yield pending.popleft()


def _results(pool: ThreadPoolExecutor, task: Callable[[S], T], items: Iterable[S], most: int) -> Iterator[T]:
    return map(Future.result, submitted(lambda item: pool.submit(task, item), items, most))


def _in_order(task: Callable[[S], T], items: Iterable[S], threads: int, wait: bool = True) -> Iterator[T]:
    """Yield the results in order, from the threads of this process."""
    if threads == 1:
        yield from map(task, items)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from _results(pool, task, items, threads)
    finally:
        pool.shutdown(wait, cancel_futures=True)


class Load(NamedTuple):
    """An estimate of what one item of work takes. It decides where the work is done, and never changes a figure."""

    seconds: float = 0.0
    memory: float = 0.0  # in bytes


_FORK, _SPAWN = Load(0.4, 100 * 2**20), Load(3.0, 400 * 2**20)  # what a process must save, and what it takes


def _in_a_process(
    task: Callable[[S], T], items: Sequence[S], kept: KeptRuns | None, threads: int, number: int
) -> tuple[T, KeptRuns | None]:
    _OWN_THREADS.set(threads)
    return task(items[number]), kept


def _done_here(task: processes.Task, number: int) -> "Future[processes.Answer | None]":
    """Do an item in this process. If it fails, its error waits for its turn."""
    future = Future[processes.Answer | None]()
    try:
        future.set_result(processes.Answer(copy_context().run(task, number), []))
    except Exception as error:
        future.set_exception(error)
    return future


def _answers(
    send: Callable[[int], "Future[processes.Answer | None]"], task: processes.Task, count: int, most: int
) -> Iterator[processes.Answer | None]:
    """Yield the answers to `count` items in order, with at most `most` in hand. Rather than wait for the next one,
    this process takes back an item that no other has started, and does it."""
    futures: dict[int, Future[processes.Answer | None]] = {}
    for turn in range(count):
        futures |= {number: send(number) for number in range(turn + len(futures), min(turn + most, count))}
        for number, future in futures.items():
            if futures[turn].done():
                break
            if future.cancel():
                futures[number] = _done_here(task, number)
        yield futures.pop(turn).result()


@dataclass(frozen=True, eq=False)
class Workers:
    """`threads` is the number of cores to use. Closing `running` ends the processes of any unfinished work.

    `shared` holds results in memory for the later steps of the same command. Another process may not have them.
    """

    threads: int = field(default_factory=available_cores)
    cluster: "Cluster | None" = None
    kept: KeptRuns | None = None
    running: ExitStack = field(default_factory=ExitStack)
    shared: dict[str, Any] = field(default_factory=dict)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Workers, (self.threads, None, self.kept)

    def blocks(self, task: Callable[[S], T], items: Sequence[S], load: Load) -> Iterator[T]:
        """Yield each item's result, in order. `task` holds what the items share, and goes to each worker once."""
        if self.cluster:
            return self.cluster.map(task, items)
        threads = min(self.threads, _OWN_THREADS.get() or self.threads, len(items)) or 1
        here = _in_order(task, items, threads)
        return self.running.enter_context(closing(self._shared(task, items, load, 0, here)))

    def runs(self, run: Callable[[S], T], items: Iterable[S], load: Load) -> Iterator[T]:
        """Yield each run's result, in order. `run` may be called in another process, so it must return all that it
        finds and change nothing else."""
        if self.cluster:
            return _in_order(run, items, min(self.cluster.slots, _MOST_RUNS), wait=False)
        listed = list(items)
        return self.running.enter_context(
            closing(self._shared(run, listed, load, _MOST_RUNS, map(run, listed)))
        )

    def _shared(
        self, task: Callable[[S], T], items: Sequence[S], load: Load, ahead: int, here: Iterator[T]
    ) -> Generator[T, None, None]:
        """Yield the results from this process and others, or from `here` if others would not pay or cannot start.
        Up to `ahead` more results may wait, which keeps the cores busy when some items are much longer than others."""
        fork = processes.can_fork()
        cost = _FORK if fork else _SPAWN
        count = int(min(self.threads, len(items), free_memory() / (2 * load.memory + cost.memory)))
        if _OWN_THREADS.get() or count < 2 or load.seconds * len(items) * (1 - 1 / count) <= cost.seconds:
            yield from here
            return
        numbered = partial(_in_a_process, task, items, self.kept, self.threads // count)
        with ExitStack() as stack:
            # The processes end before the threads that wait for them, and so free them.
            waiting = ThreadPoolExecutor(count - 1)
            stack.callback(waiting.shutdown, cancel_futures=True)
            if (ask := stack.enter_context(processes.started(numbered, count - 1, fork))) is None:
                stack.close()
                yield from here
                return
            answers = _answers(lambda n: waiting.submit(ask, n), numbered, len(items), count + 2 + ahead)
            for done, (item, answer) in enumerate(zip(items, answers, strict=True), 1):
                if done == len(items):  # The caller may never ask for what follows the last result.
                    stack.close()
                # What failed there is done again here, so that an error is raised with its own traceback.
                yield self._received(answer) if answer else task(item)

    def _received(self, answer: processes.Answer) -> Any:
        result, kept = answer.result
        if self.kept and kept is not self.kept:
            self.kept.merge(kept)
        for warning in answer.warnings:
            warnings.warn_explicit(*warning, registry=_WARNED)
        return result

    def whole(self, task: Callable[["Workers"], T]) -> T:
        """Do a whole run on a single worker, and return its result."""
        return (
            next(self.cluster.map(task, [Workers(1)]))
            if self.cluster
            else task(Workers(self.threads, running=self.running))
        )

    def recall(self, inputs: object, run: Callable[[], Arrays]) -> Arrays:
        """Return the result that an earlier study kept for the same `inputs`, or else that of `run`."""
        return self.kept.recall(inputs, run) if self.kept else run()
