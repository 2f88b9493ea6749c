"""Finding the one number in a line of a command's output. The table reader gives it its value."""

import re
from typing import NamedTuple

import pyarrow as pa

from bai_cli.support.errors import InputError, collected_notes
from bai_cli.support.limits import MAX_MAGNITUDE
from bai_cli.tables.column import TEXT, Column, row_numbers
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.numbers import read_numbers

# Dashes stand for a minus sign, unless they are joined to a word as punctuation is.
_MINUS = re.compile(r"[\u2212\ufe63\uff0d]|(?<!\w)[\u2010-\u2015]")
_SYMBOL = r"[$\xa2-\xa5\u20a0-\u20c0]"
_CURRENCY = rf"(?:[A-Z]{{0,3}}{_SYMBOL}|(?<![A-Za-z])[A-Z]{{3}}(?= ))"
_NUMBER = re.compile(
    rf"""
    (?:
        (?P<outer_sign>[-+])?(?P<currency>{_CURRENCY})\ *
        | (?<![\w.@])(?<!\w-)  # not part of a name, as the 1 of top1 or top-1 is
    )
    (?P<sign>[-+])?
    (?P<digits>(?:[0-9]+(?:[.,'\u2019][0-9]+)*\.?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    """,
    re.VERBOSE,
)
_PLAIN = re.compile(r"[0-9]*\.?[0-9]*([eE][-+]?[0-9]+)?")
_LATER_PART = re.compile(r"[a-zA-Z]{1,3}[0-9]")  # of a duration such as 1h30m
_NO_NUMBER = re.compile(r"\b(nan|inf|infinity)\b", re.I)


class PrintedNumber(NamedTuple):
    value: float
    currency: str  # a symbol before the number, or ""
    suffix: str  # the text after it, which is taken for its unit
    label: str  # the word before it
    bare_brackets: bool  # whether it is negative only for being in brackets, with no currency


def number_in(line: str) -> PrintedNumber | None:
    """Return the line's number, or None unless it has exactly one that is finite and unambiguous.

    A per cent sign is a unit like any other, so 93.5% is 93.5.
    """
    line = _MINUS.sub("-", line.strip())
    found = list(_NUMBER.finditer(line))
    if len(found) != 1 or _NO_NUMBER.search(line):
        return None
    (match,) = found
    before, after = line[: match.start()], line[match.end() :]
    currency, outer_sign = match["currency"] or "", match["outer_sign"] or ""
    if not re.search(_SYMBOL, currency):  # three capitals may also be a label, as in top-ACC 0.9
        currency, outer_sign = "", "" if before[-1:].isalnum() else outer_sign
    sign = outer_sign + (match["sign"] or "")
    if bracketed := not sign and _in_accountants_brackets(before, after, bool(currency)):
        sign, after = "-", after.replace(")", "", 1)
    value = _value(match["digits"])
    loose_dash = after == "-" or re.search(r"[:=] *- +$", before)  # which may or may not be a sign
    if value is None or len(sign) > 1 or loose_dash or _LATER_PART.match(after):
        return None
    # Only the last word counts, since a command may print its own name before that.
    label = "".join(re.findall(r"[^\W\d_]+", before.lower())[-1:])
    bare = bracketed and not re.search(_SYMBOL, line)
    return PrintedNumber(-value if sign == "-" else value, currency, after.strip(" ."), label, bare)


def _in_accountants_brackets(before: str, after: str, currency: bool) -> bool:
    """Tell `profit: (92)` and `net ($92)` from `tensor(0.93)` and `passed (93)`."""
    closing = re.match(rf" *({_SYMBOL})?\)", after)
    if not before.endswith("(") or closing is None:
        return False
    return bool(currency or closing[1] or re.search(r"(^|[:=]) *\($", before))


def _value(digits: str) -> float | None:
    if _PLAIN.fullmatch(digits):  # most are, and need none of the reader's work
        return float(digits) if float(digits) <= MAX_MAGNITUDE else None
    places = row_numbers(1)
    column = Column("outcome", pa.array([digits.removesuffix(".")], TEXT), places)
    sheet = Sheet(DataSource(("the output",)), [column.name], [column], places, delimiter=",")
    try:
        with collected_notes():
            return float(read_numbers(column, sheet)[0])
    except InputError:
        return None
