"""Local processes share a command's work, since the yearly loop holds the interpreter's lock.

They are forked where that is safe, which costs no import and shares the scenarios already drawn. Elsewhere they are
new interpreters. Unlike those of `multiprocessing`, these do not import the caller's script, so it needs no guard.
"""

import gc
import io
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from queue import SimpleQueue
from typing import IO, Any, NamedTuple

import psutil

from alm.errors import InputError, Problem
from alm.running.fingerprint import engine, require_same_versions
from alm.running.signals import uninterrupted

Task = Callable[[int], Any]

_MOST_SENT = 64 * 2**20  # bytes of a task, of which each new interpreter holds a copy
_BOOT = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[2:]; "
    "from alm.running.processes import greet_and_serve; greet_and_serve(int(sys.argv[1]))"
)


class Answer(NamedTuple):
    result: Any
    warnings: list[tuple[str, type[Warning], str, int]]  # the first arguments of `warnings.warn_explicit`


class _Pipes(NamedTuple):
    orders: IO[bytes]
    answers: IO[bytes]


def can_fork() -> bool:
    """Another thread may hold a lock that a fork would never see released. The progress bar's holds only its own."""
    others = (thread for thread in threading.enumerate() if thread is not threading.current_thread())
    return sys.platform == "linux" and all(type(thread).__module__ == "rich.live" for thread in others)


def _end_with(parent: int) -> None:
    """End this process as soon as its parent has ended, even if that was killed."""
    with suppress(psutil.NoSuchProcess):
        watched = psutil.Process(parent)
        while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)


def _serve(task: Task | None, pipes: _Pipes, parent: int) -> None:
    """Answer each number with the task's result, or with None if it fails. Without a task, the first order is one."""
    try:
        threading.Thread(target=_end_with, args=[parent], daemon=True).start()
        task = task or pickle.load(pipes.orders)
        while True:
            number, answer = pickle.load(pipes.orders), None
            with suppress(Exception), warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                result = task(number)
                answer = Answer(result, [(str(w.message), w.category, w.filename, w.lineno) for w in caught])
                del result
            pickle.dump(answer, pipes.answers, protocol=5)
            pipes.answers.flush()
    finally:
        os._exit(0)  # A fork must never return to its parent's program.


def greet_and_serve(parent: int) -> None:
    """This is the program of a new interpreter. It states its versions, and then answers its parent's orders."""
    # What a user's rule prints must not mix with the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    pickle.dump(engine(), answers)
    answers.flush()
    _serve(None, _Pipes(sys.stdin.buffer, answers), parent)


def _pipe() -> tuple[IO[bytes], IO[bytes]]:
    reading, writing = os.pipe()
    return os.fdopen(reading, "rb"), os.fdopen(writing, "wb")


def _forked(task: Task) -> tuple[psutil.Process, _Pipes]:
    (orders, to_child), (from_child, answers), parent = _pipe(), _pipe(), os.getpid()
    with orders, answers, warnings.catch_warnings():
        # Python warns of the idle threads of numerical libraries, which prepare for a fork themselves.
        warnings.simplefilter("ignore", DeprecationWarning)
        if not (child := os.fork()):
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            gc.freeze()  # A collection would copy the pages that are shared with the parent.
            _serve(task, _Pipes(orders, answers), parent)
    return psutil.Process(child), _Pipes(to_child, from_child)


def _spawned() -> tuple[psutil.Process, _Pipes]:
    command = [sys.executable, "-c", _BOOT, str(os.getpid()), *map(str, sys.path)]
    child = psutil.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
    assert child.stdin and child.stdout
    return child, _Pipes(child.stdin, child.stdout)


def _check_versions(theirs: dict[str, str]) -> None:
    """Refuse a new interpreter that has imported other code than ours, as it would after an upgrade."""
    remedy = "the installation has changed since this program started, so restart it"
    require_same_versions(engine(), theirs, "a new process", remedy, partial(Problem, "--threads"))


class _Parcel(io.BytesIO):
    """A buffer that refuses a task as soon as it is known to be too large."""

    def write(self, data: Any) -> int:
        if self.tell() + memoryview(data).nbytes > _MOST_SENT:
            raise pickle.PicklingError("the task is too large to send")
        return super().write(data)


def _packed(task: Task) -> bytes:
    import cloudpickle

    cloudpickle.dump(task, parcel := _Parcel())
    return parcel.getvalue()


def _stop(child: psutil.Process, pipes: _Pipes) -> None:
    with suppress(psutil.NoSuchProcess):
        child.kill()
        child.wait()
    for pipe in pipes:
        with suppress(OSError):
            pipe.close()


@contextmanager
def started(task: Task, count: int, fork: bool) -> Iterator[Callable[[int], Answer | None] | None]:
    """Start `count` processes, and yield a function that any thread may call to have `task` done by an idle one.

    That function returns None if the task fails or its process dies, and raises InputError if that process has other
    versions. None is yielded if the task cannot be sent, or the system refuses the processes. They are killed
    when the block ends.
    """
    idle = SimpleQueue[tuple[_Pipes, bytes]]()

    def ask(number: int) -> Answer | None:
        pipes, unsent = idle.get()
        try:
            if unsent:
                _check_versions(pickle.load(pipes.answers))
            pipes.orders.write(unsent + pickle.dumps(number))
            pipes.orders.flush()
            answer: Answer | None = pickle.load(pipes.answers)
        except Exception as error:
            # What is left in the pipe could be taken for the next answer.
            with suppress(OSError):
                pipes.orders.close()
            if isinstance(error, InputError):
                raise
            return None
        finally:
            idle.put((pipes, b""))
        return answer

    with ExitStack() as children:
        with suppress(Exception):
            packed = b"" if fork else _packed(task)
            for _ in range(count):
                with uninterrupted():
                    child, pipes = _forked(task) if fork else _spawned()
                    children.callback(_stop, child, pipes)
                idle.put((pipes, packed))
        yield ask if idle.qsize() == count else None
