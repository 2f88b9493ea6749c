"""Choosing among arms, with ties broken at random.

Each function takes `tie_breaks`, independent uniform numbers with the same shape as the values.
Among equal values, the one with the highest of these numbers wins.
"""

import numpy as np

from bai_cli.support.arrays import Flags, Floats, Ints


def highest(values: Floats, tie_breaks: Floats) -> Ints:
    """Return the position of the largest value along the last axis."""
    values = np.asfortranarray(values)  # much faster to reduce when there are few arms
    return np.where(values == values.max(axis=-1, keepdims=True), tie_breaks, -1).argmax(axis=-1)


def ranks(values: Floats, tie_breaks: Floats) -> Ints:
    """Return the rank of each value along the last axis. The largest has rank 0."""
    return np.lexsort((-tie_breaks, -values), axis=-1).argsort(axis=-1)


def among_highest(values: Floats, count: int, tie_breaks: Floats) -> Flags:
    """Flag the `count` largest values along the last axis. Unlike `ranks`, this does not sort."""
    least = np.partition(values, -count, axis=-1)[..., -count, None]
    priorities = np.where(values == least, tie_breaks, np.where(values > least, 2, -1))
    flags = np.zeros(values.shape, dtype=bool)
    np.put_along_axis(flags, priorities.argpartition(-count, axis=-1)[..., -count:], True, axis=-1)
    return flags
