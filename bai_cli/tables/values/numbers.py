"""Numbers as people write them. A column is read under one convention, or refused."""

import re
from typing import Literal, TypeAlias

import numpy as np
import pyarrow as pa

from bai_cli.support.arrays import Flags, Floats
from bai_cli.support.limits import MAX_MAGNITUDE
from bai_cli.support.options import option
from bai_cli.tables.column import TEXT, Column, Texts, is_among, matches_pattern, to_floats
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.durations import is_duration, read_durations
from bai_cli.tables.values.group_labels import first_rows
from bai_cli.tables.values.missing_values import as_numbers, is_missing, lowered, rewritten

Decimal: TypeAlias = Literal["point", "comma"]

_PLAIN = r"^-?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?$"
_GROUPED = r"^-?[1-9][0-9]{0,2}[.,][0-9]{3}$"
# Spreadsheets write their truth values in the user's language.
_YES = ["true", "t", "yes", "y", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "vero"]
_NO = ["false", "f", "no", "n", "falsch", "nein", "faux", "non", "falso"]
_SYMBOL = "[%$€£¥₹]"
_MARKS: dict[Decimal, str] = {"point": ".", "comma": ","}


def _pattern(decimal: str, thousands: str) -> str:
    grouped = [rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+" for mark in (thousands, " ", "'")]
    lakhs = rf"[1-9]\d?(?:{thousands}\d\d)+{thousands}\d{{3}}"
    whole = "|".join([r"\d+", *grouped, lakhs]).replace(r"\d", "[0-9]")
    return rf"^[-+]?(?:(?:{whole})(?:{decimal}[0-9]*)?|{decimal}[0-9]+)(?:e[-+]?[0-9]+)?$"


_PATTERNS: dict[Decimal, str] = {"point": _pattern(r"\.", ","), "comma": _pattern(",", r"\.")}


def are_numbers(texts: Texts) -> Flags:
    """Which cells could be read as numbers, under some convention."""
    bare = _bare(lowered(texts))
    valid = _validity(bare)
    return valid["point"] | valid["comma"]


def looks_numeric(column: Column, sheet: Sheet) -> bool:
    """Whether most distinct cells are numbers, so that any other is a slip, not a category."""
    _, texts = column.distinct
    present = texts.filter(~is_missing(texts, sheet.source.missing))
    return bool(are_numbers(present).sum() > 0.9 * len(present))


def are_values(texts: Texts) -> Flags:
    """Which cells are numbers, truth values or durations."""
    return are_numbers(texts) | ~np.isnan(_truths(texts)) | is_duration(lowered(texts))


def could_be_outcomes(column: Column, sheet: Sheet) -> bool:
    """Whether most of its filled cells could be read as outcomes."""
    if sheet.source.positive or column.labelled:
        return True
    present = column.where(~column.each(lambda texts: is_missing(texts, sheet.source.missing)))
    return bool(2 * present.each(are_values).sum() > len(present))


def read_numbers(column: Column, sheet: Sheet, whole: bool = False) -> Floats:
    """NaN for a missing value. That they should be `whole` settles what 1,234 means."""
    stored, codes = column.numbers, sheet.source.missing
    values = np.full(len(column), np.nan) if stored is None else stored.copy()
    written = np.isnan(values)
    if column.labelled:
        values = _behind_labels(column, values, sheet)
    if written.any():
        values[written] = _read_text(column.where(written), sheet, whole)
    values[np.isin(values, as_numbers(codes))] = np.nan
    if (huge := np.abs(values) > MAX_MAGNITUDE).any():
        raise _unreadable(column, huge, sheet, f"is beyond ±{MAX_MAGNITUDE:g}")
    if written.any() and not np.isin(values[~np.isnan(values)], (0, 1)).all():
        _refuse_truth_values(column.where(written & ((values == 0) | (values == 1))), sheet)
    return values


def _behind_labels(column: Column, codes: Floats, sheet: Sheet) -> Floats:
    """Yes and no are 1 and 0 whatever their codes. Other labels give way to their codes."""
    missing = column.each(lambda texts: is_missing(texts, sheet.source.missing, in_words=True))
    missing |= np.isin(codes, as_numbers(sheet.source.missing))
    truths = _truths(column.text)
    if not np.isnan(truths[~missing]).any():
        return np.where(missing, np.nan, truths)
    if (truths == 1).any() and (truths == 0).any():  # often coded 1 and 2, the wrong way round
        raise _unreadable(column, np.isnan(truths) & ~missing, sheet, "is neither yes nor no")
    if (worded := ~missing & ~column.each(are_numbers)).any():
        row, text = column.first(worded)
        sheet.source.note(
            f"read the codes behind the labels, such as {codes[worded.argmax()]:g} for '{text}'. "
            f"To count one label, give {option('positive', text)}",
            row,
            column.name,
        )
    return np.where(missing, np.nan, codes)


def _truths(texts: Texts) -> Floats:
    words = lowered(texts)
    return np.select([is_among(words, _YES), is_among(words, _NO)], [1, 0], np.nan)


def _refuse_truth_values(column: Column, sheet: Sheet) -> None:
    if (truths := column.each(lambda texts: ~np.isnan(_truths(texts)))).any():
        raise _unreadable(column, truths, sheet, "stands among numbers other than 0 and 1")


def _read_text(column: Column, sheet: Sheet, whole: bool) -> Floats:
    """Plain numbers, which most cells are, are kept from the slow steps."""
    values, codes = np.full(len(column), np.nan), sheet.source.missing
    plain = matches_pattern(column.text, _PLAIN) & ~is_among(column.text, codes)
    others, written = column.where(~plain), plain.copy()
    positions, texts = others.distinct
    missing = is_missing(texts, codes)
    truths = np.where(missing, np.nan, _truths(texts))
    values[~plain], written[~plain] = truths[positions], (np.isnan(truths) & ~missing)[positions]
    column = column.where(written)
    if plain[written].all() and _is_point_certain(column.text, sheet, whole):
        values[written] = to_floats(column.text)
    else:
        positions, _ = column.distinct
        firsts = first_rows(positions)
        values[written] = _read_written(column.take(firsts), sheet, whole)[positions]
    return values


def _is_point_certain(plain: Texts, sheet: Sheet, whole: bool) -> bool:
    if sheet.source.decimal:
        return sheet.source.decimal == "point"
    some = plain[:1_000]
    proven = (matches_pattern(some, r"\.") & ~matches_pattern(some, _GROUPED)).any()
    return bool(
        proven or (sheet.delimiter == "," and not whole) or not matches_pattern(plain, r"\.").any()
    )


def _read_written(column: Column, sheet: Sheet, whole: bool) -> Floats:
    words = lowered(column.text)
    if 2 * is_duration(words).sum() >= len(words) > 0:
        return read_durations(column, words, sheet)
    bare = _bare(words)
    valid = _validity(bare)
    if (neither := ~(valid["point"] | valid["comma"])).any():
        raise _unreadable(column, neither, sheet, "is not a number")
    decimal = sheet.source.decimal or _decimal(column, bare, valid, sheet, whole)
    if not valid[decimal].all():
        why = "as asked" if sheet.source.decimal else "as the rest of the column is"
        raise _unreadable(column, ~valid[decimal], sheet, f"has no decimal {decimal}, {why}")
    thousands = "[, ']" if decimal == "point" else "[. ']"
    values = to_floats(rewritten(bare, {thousands: "", ",": ".", r"^\+": ""}))
    return values / _unit(column, words, values, sheet)


def _decimal(
    column: Column, bare: Texts, valid: dict[Decimal, Flags], sheet: Sheet, whole: bool
) -> Decimal:
    """The column's own cells decide if they can. Only 1,234 and 1.234 can be read both ways."""
    if not (valid["point"] & valid["comma"]).all():
        return max(valid, key=lambda each: int(valid[each].sum()))
    marked = {name: matches_pattern(bare, re.escape(mark)) for name, mark in _MARKS.items()}
    own: Decimal = "comma" if marked["comma"].any() else "point"
    other: Decimal = "point" if own == "comma" else "comma"
    if (
        whole
        and not marked[other].any()
        and not matches_pattern(bare, "[.,]000$")[marked[own]].all()
    ):
        return other
    if not marked[own].any() or (own == "point" and sheet.delimiter == ","):
        return own
    nearby = _validity(_bare(lowered(pa.array(sheet.sample_cells, TEXT))))
    customary = (own == "comma") == (sheet.delimiter == ";")
    as_decimal = customary or (nearby[own] & ~nearby[other]).any()
    as_thousands = (nearby[other] & ~nearby[own]).any() or matches_pattern(
        bare, "^-?[0-9]{3}$"
    ).any()
    row, text = column.first(marked[own])
    flags = {name: option("decimal", name) for name in _MARKS}
    if as_decimal == as_thousands or marked[other].any():
        raise sheet.source.error(
            f"'{text}' can be read two ways. Give {flags[own]} if its {own} marks decimals, or "
            f"{flags[other]} if it separates thousands",
            row,
            column.name,
        )
    chosen, rejected = (own, other) if as_decimal else (other, own)
    if own == "comma" or as_thousands:
        role = "marking decimals" if as_decimal else "separating thousands"
        advice = f"read the {own} in '{text}' as {role}. If not, give {flags[rejected]}"
        sheet.source.note(advice, row, column.name)
    return chosen


def _unit(column: Column, words: Texts, values: Floats, sheet: Sheet) -> float:
    """100 for percentages. A column may not mix currencies, nor percentages with the rest."""
    if not matches_pattern(words, _SYMBOL).any():
        return 1
    symbols = {symbol: matches_pattern(words, re.escape(symbol)) for symbol in _SYMBOL[1:-1]}
    used = sorted(
        (name for name in symbols if symbols[name].any()), key=lambda s: -symbols[s].sum()
    )
    odd = symbols[used[1]] if len(used) > 1 else ~symbols["%"] & (values != 0) & (used == ["%"])
    if odd.any():
        raise _unreadable(column, odd, sheet, f"is not in {used[0]}, as other cells are")
    return 100 if used == ["%"] else 1


def _unreadable(column: Column, cells: Flags, sheet: Sheet, fault: str) -> Exception:
    row, text = column.first(cells)
    text = text[:40]
    fix = f"Correct it, or leave such rows out with {option('missing', text)}"
    outcomes = [sheet.whole[place].name for place in sheet.roles.get("outcome", [])]
    if column.name in outcomes and cells.mean() > 0.5 and fault == "is not a number":
        fix = (
            f"If it marks a success, give {option('positive', text)}, and other words "
            f"count as 0. If it means no value, give {option('missing', text)}"
        )
    return sheet.source.error(f"'{text}' {fault}. {fix}", row, column.name)


def _bare(words: Texts) -> Texts:
    """Without a currency or per cent sign, and with a plain minus for accountants' brackets."""
    rules = {
        "\N{MINUS SIGN}": "-",
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
        r"^\((.*)\)$": r"-\1",
        rf"^'?([-+]?)(?:{_SYMBOL} *)?": r"\1",
        rf" *{_SYMBOL}$": "",
    }
    return rewritten(words, rules) if matches_pattern(words, "[^-+.,0-9]").any() else words


def _validity(bare: Texts) -> dict[Decimal, Flags]:
    return {name: matches_pattern(bare, pattern) for name, pattern in _PATTERNS.items()}
