"""Running shell commands so that they can be stopped, with every process that they started."""

import os
import subprocess
import threading
import time
from collections.abc import Mapping
from typing import NamedTuple

from bai_cli.live.race.shell.output_capture import Capture, captured
from bai_cli.live.race.shell.watchdog import Watchdog, end_sessions
from bai_cli.support.errors import require


class Stopped(Exception):
    """The race was stopped during this run, so the run is discarded."""


class CommandResult(NamedTuple):
    status: int | None  # None after a timeout
    seconds: float
    out: str | None  # the end of standard output, which is discarded in a timed run
    err: str
    left_running: bool  # whether it returned before a process that it had started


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
        self._watchdog: Watchdog | None = None

    def run(
        self,
        command: str,
        variables: Mapping[str, str],
        timeout: float | None = None,
        timed: bool = False,
    ) -> CommandResult:
        """Run a command with these variables added to its environment, in UTF-8."""
        added = {name.encode(): value.encode() for name, value in variables.items()}
        environment = {**os.environb, **added} if added else None
        with captured(timed) as output:
            process, start = self._start(command, environment, output)
            timer = threading.Timer(timeout or 0, end_sessions, [[process.pid]])
            if timeout:
                timer.start()
            status = process.wait()  # with a timeout it would poll, and blur the time
            seconds = time.perf_counter() - start
            timer.cancel()
            if timeout:
                timer.join()
            # Under the lock, no other command is between fork and exec with a copy of the pipe.
            with self._lock:
                if self._stopped:
                    raise Stopped
                left_running = output.still_open()
            left_running |= end_sessions([process.pid], gently=False)
            with self._lock:
                if not self._stopped:
                    self._toggle(process.pid)
            late = timeout and seconds >= timeout
            return CommandResult(None if late else status, seconds, *output.tails(), left_running)

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
        try:
            end_sessions(self._running)
        finally:  # after a second Ctrl-C, the watchdog finishes the work
            if self._watchdog is not None:
                self._watchdog.close()
                self._watchdog = None

    def _start(
        self, command: str, environment: Mapping[bytes, bytes] | None, output: Capture
    ) -> tuple[subprocess.Popen[bytes], float]:
        with self._lock:
            if self._stopped:
                raise Stopped
            self._watchdog = self._watchdog or Watchdog()
            start = time.perf_counter()
            process = subprocess.Popen(
                command,
                shell=True,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output.out,
                stderr=output.err,
                start_new_session=True,
            )
            self._toggle(process.pid)
        return process, start

    def _toggle(self, session: int) -> None:
        self._running ^= {session}
        assert self._watchdog
        self._watchdog.toggle(session)
