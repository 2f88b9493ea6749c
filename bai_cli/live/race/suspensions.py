"""Noticing that the race was suspended, as by Ctrl-Z, so that the pause is not taken for a time."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


@contextmanager
def counting_suspensions(wanted: bool) -> Iterator[Callable[[], int]]:
    """Yield a function that tells any thread how often this process has been continued.

    A handler written in Python would run only when the main thread gets to it, which may be after
    a worker has logged its run. The wakeup descriptor is written to as the signal arrives.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not (wanted and in_main_thread and hasattr(signal, "SIGCONT")):
        yield lambda: 0
        return
    reading, writing = os.pipe()
    os.set_blocking(reading, False)
    os.set_blocking(writing, False)
    lock, total = threading.Lock(), 0

    def count() -> int:
        nonlocal total
        with lock, suppress(BlockingIOError):
            numbers = os.read(reading, 2**16)
            total += numbers.count(signal.SIGCONT)
            if outer_descriptor >= 0:  # an event loop is waiting for its own signals
                os.write(outer_descriptor, numbers)
        return total

    outer_handler = signal.getsignal(signal.SIGCONT) or signal.SIG_DFL
    outer_descriptor = signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
    try:
        if not callable(outer_handler):
            signal.signal(signal.SIGCONT, lambda number, frame: None)
        yield count
    finally:
        signal.set_wakeup_fd(outer_descriptor)
        signal.signal(signal.SIGCONT, outer_handler)
        count()
        os.close(reading)
        os.close(writing)
