"""Writing files so that none is ever seen half done."""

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

FIGURE_FORMATS = (".png", ".pdf", ".svg")


def check_writable(folder: Path, key: str) -> None:
    """Refuse a folder that cannot be made or written to, leaving nothing behind."""
    if error := _obstacle_to_writing(folder):
        raise InputError(
            f"{key}: cannot write to the folder '{folder}' ({error.strerror}). Choose another"
        ) from error


def is_writable(folder: Path) -> bool:
    return _obstacle_to_writing(folder) is None


def _obstacle_to_writing(folder: Path) -> OSError | None:
    try:
        existing = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        return error
    return None


def check_destination(path: Path, suffixes: Sequence[str]) -> None:
    """Refuse a file named by -o that could not be written in one of these formats."""
    endings = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
    require(path.suffix.lower() in suffixes, f"-o: '{path}' must end in {endings}")
    require(not path.is_dir(), f"-o: '{path}' is a folder: name a file")
    check_writable(path.parent, "-o")


@contextmanager
def working_directory(folder: Path) -> Iterator[None]:
    outer = Path.cwd()
    os.chdir(folder)
    try:
        yield
    finally:
        os.chdir(outer)


@contextmanager
def atomic_write(path: Path, durable: bool = True) -> Iterator[BinaryIO]:
    """Write a hidden draft beside `path`, and move it into place on success.

    A `durable` file is on the disk before it takes its name.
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
    """Rename a file. To another disk it is copied, and removed only once the copy is whole."""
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
    """The first of NAME.old1.EXT, NAME.old2.EXT and so on that nothing has."""
    names = (path.with_stem(f"{path.stem}.old{number}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def walk(top: Path, skipped: tuple[str, ...] = ()) -> Iterator[tuple[Path, list[str]]]:
    """Each folder under `top` once, following links, with its files' names in order.

    Names that start with one of `skipped` are passed over. A folder that cannot be listed is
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
    return [folder / name for folder, names in walk(top) for name in names]
