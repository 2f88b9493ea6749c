"""Describing a Python object by its contents, in the same way in every process.

`repr` is not enough, since it shortens arrays, shows addresses, and orders sets at random.
"""

import hashlib
import os
import re
from collections.abc import Mapping, Set
from typing import Any

import numpy as np
import pandas as pd

_DEEPEST = 12


class Contents:
    """A digest of an object. If it is `complete`, objects with the same digest are equal."""

    def __init__(self, value: object) -> None:
        self.complete = True
        self._objects: set[int] = set()
        self.digest = self._of(value, 0)

    def _of(self, value: Any, depth: int) -> str:
        def each(items: Any) -> list[str]:
            return [self._of(item, depth + 1) for item in items]

        parts: object
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, str | bytes | int | float | complex | range):
            parts = value
        elif isinstance(value, os.PathLike):
            parts = os.fspath(value)
        elif depth > _DEEPEST:
            self.complete, parts = False, None
        elif isinstance(value, list | tuple):
            parts = each(value)
        elif isinstance(value, Set):
            parts = sorted(each(value))
        elif isinstance(value, Mapping):
            parts = sorted(each(value.items()))
        elif isinstance(value, pd.DataFrame | pd.Series):
            parts = each(part.to_numpy() for part in (*value.axes, value))
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            parts = value.shape, value.dtype.str, hashlib.sha256(value.tobytes()).hexdigest()
        elif isinstance(value, np.ndarray):
            parts = value.shape, each(value.ravel().tolist())
        elif id(value) in self._objects:  # objects may refer to each other
            parts = None
        else:
            self._objects.add(id(value))
            attributes = {} if callable(value) else getattr(value, "__dict__", {})
            public = {name: item for name, item in attributes.items() if not name.startswith("_")}
            self.complete = False
            parts = each([public]) if public else stable_repr(value)
        return hashlib.sha256(ascii([type(value).__name__, parts]).encode()).hexdigest()


def stable_repr(value: object) -> str:
    """Return the `repr` without memory addresses."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))
