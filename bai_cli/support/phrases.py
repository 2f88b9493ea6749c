"""Lists and counts as they are written in a sentence."""

from collections.abc import Iterable
from typing import SupportsInt

_MOST_LISTED = 5


def listed(items: Iterable[object], most: int = _MOST_LISTED, total: int | None = None) -> str:
    """Join items with commas, and shorten a long list to `most` items "and N more".

    If `items` holds only the first `most` + 1 items, `total` gives their full number.
    """
    texts = [str(item) for item in items]
    total = len(texts) if total is None else total
    if total <= most + 1:
        return ", ".join(texts)
    return f"{', '.join(texts[:most])} and {total - most:,} more"


def quoted(names: Iterable[str], most: int = _MOST_LISTED) -> str:
    """Join names as `listed` does, with each in single quotes."""
    return listed((f"'{name}'" for name in names), most)


def counted(count: SupportsInt, noun: str) -> str:
    """Return a count with its noun, as in "1 job" or "1,200 jobs"."""
    return f"{int(count):,} {noun}{'' if int(count) == 1 else 's'}"
