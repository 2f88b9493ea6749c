"""Names of columns, arms and categories, which people type in more than one way."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np

from bai_cli.support.arrays import Ints
from bai_cli.tables.formulas import unescape_formula

# A terminal's colour codes too, which logs carry.
_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u200e\u200f\u2060\ufeff]"
)


@lru_cache(maxsize=2**12)
def clean_name(text: str) -> str:
    """As it is shown: without stray spaces or invisible marks."""
    return unescape_formula(
        " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())
    )


@lru_cache(maxsize=2**12)
def name_key(text: str) -> str:
    """Names with one key are the same name."""
    return unicodedata.normalize("NFKC", clean_name(text)).casefold()


def column_key(text: str) -> str:
    """For columns, whose spaces are awkward to type."""
    return re.sub(r"[\s_-]+", "", name_key(text))


@lru_cache(maxsize=2**12)
def natural_order(name: str) -> tuple[list[str | tuple[int, str]], str]:
    """Puts arm 2 before arm 10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    digits = [(len(part.lstrip("0")), part.lstrip("0")) for part in parts]
    return [digits[index] if index % 2 else part for index, part in enumerate(parts)], name


def merge_spellings(codes: Ints, texts: Sequence[str]) -> tuple[Ints, list[str]]:
    """Renumber by name, in natural order. A name is spelt as most of its rows have it."""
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
    """The columns that `name` can mean. Closer spellings come before looser ones."""
    for form in (clean_name, name_key, column_key):
        if found := [index for index, header in enumerate(headers) if form(header) == form(name)]:
            return found
    return []


def chosen_names(lists: Sequence[str], names: Sequence[str]) -> list[str]:
    """What --arms lists, spelt as in `names` where it is among them."""
    known = {_spaced(name): name for name in names}
    typed = (name for text in lists for name in _split(text, known))
    exact = set(names)
    return [name if name in exact else known.get(_spaced(name), name) for name in typed]


def _spaced(name: str) -> str:
    """So that popup+large is popup + large."""
    return re.sub(r" ?([+,]) ?", r"\1", name_key(name))


def _split(text: str, known: Collection[str]) -> list[str]:
    """At commas, but for those inside a known name or after a backslash."""
    pieces, names = [each.replace("\\,", ",") for each in re.split(r"(?<!\\),", text)], []
    longest = 1 + max((name.count(",") for name in known), default=0)
    while pieces:
        sizes = range(min(longest, len(pieces)), 1, -1)
        size = next((n for n in sizes if _spaced(",".join(pieces[:n])) in known), 1)
        names.append(clean_name(",".join(pieces[:size])))
        del pieces[:size]
    return [name for name in names if name]
