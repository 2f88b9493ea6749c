"""Errors and notes that reach the user as one message, with no traceback."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

from bai_cli.support.terminal import print_text

HOW_TO_CONTINUE = "Finished work is kept: run the same command to continue"
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class InputError(ValueError):
    """A mistake by the user. The message names the key, file or row, and the fix."""


class RunError(RuntimeError):
    """A failure to finish work whose input was valid."""


class TrialError(Exception):
    """A failure of a user's strategy.

    `trial` is the failed trial's position in the current block, or None if every trial failed.
    """

    def __init__(self, message: str, trial: int | None) -> None:
        super().__init__(message)
        self.trial = trial


def note(message: str) -> None:
    """Print a message on standard error, or add it to the list of an active `collected_notes`."""
    if (notes := _collected.get()) is None:
        print_text(f"bai: {message}", file=sys.stderr)
    else:
        notes.append(message)


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """Collect notes in the yielded list instead of printing them."""
    notes: list[str] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)


def require(condition: object, message: str) -> None:
    """Raise `InputError` with `message` unless `condition` is true."""
    if not condition:
        raise InputError(message)


def unknown_name_error(what: str, name: str, choices: Iterable[str]) -> InputError:
    """Return the error for a name that is not among `choices`, which it lists."""
    listed = sorted(choices)
    hint = suggestion(name, listed)
    return InputError(f"unknown {what} '{name}'.{hint} Choose from: {', '.join(listed)}")


def suggestion(name: str, choices: Iterable[str]) -> str:
    """Return a "Did you mean" sentence if one of `choices` is close to `name`, or else ""."""
    close = get_close_matches(name.lower(), list(choices), n=1, cutoff=0.75)
    return f" Did you mean '{close[0]}'?" if close else ""
