"""Locks between processes, which the operating system releases however their holder dies."""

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
    """Hold the lock file `path`, or do nothing on a file system without locks.

    `making` is the file that the lock's holder is producing. If it is given, a note tells the user
    when this process has to wait.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    if not _supports_locks(path.parent.absolute()):
        yield
        return
    lock = FileLock(path)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        if making:
            note(f"waiting for another process that is writing {making}")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


@cache
def _supports_locks(folder: Path) -> bool:
    """Return whether the folder's file system supports locks, with a note if it does not.

    On one that does not, filelock waits for ever, raises or leaves a marker file, depending on its
    version.
    """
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
