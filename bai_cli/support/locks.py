"""Locks between processes, which the system frees however their holder dies."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout

from bai_cli.support.errors import note


@contextmanager
def locked(path: Path, making: Path | None = None) -> Iterator[None]:
    """A wait is announced if it is for the `making` of a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if not _has_locks(path.parent.absolute()):
        yield
        return
    lock = FileLock(path)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        if making:
            note(f"waiting for another process that is making {making}")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


@cache
def _has_locks(folder: Path) -> bool:
    """Without them, filelock waits for ever, raises or leaves a marker, by its version."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            note(f"'{folder.parent}' is on a disk without locks: run one command at a time in it")
            return False
    return True
