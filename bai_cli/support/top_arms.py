"""Choosing the arms that a table or figure shows when there are too many to read."""

import numpy as np
from numpy.typing import ArrayLike

_MOST_SHOWN_IN_FULL = 100
_TOP = 30


def arms_to_show(*scores: ArrayLike) -> list[int]:
    """Return every arm in order if they are few, or else the top ones from the highest score down.

    Later `scores` break ties in earlier ones, and NaN ranks last.
    """
    keys = -np.array(scores[::-1], dtype=float)
    arms = keys.shape[1]
    return list(range(arms)) if arms <= _MOST_SHOWN_IN_FULL else np.lexsort(keys)[:_TOP].tolist()


def omitted_arms(shown: int, arms: int, measure: str) -> str:
    """Return a sentence that says which arms are shown, or nothing if all are."""
    return f"These are the top {shown} of {arms:,} arms, by {measure}." if shown < arms else ""
