"""Saying where in a user's file a message applies. Only this module puts a file's name into one."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from bai_cli.support.errors import InputError, note
from bai_cli.support.phrases import listed

_paths: ContextVar[Sequence[str]] = ContextVar("paths")


def located(
    paths: Sequence[str], message: str, row: int | str | None = None, column: str | None = None
) -> str:
    """Put the files, and any row and column, before a message."""
    place = listed((f"'{path}'" for path in paths), 2)
    if row:
        place += f", row {row}"
    if column:
        place += f", column '{column}'"
    return f"{place}: {message}"


@contextmanager
def reading(*paths: str) -> Iterator[None]:
    """Name these files in each `file_error` and `file_note`, so that parsers need not know them."""
    token = _paths.set(paths)
    try:
        yield
    finally:
        _paths.reset(token)


@contextmanager
def reading_member(name: str) -> Iterator[None]:
    """Name a file inside the folder or archive that is being read."""
    with reading(f"{_paths.get()[0]}/{name}"):
        yield


def file_error(message: str, row: int | str | None = None, column: str | None = None) -> InputError:
    """Return an error about the file that is being read."""
    return InputError(located(_paths.get(), message, row, column))


def file_note(message: str, row: int | str | None = None, column: str | None = None) -> None:
    """Tell the user something about the file that is being read."""
    note(located(_paths.get(), message, row, column))
