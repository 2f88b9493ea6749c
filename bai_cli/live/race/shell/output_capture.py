"""Where a command's output goes, and how its end is read back."""

import os
import select
import subprocess
import tempfile
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import closing, contextmanager

_TAIL = 2**16  # bytes of each stream that are kept


class Capture(ABC):
    """The destination of a command's two output streams."""

    out: int
    err: int

    @abstractmethod
    def tails(self) -> tuple[str | None, str]:
        """Return the ends of standard output, or None if it was discarded, and standard error."""

    def still_open(self) -> bool:
        """Return whether a process is known to hold the output open, once the command has ended."""
        return False


@contextmanager
def captured(timed: bool) -> Iterator[Capture]:
    if timed:
        with closing(_InMemory()) as capture:
            yield capture
    else:
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
            yield _InFiles(out.fileno(), err.fileno())


class _InFiles(Capture):
    """Temporary files, which are complete when the command ends, whatever it leaves running."""

    def __init__(self, out: int, err: int) -> None:
        self.out, self.err = out, err

    def tails(self) -> tuple[str, str]:
        out, err = (
            os.pread(file, _TAIL, max(os.fstat(file).st_size - _TAIL, 0)).decode(errors="replace")
            for file in (self.out, self.err)
        )
        return out, err


class _InMemory(Capture):
    """Discards standard output and pipes standard error, so that the disk is not timed."""

    def __init__(self) -> None:
        self.out = subprocess.DEVNULL
        self._pipe, self.err = os.pipe()
        self._tail, self._writable = b"", True
        # The thread has its own descriptor, since a daemon may keep it reading after this run.
        self._reader = threading.Thread(target=self._drain, args=[os.dup(self._pipe)], daemon=True)
        self._reader.start()

    def tails(self) -> tuple[None, str]:
        self._reader.join(0.05 if self.still_open() else None)
        return None, self._tail.decode(errors="replace")

    def still_open(self) -> bool:
        self._close_own_end()
        poll = select.poll()
        poll.register(self._pipe, select.POLLHUP)
        return not poll.poll(0)

    def close(self) -> None:
        self._close_own_end()
        os.close(self._pipe)

    def _close_own_end(self) -> None:
        if self._writable:
            self._writable = False
            os.close(self.err)

    def _drain(self, pipe: int) -> None:
        while chunk := os.read(pipe, _TAIL):
            self._tail = (self._tail + chunk)[-_TAIL:]
        os.close(pipe)
