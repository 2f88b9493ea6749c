"""Deferring Ctrl-C and SIGTERM while code runs that cannot be stopped halfway."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def deferred_interrupts() -> Iterator[None]:
    """Hold back SIGINT and SIGTERM until the block ends. The work inside must be brief."""
    arrived: list[int] = []
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    # Only handlers written in Python raise exceptions, and only in the main thread.
    in_main_thread = threading.current_thread() is threading.main_thread()
    handlers = {
        number: handler
        for number, handler in handlers.items()
        if in_main_thread and callable(handler)
    }
    try:
        for number in handlers:
            signal.signal(number, lambda number, frame: arrived.append(number))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for deferred in arrived:
            signal.raise_signal(deferred)
