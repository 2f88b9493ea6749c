"""Columns that say which rows belong together: units, blocks and days."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from bai_cli.support.arrays import Floats, Ints
from bai_cli.tables.column import Column, Texts, matches_pattern, to_floats
from bai_cli.tables.names import name_key
from bai_cli.tables.values.missing_values import is_missing, lowered, rewritten

# A few distinct labels are names that someone typed. Many are identifiers, whose case may matter.
_MOST_TYPED_LABELS = 100
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-zà-ÿ]*\.?"
_DAY = (
    r"(?i)^\s*(?:[a-zà-ÿ]{2,9},? )?(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    r"|20\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])"
    rf"|\d\d?[-. ]*{_MONTH}[- ,]*(?:\d{{4}}|\d\d)|{_MONTH} \d\d?,? \d{{4}})(?:[T ,].*)?$"
)
_EPOCH = r"^[12][0-9]{9}([0-9]{3}){0,3}(\.[0-9]*)?$"
_TIMESTAMP_NAME = re.compile(r"time|date|(^|[\W_])(ts|at|epoch|created)$")


def read_labels(column: Column) -> Ints:
    """Return an integer code for each row's label, or -1 if the label is missing."""
    codes, texts = column.distinct
    words = rewritten(pc.utf8_trim_whitespace(texts), {r"^([0-9]+)\.0$": r"\1"})
    words = lowered(words) if len(texts) <= _MOST_TYPED_LABELS else words
    merged = np.arange(len(texts)) if words.equals(texts) else _numbered(words)
    return np.where(is_missing(texts, (), in_words=len(texts) <= _MOST_TYPED_LABELS), -1, merged)[
        codes
    ]


def read_combined_labels(columns: Sequence[Column]) -> Ints:
    """Return equal numbers for rows that agree in all these columns, or -1 if one is missing."""
    labels = list(map(read_labels, columns))
    if len(labels) == 1:
        return labels[0]
    return np.where(np.min(labels, axis=0) < 0, -1, combination_codes(*labels))


def are_dates(name: str, texts: Texts) -> bool:
    """Return whether over 90% of the texts are dates. Unix times count if `name` suggests so."""
    # This rough test is far quicker to compile than the full pattern.
    if not matches_pattern(texts, r"(^|[^.\d])\d{8}|\d\D*[^\d.]\D*\d|\.\d+\.").any():
        return False
    pattern = f"{_DAY}|{_EPOCH}" if _TIMESTAMP_NAME.search(name_key(name)) else _DAY
    return bool(matches_pattern(texts, pattern).sum() > 0.9 * len(texts))


def read_days(column: Column) -> Ints:
    """Return an integer code for each row's day, or -1 if the cell is not a date."""
    texts = column.text
    if matches_pattern(texts[:100], _EPOCH).any():
        known, days = matches_pattern(texts, _EPOCH), np.full(len(texts), -1)
        days[known] = to_floats(pc.utf8_slice_codeunits(texts.filter(known), 0, 10)) // 86_400
        return days
    # Cutting off the usual form of the time first leaves few distinct texts.
    if matches_pattern(texts[:100], r"^\d{4}-\d\d-\d\d").all():
        texts = pc.utf8_slice_codeunits(texts, 0, 10)
    encoded = texts.dictionary_encode()
    days = _numbered(rewritten(encoded.dictionary, {_DAY: r"\1"}))
    return np.where(matches_pattern(encoded.dictionary, _DAY), days, -1)[encoded.indices.to_numpy()]


def renumbered(codes: Ints | Floats) -> Ints:
    """Renumber codes from 0 without gaps, in order of appearance."""
    return pd.factorize(codes, size_hint=1_000)[0]


def combination_codes(first: Ints, *others: Ints) -> Ints:
    """Number the combinations of codes from 0, in order of appearance. Inputs may include -1."""
    codes = first
    for other in others:
        codes = renumbered(codes * (other.max(initial=0) + 2) + other)
    return codes if others else renumbered(codes)


def first_rows(codes: Ints) -> Ints:
    """Return the first row with each of the codes 0, 1, ..., all of which must occur."""
    firsts = np.full(codes.max(initial=-1) + 1, len(codes))
    np.minimum.at(firsts, codes, np.arange(len(codes)))
    return firsts


def _numbered(texts: Texts) -> Ints:
    return texts.dictionary_encode().indices.to_numpy().astype(np.int64)
