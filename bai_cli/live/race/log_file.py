"""The file that holds a race's log. It stays locked, and what it holds is never lost."""

import os
import shutil
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import BinaryIO

from bai_cli.support.errors import InputError, note, require
from bai_cli.support.files import atomic_write, unused_name
from bai_cli.support.limits import MAX_TABLE_BYTES
from bai_cli.support.options import option


def another_log() -> str:
    return f"Name another file with {option('log')}"


class LogFile:
    def __init__(self, path: Path, cleanup: ExitStack) -> None:
        """Open and lock the file. `cleanup` closes it, and any file that takes its place."""
        try:
            import fcntl  # a race with no log also runs where this is missing
        except ImportError:
            raise InputError(
                "a race's log needs the file locks of Linux or macOS, so on Windows run it in WSL"
            ) from None
        require(path.suffix.lower() == ".csv", f"{option('log')}: '{path}' must end in .csv")
        require(
            path.is_file() or not path.exists(),
            f"{option('log')}: '{path}' is not a file. {another_log()}",
        )
        self.path, self._cleanup = path, cleanup
        self._lock: Callable[[BinaryIO], None]
        self._lock = lambda file: fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        self._file = self._open()
        self._real_path = path.resolve()  # a function may change the working directory
        self.modified = os.fstat(self._file.fileno()).st_mtime  # before this race

    def read(self) -> bytes:
        self._file.seek(0)
        return self._file.read(min(os.fstat(self._file.fileno()).st_size, MAX_TABLE_BYTES))

    def append(self, data: bytes) -> None:
        while data:  # a full disk takes part of a line, and refuses the rest
            data = data[self._file.write(data) :]
        os.fsync(self._file.fileno())

    def truncate(self, size: int) -> None:
        self._file.truncate(size)

    def replace(self, data: bytes) -> None:
        """Replace the contents in one step, with a new file that is locked before it appears."""
        with atomic_write(self._real_path) as draft:
            draft.write(data)
            with suppress(OSError):  # not every disk has permissions
                shutil.copymode(self._real_path, draft.name)
            file = self._cleanup.enter_context(os.fdopen(os.dup(draft.fileno()), "ab", buffering=0))
            with suppress(OSError):
                self._lock(file)
        self._file = file

    def set_aside(self) -> Path:
        """Rename the file and start an empty one. Return the name that the old one now has."""
        kept = self.path.rename(unused_name(self.path))
        self._file, self._real_path = self._open(), self.path.resolve()
        return kept

    def _open(self) -> BinaryIO:
        path = self.path
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            file = self._cleanup.enter_context(path.open("a+b", buffering=0))
        except OSError as error:
            raise InputError(
                f"{option('log')}: cannot write '{path}' ({error.strerror}). {another_log()}"
            ) from error
        try:
            self._lock(file)  # released when the process ends
        except BlockingIOError:
            raise InputError(f"'{path}' is in use by another race. {another_log()}") from None
        except OSError:
            note(f"'{path}' cannot be locked here, so take care that no other race uses it")
        return file
