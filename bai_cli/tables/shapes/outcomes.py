"""Reading the outcomes of each row: one value, a frequency, a count of successes, or a mean."""

from typing import NamedTuple

import numpy as np

from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from bai_cli.support.arrays import Flags, Floats, Ints
from bai_cli.support.limits import MAX_TABLE_UNITS
from bai_cli.support.options import option, several
from bai_cli.support.phrases import counted, listed, quoted
from bai_cli.tables.column import Column, is_blank
from bai_cli.tables.names import clean_name
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.missing_values import as_numbers, is_error, is_missing, is_one_of
from bai_cli.tables.values.numbers import read_numbers


class Outcomes(NamedTuple):
    """Records of outcomes, with their rows. A record's mean is NaN if its outcome is missing."""

    rows: Ints  # each record's position in the sheet
    records: GroupedOutcomes
    denominators: Floats | None = None  # of a ratio, whose numerators are the records' means

    def where(self, kept: Flags) -> "Outcomes":
        if kept.all():
            return self
        denominators = None if self.denominators is None else self.denominators[kept]
        return Outcomes(self.rows[kept], self.records.where(kept), denominators)


def read_outcomes(sheet: Sheet) -> Outcomes:
    """Return a record for each row, or two (successes and failures) for a row of totals."""
    source = sheet.source
    if source.per is not None:
        return _read_ratios(sheet)
    if source.count is None:
        return Outcomes(
            np.arange(len(sheet)), GroupedOutcomes.of(_read_values(sheet.one("outcome"), sheet))
        )
    sizes = read_numbers(sheet.one("count"), sheet, whole=True)
    rows = np.flatnonzero(~np.isnan(sizes))
    sheet = sheet.without(np.isnan(sizes), "with no count")
    counts = _checked_counts(sizes[rows], sheet)
    if source.successes:
        outcomes = Outcomes(rows.repeat(2), _successes_and_failures(counts, sheet))
    else:
        values = _read_values(sheet.one("outcome"), sheet)
        squares = _sums_of_squares(counts, values, sheet) if source.spread else np.zeros(len(sheet))
        outcomes = Outcomes(rows, GroupedOutcomes(counts, values, squares))
    return outcomes.where(outcomes.records.counts > 0)


def _read_ratios(sheet: Sheet) -> Outcomes:
    """Read numerators and denominators. A row that lacks either has no outcome."""
    numerators, column = _read_values(sheet.one("outcome"), sheet), sheet.one("per")
    denominators = read_numbers(column, sheet)
    _raise_for_invalid(denominators < 0, column, sheet, "is negative, so it is no denominator")
    if sheet.source.blank == "zero" and (absent := np.isnan(denominators)).any():
        denominators[absent] = np.where(_blanks_among(column.where(absent), sheet), 0, np.nan)
    numerators[np.isnan(denominators)] = np.nan
    return Outcomes(np.arange(len(sheet)), GroupedOutcomes.of(numerators), denominators)


def _read_values(column: Column, sheet: Sheet, whole: bool = False) -> Floats:
    source = sheet.source
    values = (
        _read_word_outcomes(column, sheet)
        if source.positive
        else read_numbers(column, sheet, whole)
    )
    if source.blank == "zero" and (absent := np.isnan(values)).any():
        values[absent] = np.where(_blanks_among(column.where(absent), sheet), 0, np.nan)
    return values


def is_plain_blank(column: Column, sheet: Sheet) -> Flags:
    """Return which cells are blank or NA, and not a spreadsheet error or a `missing` code."""
    failed = column.each(lambda texts: is_error(texts) | is_one_of(texts, sheet.source.missing))
    return ~failed & column.each(lambda texts: is_missing(texts, ()))


def _blanks_among(absent: Column, sheet: Sheet) -> Flags:
    """Return which missing cells count as blank.

    These are the empty cells. If there are none, NULL and NA count, since databases and R write
    those in place of an empty cell.
    """
    candidates = is_plain_blank(absent, sheet)
    if (empty := candidates & is_blank(absent.text)).any() or not candidates.any():
        return empty
    row, text = absent.first(candidates)
    sheet.source.note(
        f"no cell is empty, so '{text}' was treated as blank and read as 0", row, absent.name
    )
    return candidates


def _read_word_outcomes(column: Column, sheet: Sheet) -> Floats:
    """Return 1 for the words that `positive` lists, NaN for missing values, and otherwise 0."""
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
            source.note(f"no cell contains '{word}' yet, which was given for {option('positive')}")
        elif not found.any():
            raise source.error(
                f"no cell contains '{word}', which was given for {option('positive')}. To count "
                f"several words as a success, {several('positive')}. The column's values are: "
                f"{listed(_spellings(column, ~missing), 20)}",
                column=column.name,
            )
        positive |= found
    if others := _spellings(column, ~positive & ~missing):
        count = counted((~positive & ~missing).sum(), "row")
        source.note(
            f"the other values were counted as 0 ({count}): {quoted(others)}", column=column.name
        )
    return np.select([positive, missing], [1, np.nan], 0)


def _spellings(column: Column, chosen: Flags) -> list[str]:
    return list(dict.fromkeys(map(clean_name, column.where(chosen).distinct[1].to_pylist())))


def _checked_counts(counts: Floats, sheet: Sheet) -> Ints:
    column = sheet.one("count")
    invalid = (counts < 0) | (counts % 1 != 0)
    _raise_for_invalid(
        invalid, column, sheet, "is not a whole number of units. Weights cannot be used as counts"
    )
    beyond = counts.cumsum() > MAX_TABLE_UNITS
    _raise_for_invalid(
        beyond, column, sheet, f"takes the table past its limit of {MAX_TABLE_UNITS:g} units"
    )
    return counts.astype(np.int64)


def _successes_and_failures(counts: Ints, sheet: Sheet) -> GroupedOutcomes:
    """Return two records per row, its successes and its failures, as in a frequency table."""
    column = sheet.one("successes")
    values = _read_values(column, sheet, whole=True)
    known = ~np.isnan(values)
    for_means = f"For means, give {option('outcome')} with {option('sd')}"
    invalid = known & ((values < 0) | (values % 1 != 0))
    problem = (
        "is not a whole number of successes. If it is a rate, multiply it by the row's count. "
        f"{for_means}"
    )
    _raise_for_invalid(invalid, column, sheet, problem)
    problem = (
        f"is more than the row's count. Are {option('count')} and {option('successes')} swapped?"
    )
    _raise_for_invalid(values > counts, column, sheet, problem)
    successes = np.where(known, values, 0).astype(np.int64)
    sizes = np.column_stack([successes, counts - successes]).ravel()
    means = np.where(known[:, None], [1.0, 0.0], np.nan).ravel()
    return GroupedOutcomes(sizes, means, np.zeros(len(sizes)))


def _sums_of_squares(counts: Ints, means: Floats, sheet: Sheet) -> Floats:
    """Return each row's sum of squared deviations, (n - 1) sd^2, where sd^2 = n se^2."""
    spread_option = sheet.source.spread
    assert spread_option
    column = sheet.one(spread_option)
    spreads = read_numbers(column, sheet)
    needed = (counts > 1) & ~np.isnan(means)
    _raise_for_invalid(needed & ~(spreads >= 0), column, sheet, "must be a number of 0 or more")
    variances = spreads**2 * (counts if spread_option == "se" else 1)
    return np.where(needed, variances * (counts - 1), 0)


def read_propensities(sheet: Sheet) -> Floats:
    """Return the probability with which each row was assigned its arm."""
    column = sheet.one("propensity")
    values = read_numbers(column, sheet)
    problem = (
        "is not a probability above 0 and at most 1. Every row needs the probability with which "
        "its arm was assigned"
    )
    _raise_for_invalid(~((values >= 1e-12) & (values <= 1)), column, sheet, problem)
    return values


def _raise_for_invalid(invalid: Flags, column: Column, sheet: Sheet, problem: str) -> None:
    if invalid.any():
        row, text = column.first(invalid)
        raise sheet.source.error(f"'{text[:40]}' {problem}", row, column.name)
