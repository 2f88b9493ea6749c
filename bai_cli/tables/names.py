"""Names of columns, arms and categories, which people type in more than one way."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np

from bai_cli.support.arrays import Ints
from bai_cli.support.limits import MAX_ARMS
from bai_cli.tables.formulas import unescape_formula

# This includes ANSI colour codes, which are common in logs.
_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u200e\u200f\u2060\ufeff]"
)
# The arms' names are gone through several times, so all of them must fit.
_CACHED_NAMES = 2 * MAX_ARMS


@lru_cache(maxsize=_CACHED_NAMES)
def clean_name(text: str) -> str:
    """Return a name as it is displayed, without extra spaces or invisible characters."""
    return unescape_formula(
        " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())
    )


@lru_cache(maxsize=_CACHED_NAMES)
def name_key(text: str) -> str:
    """Return a key that is equal for names that differ only in case, spacing or Unicode form."""
    return unicodedata.normalize("NFKC", clean_name(text)).casefold()


def column_key(text: str) -> str:
    """Return a looser key for column names, which also ignores spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "", name_key(text))


@lru_cache(maxsize=_CACHED_NAMES)
def natural_order(name: str) -> tuple[list[str | tuple[int, str]], str]:
    """Return a sort key that puts "arm 2" before "arm 10"."""
    parts = re.split(r"([0-9]+)", name.casefold())
    digits = [(len(part.lstrip("0")), part.lstrip("0")) for part in parts]
    return [digits[index] if index % 2 else part for index, part in enumerate(parts)], name


def merge_spellings(codes: Ints, texts: Sequence[str]) -> tuple[Ints, list[str]]:
    """Merge the texts that spell the same name, and return the new codes and the names.

    `codes` gives each row's index into `texts`. The names are in natural order, each in the
    spelling that most of its rows use.
    """
    rows = Counter[str]()
    for text, count in zip(texts, np.bincount(codes, minlength=len(texts)).tolist(), strict=True):
        rows[clean_name(text)] += count
    commonest = {
        name_key(name): name for name in sorted(+rows, key=lambda name: (rows[name], name))
    }
    names = sorted(commonest.values(), key=natural_order)
    position = {name_key(name): index for index, name in enumerate(names)}
    return np.array([position.get(name_key(text), -1) for text in texts], np.int64)[codes], names


def column_positions(name: str, headers: Sequence[str]) -> list[int]:
    """Return the positions of the headers that match `name`, preferring the closest spelling."""
    for form in (clean_name, name_key, column_key):
        if found := [index for index, header in enumerate(headers) if form(header) == form(name)]:
            return found
    return []


def chosen_names(lists: Sequence[str], names: Sequence[str]) -> list[str]:
    """Return the arms in comma-separated `lists`, spelt as in `names` where they match one."""
    known = {_arm_key(name): name for name in names}
    typed = (name for text in lists for name in _split_arm_list(text, known))
    exact = set(names)
    return [name if name in exact else known.get(_arm_key(name), name) for name in typed]


def _arm_key(name: str) -> str:
    """Return a key that ignores spaces around + and commas, so "a+b" matches "a + b"."""
    return re.sub(r" ?([+,]) ?", r"\1", name_key(name))


def _split_arm_list(text: str, known: Collection[str]) -> list[str]:
    """Split at commas, except those inside a known name or after a backslash."""
    pieces, names = [each.replace("\\,", ",") for each in re.split(r"(?<!\\),", text)], []
    longest = 1 + max((name.count(",") for name in known), default=0)
    while pieces:
        sizes = range(min(longest, len(pieces)), 1, -1)
        size = next((n for n in sizes if _arm_key(",".join(pieces[:n])) in known), 1)
        names.append(clean_name(",".join(pieces[:size])))
        del pieces[:size]
    return [name for name in names if name]
