"""File operations, including writes that never leave a half-written file visible."""

import errno
import itertools
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from bai_cli.support.errors import InputError, note, require
from bai_cli.support.options import option

FIGURE_FORMATS = (".png", ".pdf", ".svg")


def check_writable(folder: Path, key: str) -> None:
    """Raise `InputError` if `folder` cannot be created or written to. No file is left behind."""
    if error := _write_error(folder):
        raise InputError(
            f"{key}: cannot write to the folder '{folder}' ({error.strerror}). Choose another"
        ) from error


def is_writable(folder: Path) -> bool:
    """Return whether `folder` can be written to, or could be once it is created."""
    return _write_error(folder) is None


def _write_error(folder: Path) -> OSError | None:
    try:
        existing = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        return error
    return None


def check_destination(path: Path, suffixes: Sequence[str]) -> None:
    """Raise `InputError` unless `path` is a writable output file with one of these suffixes."""
    endings = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
    output = option("output")
    require(path.suffix.lower() in suffixes, f"{output}: '{path}' must end in {endings}")
    require(not path.is_dir(), f"{output}: '{path}' is a folder: name a file")
    check_writable(path.parent, output)


@contextmanager
def working_directory(folder: Path) -> Iterator[None]:
    """Change to `folder` for the duration of the block."""
    previous = Path.cwd()
    os.chdir(folder)
    try:
        yield
    finally:
        os.chdir(previous)


@contextmanager
def atomic_write(path: Path, durable: bool = True) -> Iterator[BinaryIO]:
    """Write a hidden draft beside `path`, and move it into place on success.

    If `durable`, the draft is flushed to the disk before it is renamed.
    """
    draft = path.parent / f".{uuid.uuid4().hex}.draft"
    draft.parent.mkdir(parents=True, exist_ok=True)
    try:
        with draft.open("wb") as stream:
            yield stream
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def move(source: Path, target: Path) -> None:
    """Move a file. Across disks it is copied, and removed only once the copy is complete."""
    target.parent.mkdir(parents=True, exist_ok=True)
    # A relative link would point elsewhere from its new folder.
    if not (source.is_symlink() and source.exists()):
        try:
            source.replace(target)
            return
        except OSError as error:
            if error.errno != errno.EXDEV:
                raise
    with source.open("rb") as content, atomic_write(target) as copy:
        shutil.copyfileobj(content, copy)
    source.unlink()


def unused_name(path: Path) -> Path:
    """Return the first of NAME.old1.EXT, NAME.old2.EXT and so on that does not exist."""
    names = (path.with_stem(f"{path.stem}.old{number}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def walk(top: Path, skipped: tuple[str, ...] = ()) -> Iterator[tuple[Path, list[str]]]:
    """Yield each folder under `top` once, following links, with its sorted file names.

    Names that start with a prefix in `skipped` are ignored. A folder that the user may not list is
    reported in a note.
    """

    def report(error: OSError) -> None:
        if isinstance(error, PermissionError):
            note(f"left out the folder '{error.filename}': permission denied")

    seen = set()
    for folder, subfolders, names in os.walk(top, onerror=report, followlinks=True):
        if (real := os.path.realpath(folder)) in seen:
            subfolders.clear()
            continue
        seen.add(real)
        subfolders[:] = sorted(name for name in subfolders if not name.startswith(skipped))
        yield Path(folder), sorted(name for name in names if not name.startswith(skipped))


def files_under(top: Path) -> list[Path]:
    """Return every file in `top` and its subfolders."""
    return [folder / name for folder, names in walk(top) for name in names]
