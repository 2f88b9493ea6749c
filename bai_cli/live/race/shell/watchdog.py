"""Ending every process that a command started, even after the race itself was killed.

Each command leads a session of its own. Its process group would not be enough, since programs such
as `timeout` move to a new one.
"""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Collection
from contextlib import suppress

import psutil

_GRACE = 2.0  # seconds between SIGTERM and SIGKILL
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import watch; watch()"


class Watchdog:
    """A separate process that ends the sessions which are still open when the race has gone."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-Ic", _PROGRAM, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            start_new_session=True,
        )
        assert self._process.stdout
        self._process.stdout.read(1)  # so that its start slows no timed run

    def toggle(self, session: int) -> None:
        """Report that a session has begun or, the second time, that it has ended."""
        assert self._process.stdin
        with suppress(BrokenPipeError):
            self._process.stdin.write(b"%d\n" % session)

    def close(self) -> None:
        self._process.communicate()


def watch() -> None:
    """Run the watchdog's own process. Standard input closes however the race ends."""
    os.write(1, b"\n")
    sessions: set[int] = set()
    for line in sys.stdin:
        sessions ^= {int(line)}
    end_sessions(sessions)


def end_sessions(sessions: Collection[int], gently: bool = True) -> bool:
    """End the processes in these sessions and their descendants. Return whether there were any."""
    processes: set[psutil.Process] = set()
    for number in (signal.SIGTERM if gently else signal.SIGKILL, signal.SIGKILL):
        processes |= set(filter(_is_alive, _members(sessions)))
        if not processes:
            return False
        for process in processes:
            with suppress(psutil.Error):
                process.send_signal(number)
        deadline = time.monotonic() + _GRACE
        while any(map(_is_alive, processes)) and time.monotonic() < deadline:
            time.sleep(0.01)
    return True


def _members(sessions: Collection[int]) -> set[psutil.Process]:
    found: set[psutil.Process] = set()
    for pid in psutil.pids() if sessions else ():
        with suppress(OSError, psutil.Error):
            if os.getsid(pid) in sessions:
                member = psutil.Process(pid)
                found |= {member, *member.children(recursive=True)}
    return found


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False
