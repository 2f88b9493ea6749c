"""Running shell commands so that they can be stopped, with every process that they started."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from typing import IO, NamedTuple

import psutil

from bai_cli.support.errors import require

_GRACE = 2.0  # seconds between SIGTERM and SIGKILL
_TAIL = 2**16  # bytes of output that are kept
# A watchdog process, which outlives a race that is killed with SIGKILL and ends its commands.
_WATCHDOG = """
import contextlib, os, sys
running = set()
for line in sys.stdin:
    running ^= {int(line)}
for group in running:
    with contextlib.suppress(OSError):
        os.killpg(group, 9)
"""


class Stopped(Exception):
    """The race was stopped during this run, so the run is discarded."""


class CommandResult(NamedTuple):
    status: int | None  # None after a timeout
    seconds: float
    out: str  # the end of standard output
    err: str


class Shell:
    """Runs commands, each as the leader of a new session."""

    def __init__(self) -> None:
        require(
            hasattr(os, "killpg"),
            "racing commands needs the process groups of Linux or macOS, so on Windows run it "
            "in WSL",
        )
        self._lock, self._stopped = threading.Lock(), False
        self._running: set[int] = set()
        self._watchdog: subprocess.Popen[bytes] | None = None

    def run(self, command: str, timeout: float | None) -> CommandResult:
        # Output goes to files, because a background child would hold a pipe open.
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
            process, start = self._start(command, out, err)
            timer = threading.Timer(timeout or 0, _end, [[process.pid]])
            if timeout:
                timer.start()
            status = process.wait()  # with a timeout it would poll, and blur the time
            seconds = time.perf_counter() - start
            timer.cancel()
            if timeout:
                timer.join()
            with self._lock:
                if self._stopped:
                    raise Stopped
                with suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
                self._toggle(process.pid)
            late = timeout and seconds >= timeout
            return CommandResult(None if late else status, seconds, _tail(out), _tail(err))

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
        try:
            _end(list(self._running))
        finally:  # after a second Ctrl-C, the watchdog finishes the work
            if self._watchdog is not None:
                self._watchdog.communicate()
                self._watchdog = None

    def _start(
        self, command: str, out: IO[bytes], err: IO[bytes]
    ) -> tuple[subprocess.Popen[bytes], float]:
        with self._lock:
            if self._stopped:
                raise Stopped
            if self._watchdog is None:
                self._watchdog = subprocess.Popen(
                    [sys.executable, "-ISc", f"print(flush=True){_WATCHDOG}"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    bufsize=0,
                    start_new_session=True,
                )
                assert self._watchdog.stdout
                self._watchdog.stdout.read(1)  # so that its start slows no timed run
            start = time.perf_counter()
            process = subprocess.Popen(
                command,
                shell=True,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=True,
            )
            self._toggle(process.pid)
        return process, start

    def _toggle(self, session: int) -> None:
        self._running ^= {session}
        assert self._watchdog and self._watchdog.stdin
        with suppress(BrokenPipeError):
            self._watchdog.stdin.write(b"%d\n" % session)


def _end(sessions: list[int]) -> None:
    """End every process in these sessions, whatever its group, and all their descendants."""
    processes: set[psutil.Process] = set()
    for signal_number in (signal.SIGTERM, signal.SIGKILL) if sessions else ():
        for pid in psutil.pids():
            with suppress(OSError, psutil.Error):
                if os.getsid(pid) in sessions:
                    member = psutil.Process(pid)
                    processes |= {member, *member.children(recursive=True)}
        for process in processes:
            with suppress(psutil.Error):
                process.send_signal(signal_number)
        deadline = time.monotonic() + _GRACE
        while any(map(_is_alive, processes)) and time.monotonic() < deadline:
            time.sleep(0.01)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False


def _tail(file: IO[bytes]) -> str:
    file.seek(max(file.seek(0, os.SEEK_END) - _TAIL, 0))
    return file.read(_TAIL).decode(errors="replace")
