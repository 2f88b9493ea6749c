"""Comparing a column's cells with a value that the user typed, as numbers, times or names."""

import operator
import re
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bai_cli.support.arrays import Flags, Floats
from bai_cli.tables.column import (
    TEXT,
    Column,
    RowNumbers,
    Texts,
    is_among,
    matches_pattern,
    to_floats,
)
from bai_cli.tables.names import name_key
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.durations import is_duration
from bai_cli.tables.values.missing_values import as_numbers, is_missing, lowered, rewritten
from bai_cli.tables.values.numbers import are_numbers, read_numbers

ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
ISO_DATE = r"^\d{4}-\d\d(-\d\d([Tt ]\d\d:\d\d.*)?)?$"
_ZONE = r"(:\d\d(?:\.\d+)?) ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?)$"
_CLOCK = r"\d\d:\d\d(:\d\d(\.\d+)?)?"
_LARGEST_EXACT = 2**53


def is_equal(column: Column, value: str, sheet: Sheet) -> Flags:
    """Return which cells are the same name, number or time. An empty value means a missing cell."""
    if not value:
        return column.each(lambda texts: is_missing(texts, sheet.source.missing, in_words=True))
    named = column.each(lambda texts: _is_same_name(texts, value))
    signs = signs_of_differences(column, value, sheet)
    return named if signs is None else named | (signs == 0)


def signs_of_differences(column: Column, value: str, sheet: Sheet) -> Floats | None:
    """Return -1, 0 or 1 for each cell below, at or above the value, and NaN if it has no order.

    The result is None if the value is neither a number nor an ISO date or time.
    """
    if re.match(ISO_DATE, value):
        return _signs_of_dates(column, value)
    typed = Column(column.name, pa.array([value], TEXT), RowNumbers(column.places.rows[:1]))
    if re.fullmatch(_CLOCK, value):  # 09:30 is a time of day, not nine and a half minutes
        column, typed = _with_seconds(column), _with_seconds(typed)
    (number,) = as_numbers([value])
    if not np.isfinite(number) and np.isnan(number := _numbers(typed, sheet)[0]):
        return None
    signs: Floats = np.sign(_numbers(column, sheet) - number)
    if abs(number) >= _LARGEST_EXACT and value.isdecimal():  # long identifiers round together
        for row in np.flatnonzero((signs == 0) & matches_pattern(column.text, r"^\d+$")):
            signs[row] = Decimal(column.text[row].as_py()).compare(Decimal(value))
    return signs


def _is_same_name(texts: Texts, name: str) -> Flags:
    same = is_among(pc.ascii_lower(texts), [name_key(name)])
    unusual = ~matches_pattern(texts, r"^[[:alnum:]][!-~]*( [!-~]+)*$")
    same[unusual] = [name_key(text) == name_key(name) for text in texts.filter(unusual).to_pylist()]
    return same


def _numbers(column: Column, sheet: Sheet) -> Floats:
    """Read the cells that are numbers or durations, and return NaN for all others."""
    numbers = np.full(len(column), np.nan) if column.numbers is None else column.numbers.copy()
    if (written := np.isnan(numbers)).any():
        written[written] = column.where(written).each(
            lambda texts: are_numbers(texts) | is_duration(lowered(texts))
        )
        cells = column.where(written)
        # Labels such as 1e999 are compared too, though they would be refused as outcomes.
        plain = matches_pattern(cells.text, r"^-?\d+([eE][-+]?\d+)?$").all()
        numbers[written] = to_floats(cells.text) if plain else read_numbers(cells, sheet)
    return np.where(np.isin(numbers, as_numbers(sheet.source.missing)), np.nan, numbers)


def _with_seconds(column: Column) -> Column:
    return replace(column, values=rewritten(column.text, {r"^\s*(\d\d?:\d\d)\s*$": r"\1:00"}))


def _signs_of_dates(column: Column, value: str) -> Floats | None:
    """Compare times as they are written or, if the value has a time zone, in UTC.

    A value that is a day or a month is equal to every time in that day or month.
    """
    codes, texts = column.distinct
    texts = pc.utf8_upper(
        pc.utf8_trim_whitespace(pa.concat_arrays([texts, pa.array([value], TEXT)]))
    )
    texts = pc.if_else(matches_pattern(texts, ISO_DATE), texts, pa.scalar("", TEXT))
    if len(value) <= len("YYYY-MM-DD"):
        texts = pc.utf8_slice_codeunits(texts, 0, len(value))
    elif not re.search(_ZONE, value.upper()):
        texts = rewritten(texts, {_ZONE: r"\1"})
    written = rewritten(texts, {" ?UTC$": "Z"}).to_numpy(zero_copy_only=False)
    times = pd.to_datetime(written, format="ISO8601", errors="coerce", utc=True)
    if pd.isna(times[-1]):
        return None
    signs = (times > times[-1]).astype(float) - (times < times[-1])
    return np.where(times.isna(), np.nan, signs)[codes]
