"""Some steps must not be cut short by Ctrl-C."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def uninterrupted() -> Iterator[Callable[[], None]]:
    """Delay Ctrl-C and SIGTERM until the block ends, or until it calls the function that this yields."""
    if threading.current_thread() is not threading.main_thread():
        yield lambda: None
        return
    received: list[int] = []
    handlers = {
        n: current for n in (signal.SIGINT, signal.SIGTERM) if (current := signal.getsignal(n)) is not None
    }

    def hold() -> None:
        for number in handlers:
            signal.signal(number, lambda number, _: received.append(number))

    def release() -> None:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            first = received[0]
            received.clear()
            signal.raise_signal(first)

    def let_through() -> None:
        if received:
            try:
                release()
            finally:
                hold()

    hold()
    try:
        yield let_through
    finally:
        release()
