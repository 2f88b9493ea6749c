"""Cells that say something other than a number: that there is no value, or a user's own word."""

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
    """What a spreadsheet shows for a formula that failed."""
    # The whole pattern takes a millisecond to compile.
    possible = matches_pattern(texts, "#|:[0-9]{3}")
    return matches_pattern(texts, _ERROR) if possible.any() else possible


def is_missing(texts: Texts, codes: Sequence[str], in_words: bool = False) -> Flags:
    """`codes` are the user's own. Among outcomes `in_words`, "None" is an answer."""
    words = [*_MISSING, *map(name_key, codes)] + ["none"] * (not in_words)
    return is_among(lowered(texts), words) | is_error(texts)


def is_one_of(texts: Texts, words: Sequence[str]) -> Flags:
    """By name, or as numbers, so that 5 is 5.0."""
    keys = list(map(name_key, texts.to_pylist()))
    named = is_among(pa.array(keys, TEXT), list(map(name_key, words)))
    return named | np.isin(as_numbers(keys), as_numbers(words))


def as_numbers(words: Sequence[str]) -> Floats:
    """NaN for a word that is no number."""
    numbers = np.full(len(words), np.nan)
    for position, word in enumerate(words):
        with suppress(ValueError):
            numbers[position] = float(word.replace("\N{MINUS SIGN}", "-"))
    return numbers


def lowered(texts: Texts) -> Texts:
    if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
        texts = rewritten(texts, {"[\xa0\u2009\u202f]": " ", "[\u200b\u200e\u200f\ufeff]": ""})
    return pc.utf8_lower(pc.utf8_trim_whitespace(texts))


def rewritten(texts: Texts, rules: dict[str, str]) -> Texts:
    for pattern, replacement in rules.items():
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return texts
