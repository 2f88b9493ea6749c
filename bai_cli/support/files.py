"""Writing files so that none is ever seen half done."""

import os
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from bai_cli.support.errors import InputError, require

FIGURE_FORMATS = (".png", ".pdf", ".svg")


def check_writable(folder: Path, key: str) -> None:
    """Refuse a folder that cannot be made or written to, leaving nothing behind."""
    try:
        existing = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(
            f"{key}: cannot write to the folder '{folder}' ({error.strerror}). Choose another"
        ) from error


def check_destination(path: Path, suffixes: Sequence[str]) -> None:
    """Refuse a file named by -o that could not be written in one of these formats."""
    endings = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
    require(path.suffix.lower() in suffixes, f"-o: '{path}' must end in {endings}")
    require(not path.is_dir(), f"-o: '{path}' is a folder: name a file")
    check_writable(path.parent, "-o")


@contextmanager
def working_in(folder: Path) -> Iterator[None]:
    outer = Path.cwd()
    os.chdir(folder)
    try:
        yield
    finally:
        os.chdir(outer)


@contextmanager
def whole_file(path: Path, drafts: Path | None = None, durable: bool = True) -> Iterator[BinaryIO]:
    """Write a hidden draft, in `drafts` or beside `path`, and move it into place on success.

    A `durable` file is on the disk before it takes its name.
    """
    draft = (drafts or path.parent) / f".{uuid.uuid4().hex}.draft"
    draft.parent.mkdir(parents=True, exist_ok=True)
    try:
        with draft.open("wb") as stream:
            yield stream
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
