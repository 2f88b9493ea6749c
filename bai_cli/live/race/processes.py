"""Shell commands that can be stopped, with all that they have started."""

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

_GRACE = 2.0  # seconds between asking a process to end and making it
_TAIL = 2**16
# Outlives a race that is killed outright, and then ends its commands.
_GUARD = """
import contextlib, os, sys
running = set()
for line in sys.stdin:
    running ^= {int(line)}
for group in running:
    with contextlib.suppress(OSError):
        os.killpg(group, 9)
"""


class Stopped(Exception):
    """The race is over, so this run counts for nothing."""


class CommandResult(NamedTuple):
    status: int | None  # None after a timeout
    seconds: float
    out: str  # the end of it
    err: str


class Shell:
    """Each command leads a session of its own."""

    def __init__(self) -> None:
        require(
            hasattr(os, "killpg"),
            "racing commands needs the process groups of Linux or macOS, so on Windows run it "
            "in WSL",
        )
        self._lock, self._stopped = threading.Lock(), False
        self._running: set[int] = set()
        self._guard: subprocess.Popen[bytes] | None = None

    def run(self, command: str, timeout: float | None) -> CommandResult:
        # Files, since a pipe would be held open by whatever the command leaves behind.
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
        finally:  # after a second Ctrl-C, the guard finishes the work
            if self._guard is not None:
                self._guard.communicate()
                self._guard = None

    def _start(
        self, command: str, out: IO[bytes], err: IO[bytes]
    ) -> tuple[subprocess.Popen[bytes], float]:
        with self._lock:
            if self._stopped:
                raise Stopped
            if self._guard is None:
                self._guard = subprocess.Popen(
                    [sys.executable, "-ISc", f"print(flush=True){_GUARD}"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    bufsize=0,
                    start_new_session=True,
                )
                assert self._guard.stdout
                self._guard.stdout.read(1)  # so that its start slows no timed run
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
        assert self._guard and self._guard.stdin
        with suppress(BrokenPipeError):
            self._guard.stdin.write(b"%d\n" % session)


def _end(sessions: list[int]) -> None:
    """Their members, some of which may lead groups of their own, and all descendants."""
    doomed: set[psutil.Process] = set()
    for sign in (signal.SIGTERM, signal.SIGKILL) if sessions else ():
        for pid in psutil.pids():
            with suppress(OSError, psutil.Error):
                if os.getsid(pid) in sessions:
                    member = psutil.Process(pid)
                    doomed |= {member, *member.children(recursive=True)}
        for process in doomed:
            with suppress(psutil.Error):
                process.send_signal(sign)
        deadline = time.monotonic() + _GRACE
        while any(map(_is_alive, doomed)) and time.monotonic() < deadline:
            time.sleep(0.01)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False


def _tail(file: IO[bytes]) -> str:
    file.seek(max(file.seek(0, os.SEEK_END) - _TAIL, 0))
    return file.read(_TAIL).decode(errors="replace")
