"""Removing rows that are not data, such as extra headers and totals."""

import numpy as np

from bai_cli.support.arrays import Flags
from bai_cli.tables.column import Column, Texts, is_among, matches_pattern
from bai_cli.tables.names import clean_name
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.missing_values import is_missing, lowered, rewritten
from bai_cli.tables.values.numbers import are_values, read_numbers

_SUMMARIES = ["total", "totals", "grand total", "sum", "mean", "average", "overall"]
_TOTALS = [*_SUMMARIES, "all", "subtotal", "combined", "gesamt", "summe", "ensemble"]
# Labels of the summary rows that may follow the outcomes in a table with a column for each arm.
_STATISTICS = [*_SUMMARIES, "all", "avg", "median", "sd", "std", "stdev", "se", "sem", "n", "count"]


def without_survey_headers(sheet: Sheet) -> Sheet:
    """Remove the one or two rows of question text that a survey export puts below the header."""
    top = 0
    while (
        not sheet.has_numeric_column
        and top < 2
        and top + 4 < len(sheet)
        and _is_survey_header(sheet, top)
    ):
        top += 1
    return sheet.without(np.arange(len(sheet)) < top, "of survey headers") if top else sheet


def _is_survey_header(sheet: Sheet, row: int) -> bool:
    """Return whether a row has no numbers, and its arm and outcome cells never recur."""
    places = [n for role in ("outcome", "successes") for n in sheet.roles.get(role, [])]
    line = sheet.take(np.array([row]))
    if any(is_missing(line.column(n).text, sheet.source.missing)[0] for n in places):
        return False
    texts = [line.column(place).text for place in range(len(sheet.whole))]
    if any(are_values(text)[0] for text in texts) or line.blank_rows()[0]:
        return False
    columns = [
        sheet.column(n) for n in (places or sheet.unused_positions) + sheet.roles.get("arm", [])
    ]
    if any(
        each.labelled or is_among(each.text[2:], [each.text[row].as_py()]).any() for each in columns
    ):
        return False
    # If the data are words too, only a question or a sentence marks the row as a header.
    numeric = any(are_values(each.text[2:50]).any() for each in columns)
    return bool(numeric or any(matches_pattern(text, r"\?|\S+ \S+ \S+ \S")[0] for text in texts))


def without_statistics(sheet: Sheet) -> Sheet:
    """Remove any of the last ten rows that some column labels as a statistic, such as a mean."""
    start = max(len(sheet) - 10, 0)
    last, named = sheet.take(np.arange(start, len(sheet))), np.zeros(len(sheet), dtype=bool)
    for place in range(len(sheet.whole)):
        if (own := _is_any_word(last.column(place).text, _STATISTICS)).any():
            codes = sheet.column(place).distinct[0]
            named[start:] |= own & (np.bincount(codes)[codes[start:]] == 1)
    return sheet.without(named, "of totals or averages")


def without_totals(sheet: Sheet) -> Sheet:
    """Remove rows of totals and subtotals. Rows without an arm must have been removed."""
    if "count" in sheet.roles:
        labels = [n for role in ("arm", "context", "block") for n in sheet.roles.get(role, [])]
        for place in labels + sheet.unused_positions:
            sheet = _without_subtotals(sheet, place)
    if sheet.source.arms_in:
        return sheet
    return sheet.where(~_trailing_summary_rows(sheet.all("arm")[0], sheet))


def _without_subtotals(sheet: Sheet, place: int) -> Sheet:
    """Remove rows labelled "Total" or "All" if their counts add up to those of the other rows."""
    marked = sheet.column(place).each(lambda texts: _is_any_word(texts, _TOTALS))
    if not marked.any():
        return sheet
    counts = np.nan_to_num(read_numbers(sheet.one("count"), sheet, whole=True))
    doubled = counts[marked].sum() == counts[~marked].sum()
    # "All" may be one of two arms of equal size.
    has_several_others = len(sheet.column(place).distinct[1]) > 2
    return sheet.without(marked, "of totals") if doubled and has_several_others else sheet


def _trailing_summary_rows(column: Column, sheet: Sheet) -> Flags:
    summaries = column.each(lambda texts: _is_any_word(texts, _SUMMARIES))
    codes, texts = column.distinct
    found = np.zeros(len(column), dtype=bool)
    for position in range(len(column) - 1, -1, -1)[:3]:
        if not summaries[position] or (codes == codes[position]).sum() > 1:
            break
        found[position] = True
        name = clean_name(texts[codes[position]].as_py())
        sheet.source.note(
            f"'{name}' was read as a summary row, not an arm, and was left out",
            column.places.name(position),
        )
    return found


def _is_any_word(texts: Texts, words: list[str]) -> Flags:
    return is_among(rewritten(lowered(texts), {":$": ""}), words)
