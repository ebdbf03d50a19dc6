"""Work can be sent to a dask.distributed cluster."""

import logging
import pickle
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, wait
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib.metadata import version
from typing import Any, TypeVar

from alm.errors import InputError, Problem
from alm.running.fingerprint import engine, require_same_versions
from alm.running.resources import require_memory
from alm.running.workers import submitted

S = TypeVar("S")
T = TypeVar("T")

CONNECT_SECONDS = 5
FIRST_WORKER_SECONDS = 10
NO_WORKER_SECONDS = 60  # in mid-run, when they may be restarting
SILENT_SECONDS = 60
PROCESS_BYTES = 300 * 2**20  # of a local worker at rest
_POLL_SECONDS = 1


def _versions() -> dict[str, str]:
    return engine() | {name: version(name) for name in ("distributed", "cloudpickle")}


def _refusal(message: str, address: str) -> InputError:
    return InputError(Problem("--cluster", message, value=address))


def _check(ours: dict[str, str], theirs: dict[str, str], who: str, address: str) -> None:
    remedy = "install the same on every machine"
    require_same_versions(ours, theirs, who, remedy, partial(Problem, "--cluster", value=address))


def _unpack(packed: bytes, ours: dict[str, str], address: str) -> Any:
    _check(ours, _versions(), "a worker", address)
    try:
        return pickle.loads(packed)
    except (ImportError, AttributeError) as error:
        message = f"a worker lacks the module of your rules ({error}); install it on each"
        raise _refusal(message, address) from None


def _call(
    task: Callable[[S], T], item: S, ours: dict[str, str], address: str
) -> tuple[T | None, Exception | None]:
    """Run a task on a worker. Its failure is returned as a value, so that it is not taken for the cluster's."""
    try:
        _check(ours, _versions(), "a worker", address)  # A worker may join at any time.
        return task(item), None
    except Exception as error:
        try:
            return None, pickle.loads(pickle.dumps(error))
        except Exception:  # such as a rule's own class, which would arrive as another error
            return None, RuntimeError(repr(error))


def _started(call: Callable[[], T]) -> Future[T]:
    """Start `call` in a thread that can be abandoned, since most of Dask's calls wait for ever on a silent peer."""
    future = Future[T]()

    def work() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return future


class Cluster:
    """A scheduler that has at least one worker, and whose machines all have our versions."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address, self._versions = client, address, _versions()
        self.local = address == "local"
        try:
            _started(partial(client.wait_for_workers, 1)).result(FIRST_WORKER_SECONDS)
        except TimeoutError:
            raise self._problem(
                "the scheduler has no worker; start some with `dask worker ADDRESS`"
            ) from None
        try:
            found = {"the scheduler": self._ask(client.run_on_scheduler, _versions)}
            found |= {
                f"worker {name}": versions for name, versions in self._ask(client.run, _versions).items()
            }
        except InputError:
            raise
        except Exception as error:
            message = f"its machines cannot run alm ({error!r}); install the same on each, scheduler included"
            raise self._problem(message) from error
        for who, theirs in found.items():
            _check(self._versions, theirs, who, address)
        self.slots = max(sum(self._ask(client.nthreads).values()), 1)

    def _ask(self, call: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return _started(partial(call, *arguments)).result(SILENT_SECONDS)
        except TimeoutError:
            raise self._problem(f"it has not answered for {SILENT_SECONDS} seconds") from None

    def _problem(self, message: str) -> InputError:
        return _refusal(message, self._address)

    def _result(self, future: Any) -> Any:
        from distributed import KilledWorker

        staffed, fetched = time.monotonic(), _started(future.result)
        try:
            while not wait([fetched], _POLL_SECONDS).done:
                if self._client.status != "running":
                    raise CancelledError
                if self._ask(self._client.nthreads):
                    staffed = time.monotonic()
                elif time.monotonic() - staffed > NO_WORKER_SECONDS:
                    raise self._problem(f"it has had no worker for {NO_WORKER_SECONDS} seconds")
            value, failure = fetched.result()
        except KilledWorker as error:
            raise self._problem(
                "the same task killed several workers in turn; they may lack memory"
            ) from error
        except (CancelledError, OSError) as error:
            raise self._problem("the connection to the scheduler was lost") from error
        if failure:
            raise failure
        return value

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._client.status != "running":
            raise self._problem("the connection to the scheduler was lost")
        return self._client.submit(function, *arguments, pure=False)

    def map(self, task: Callable[[S], T], items: Sequence[S]) -> Iterator[T]:
        """Yield each item's result, in order. `task` is sent to each worker only once."""
        import cloudpickle

        try:
            packed = cloudpickle.dumps(task)
        except (pickle.PicklingError, TypeError) as error:
            raise self._problem(f"your rules cannot be sent to the workers ({error})") from error
        # As a task, and not as scattered data, which would be lost with its worker.
        shared = self._submit(_unpack, packed, self._versions, self._address)

        def submit(item: S) -> Any:
            return self._submit(_call, shared, item, self._versions, self._address)

        for future in submitted(submit, items, 2 * self.slots):
            yield self._result(future)


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence Dask's warnings and logs, which say nothing to an actuary. Its failures are reported as problems."""
    names = [name for name in logging.root.manager.loggerDict if name.startswith(("distributed", "tornado"))]
    levels = {log: log.level for log in map(logging.getLogger, names)}
    for log in levels:
        log.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="distributed")
            yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)


def _local(processes: int) -> Any:
    from distributed import LocalCluster

    keys: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": 0}
    keys |= {"scheduler_kwargs": {"dashboard": False}, "silence_logs": logging.CRITICAL}
    require_memory(
        processes * PROCESS_BYTES, "--cluster", f"starting {processes} workers", "take fewer with --threads"
    )
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            # The workers inherit this, and leave Ctrl-C to the command, which stops them.
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_IGN))
        try:
            return LocalCluster(n_workers=processes, threads_per_worker=1, **keys)
        except (OSError, RuntimeError) as error:
            message = f'its workers did not start ({error}); a script must call alm under `if __name__ == "__main__":`'
            raise _refusal(message, "local") from error


@contextmanager
def connected(address: str, processes: int) -> Iterator[Cluster]:
    """Connect to a scheduler. The address "local" starts `processes` workers here, and stops them afterwards."""
    try:
        from distributed import Client
    except ImportError:
        message = (
            'it needs dask.distributed; install this package with its extra, as pip install ".[cluster]"'
        )
        raise InputError(Problem("--cluster", message)) from None
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        target = stack.enter_context(_local(processes)) if address == "local" else address
        try:
            connect = partial(Client, target, timeout=CONNECT_SECONDS, set_as_default=False)
            client = _started(connect).result(CONNECT_SECONDS + 2)
        except (OSError, ValueError, TypeError, RuntimeError, ImportError) as error:
            reason = str(error) or "something else listens on this port"
            message = (
                f'no scheduler answers ({reason}); expected "local", or an address such as tcp://host:8786'
            )
            raise _refusal(message, address) from error
        stack.callback(lambda: wait([_started(client.close)], CONNECT_SECONDS))
        yield Cluster(client, address)
