"""How every function takes its arguments and gives its warnings."""

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from bai_cli.support.errors import held_notes

Location: TypeAlias = str | os.PathLike[str]


def plain(value: Any) -> Any:
    """Paths as text, NumPy's numbers as Python's, and any collection as a list."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, dict):
        return {name: plain(each) for name, each in value.items()}
    many = isinstance(value, Iterable) and not isinstance(value, str)
    return list(map(plain, value)) if many else value


@contextmanager
def notes_as_warnings() -> Iterator[None]:
    with held_notes() as notes:
        yield
    for text in notes:
        warnings.warn(text.removeprefix("warning: "), stacklevel=4)
