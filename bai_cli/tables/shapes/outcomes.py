"""The outcomes that each row stands for: one, many alike, successes and failures, or a summary."""

from typing import NamedTuple

import numpy as np

from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from bai_cli.support.arrays import Flags, Floats, Ints
from bai_cli.support.limits import MAX_TABLE_UNITS
from bai_cli.support.options import option
from bai_cli.support.phrases import counted, listed, quoted
from bai_cli.tables.column import Column, is_blank
from bai_cli.tables.names import clean_name
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.missing_values import as_numbers, is_error, is_missing, is_one_of
from bai_cli.tables.values.numbers import read_numbers


class Outcomes(NamedTuple):
    """A record's mean is NaN where its outcome is missing."""

    rows: Ints  # each record's position in the sheet
    records: GroupedOutcomes

    def where(self, kept: Flags) -> "Outcomes":
        return self if kept.all() else Outcomes(self.rows[kept], self.records.where(kept))


def read_outcomes(sheet: Sheet) -> Outcomes:
    source = sheet.source
    if source.count is None:
        return Outcomes(
            np.arange(len(sheet)), GroupedOutcomes.of(_values(sheet.one("outcome"), sheet))
        )
    sizes = read_numbers(sheet.one("count"), sheet, whole=True)
    rows = np.flatnonzero(~np.isnan(sizes))
    sheet = sheet.without(np.isnan(sizes), "with no count")
    counts = _counts(sizes[rows], sheet)
    if source.successes:
        outcomes = Outcomes(rows.repeat(2), _successes_and_failures(counts, sheet))
    else:
        values = _values(sheet.one("outcome"), sheet)
        squares = _squares(counts, values, sheet) if source.spread else np.zeros(len(sheet))
        outcomes = Outcomes(rows, GroupedOutcomes(counts, values, squares))
    return outcomes.where(outcomes.records.counts > 0)


def _values(column: Column, sheet: Sheet, whole: bool = False) -> Floats:
    source = sheet.source
    values = _in_words(column, sheet) if source.positive else read_numbers(column, sheet, whole)
    if source.blank == "zero" and (absent := np.isnan(values)).any():
        values[absent] = np.where(_are_blanks(column.where(absent), sheet), 0, np.nan)
    return values


def is_plain_blank(column: Column, sheet: Sheet) -> Flags:
    """Of cells without a value, those that are neither an error nor a code of the user's."""
    failed = column.each(lambda texts: is_error(texts) | is_one_of(texts, sheet.source.missing))
    return ~failed & column.each(lambda texts: is_missing(texts, ()))


def _are_blanks(absent: Column, sheet: Sheet) -> Flags:
    """The empty cells. Databases and R write none, and have NULL or NA in their place."""
    candidates = is_plain_blank(absent, sheet)
    if (empty := candidates & is_blank(absent.text)).any() or not candidates.any():
        return empty
    row, text = absent.first(candidates)
    sheet.source.note(f"no cell is empty, so took '{text}' for a blank, and 0", row, absent.name)
    return candidates


def _in_words(column: Column, sheet: Sheet) -> Floats:
    source, (codes, texts) = sheet.source, column.distinct
    missing = is_missing(texts, source.missing, in_words=True) | is_one_of(texts, source.missing)
    missing, positive = missing[codes], np.zeros(len(column), dtype=bool)
    if column.labelled and column.stored is not None:
        missing |= np.isin(column.stored, as_numbers(source.missing))
    for word in source.positive:
        found = is_one_of(texts, [word])[codes]
        if not found.any() and column.labelled and column.stored is not None:
            found = np.isin(column.stored, as_numbers([word]))
        if not found.any() and source.running:
            source.note(f"no cell says '{word}' yet, for {option('positive')}")
        elif not found.any():
            raise source.error(
                f"no cell says '{word}', for {option('positive')}. Give the flag once for "
                f"each word. They are: {listed(_spellings(column, ~missing), 20)}",
                column=column.name,
            )
        positive |= found
    if others := _spellings(column, ~positive & ~missing):
        count = counted((~positive & ~missing).sum(), "row")
        source.note(f"counted {quoted(others)} as 0 ({count})", column=column.name)
    return np.select([positive, missing], [1, np.nan], 0)


def _spellings(column: Column, chosen: Flags) -> list[str]:
    return list(dict.fromkeys(map(clean_name, column.where(chosen).distinct[1].to_pylist())))


def _counts(counts: Floats, sheet: Sheet) -> Ints:
    column = sheet.one("count")
    wrong = (counts < 0) | (counts % 1 != 0)
    _refuse(wrong, column, sheet, "is not a whole number of units. Weights cannot stand in for it")
    beyond = counts.cumsum() > MAX_TABLE_UNITS
    _refuse(beyond, column, sheet, f"takes the table past its limit of {MAX_TABLE_UNITS:g} units")
    return counts.astype(np.int64)


def _successes_and_failures(counts: Ints, sheet: Sheet) -> GroupedOutcomes:
    """A record for each, so that totals are a frequency table like any other."""
    column = sheet.one("successes")
    values = _values(column, sheet, whole=True)
    known = ~np.isnan(values)
    amounts = f"For means, give {option('outcome')} with {option('sd')}"
    wrong = known & ((values < 0) | (values % 1 != 0))
    fault = f"is not a whole number of successes. Multiply a rate by its count. {amounts}"
    _refuse(wrong, column, sheet, fault)
    fault = (
        f"is more than the row's count. Are {option('count')} and {option('successes')} swapped?"
    )
    _refuse(values > counts, column, sheet, fault)
    successes = np.where(known, values, 0).astype(np.int64)
    sizes = np.column_stack([successes, counts - successes]).ravel()
    means = np.where(known[:, None], [1.0, 0.0], np.nan).ravel()
    return GroupedOutcomes(sizes, means, np.zeros(len(sizes)))


def _squares(counts: Ints, means: Floats, sheet: Sheet) -> Floats:
    setting = sheet.source.spread
    assert setting
    column = sheet.one(setting)
    spreads = read_numbers(column, sheet)
    needed = (counts > 1) & ~np.isnan(means)
    _refuse(needed & ~(spreads >= 0), column, sheet, "must be a number of 0 or more")
    variances = spreads**2 * (counts if setting == "se" else 1)
    return np.where(needed, variances * (counts - 1), 0)


def read_propensities(sheet: Sheet) -> Floats:
    column = sheet.one("propensity")
    values = read_numbers(column, sheet)
    fault = (
        "is not a probability above 0 and at most 1. Every row needs the chance with which its "
        "arm was drawn"
    )
    _refuse(~((values >= 1e-12) & (values <= 1)), column, sheet, fault)
    return values


def _refuse(wrong: Flags, column: Column, sheet: Sheet, fault: str) -> None:
    if wrong.any():
        row, text = column.first(wrong)
        raise sheet.source.error(f"'{text[:40]}' {fault}", row, column.name)
