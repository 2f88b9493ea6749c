"""Turning Python's and NumPy's values into the plain data that configs and JSON can hold."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np


def to_plain(value: Any) -> Any:
    """Convert paths to text, NumPy's values to Python's, and collections to lists and dicts.

    Anything else is returned as it is, for the caller to accept or refuse.
    """
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.ndarray | np.generic):
        items = value.tolist()
        return to_plain(items) if value.dtype.kind == "O" else items
    if isinstance(value, Mapping):
        keys = (key.item() if isinstance(key, np.generic) else key for key in value)
        return dict(zip(keys, map(to_plain, value.values()), strict=True))
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return list(map(to_plain, value))
    return value
