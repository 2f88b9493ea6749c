"""Errors and notes that reach the user as one message, with no traceback."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

from bai_cli.support.terminal import print_text

HOW_TO_CONTINUE = "Finished work is kept: run the same command to continue"
_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


class InputError(ValueError):
    """A user's mistake. The message names the key, file or row, and the fix."""


class RunError(RuntimeError):
    """Valid work that could not be finished."""


class TrialError(Exception):
    """A user's strategy failed: in one `trial` of the block being played, or in all of them."""

    def __init__(self, message: str, trial: int | None) -> None:
        super().__init__(message)
        self.trial = trial


def note(message: str) -> None:
    """Tell the user, apart from the results."""
    if (held := _held.get()) is None:
        print_text(f"bai: {message}", file=sys.stderr)
    else:
        held.append(message)


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """Collects notes instead of printing them."""
    notes: list[str] = []
    token = _held.set(notes)
    try:
        yield notes
    finally:
        _held.reset(token)


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


def unknown_name_error(what: str, name: str, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`."""
    listed = sorted(choices)
    hint = suggestion(name, listed)
    return InputError(f"unknown {what} '{name}'.{hint} Choose from: {', '.join(listed)}")


def suggestion(name: str, choices: Iterable[str]) -> str:
    """A sentence to append, if one of `choices` is a slip away from `name`."""
    close = get_close_matches(name.lower(), list(choices), n=1, cutoff=0.75)
    return f" Did you mean '{close[0]}'?" if close else ""
