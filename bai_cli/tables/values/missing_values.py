"""Recognising missing values, spreadsheet errors and words that the user named."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bai_cli.support.arrays import Flags, Floats
from bai_cli.tables.column import TEXT, Texts, is_among, matches_pattern
from bai_cli.tables.names import name_key

_MISSING = ["", "na", "n/a", "n.a.", "<na>", "nan", "nat", "null", "(null)", "undefined", "\\n"]
_MISSING += ["-", "--", ".", "?", "\N{EN DASH}", "\N{EM DASH}"]
# In any language, as in #DIV/0! and #¡VALOR!. A row of #### hides a number, and is not one.
_ERROR = r"(?i)^\s*(#[¡¿]?\pL[\pL/0_ ]*[!?]|#n/[abd]|#nv|#getting_data|err:[0-9]{3})\s*$"


def is_error(texts: Texts) -> Flags:
    """Return which texts are spreadsheet errors, such as #DIV/0!."""
    # The whole pattern takes a millisecond to compile.
    possible = matches_pattern(texts, "#|:[0-9]{3}")
    return matches_pattern(texts, _ERROR) if possible.any() else possible


def is_missing(texts: Texts, codes: Sequence[str], in_words: bool = False) -> Flags:
    """Return which texts are a usual marker of a missing value, an error, or one of `codes`.

    With `in_words`, the column holds words, so "None" is a value and is not missing.
    """
    words = [*_MISSING, *map(name_key, codes)]
    if not in_words:
        words.append("none")
    return is_among(lowered(texts), words) | is_error(texts)


def is_one_of(texts: Texts, words: Sequence[str]) -> Flags:
    """Return which texts match one of `words`, as names or as numbers, so that 5 matches 5.0."""
    keys = list(map(name_key, texts.to_pylist()))
    named = is_among(pa.array(keys, TEXT), list(map(name_key, words)))
    return named | np.isin(as_numbers(keys), as_numbers(words))


def as_numbers(words: Sequence[str]) -> Floats:
    """Parse each word as a float, giving NaN for one that is not a number."""
    numbers = np.full(len(words), np.nan)
    for position, word in enumerate(words):
        with suppress(ValueError):
            numbers[position] = float(word.replace("\N{MINUS SIGN}", "-"))
    return numbers


def lowered(texts: Texts) -> Texts:
    """Return the texts trimmed and in lower case, with unusual spaces made plain or removed."""
    if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
        texts = rewritten(texts, {"[\xa0\u2009\u202f]": " ", "[\u200b\u200e\u200f\ufeff]": ""})
    return pc.utf8_lower(pc.utf8_trim_whitespace(texts))


def rewritten(texts: Texts, rules: dict[str, str]) -> Texts:
    """Apply each regular-expression replacement in turn."""
    for pattern, replacement in rules.items():
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return texts
