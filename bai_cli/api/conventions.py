"""How every function takes its arguments and gives its warnings."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeAlias

from bai_cli.support.errors import collected_notes

Location: TypeAlias = str | os.PathLike[str]


@contextmanager
def notes_as_warnings() -> Iterator[None]:
    with collected_notes() as notes:
        yield
    for text in notes:
        warnings.warn(text.removeprefix("warning: "), stacklevel=4)
