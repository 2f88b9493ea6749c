"""Rows that are not data: further headers, and totals."""

import numpy as np

from bai_cli.support.arrays import Flags
from bai_cli.tables.column import Column, Texts, is_among, matches_pattern
from bai_cli.tables.names import clean_name
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.missing_values import is_missing, lowered, rewritten
from bai_cli.tables.values.numbers import are_values, read_numbers

_SUMMARIES = ["total", "totals", "grand total", "sum", "mean", "average", "overall"]
_TOTALS = [*_SUMMARIES, "all", "subtotal", "combined", "gesamt", "summe", "ensemble"]
# What a sheet with a column for each arm may have below the outcomes, named in another column.
_STATISTICS = [*_SUMMARIES, "all", "avg", "median", "sd", "std", "stdev", "se", "sem", "n", "count"]


def without_survey_headers(sheet: Sheet) -> Sheet:
    """A survey's export repeats the header in words, in one or two more rows."""
    top = 0
    while not sheet.typed and top < 2 and top + 4 < len(sheet) and _is_header(sheet, top):
        top += 1
    return sheet.without(np.arange(len(sheet)) < top, "of a survey's header") if top else sheet


def _is_header(sheet: Sheet, row: int) -> bool:
    """It has no number, and where the arm and the outcome should be, words that never recur."""
    places = [n for role in ("outcome", "successes") for n in sheet.roles.get(role, [])]
    line = sheet.take(np.array([row]))
    if any(is_missing(line.column(n).text, sheet.source.missing)[0] for n in places):
        return False
    texts = [line.column(place).text for place in range(len(sheet.whole))]
    if any(are_values(text)[0] for text in texts) or line.blank_rows()[0]:
        return False
    columns = [sheet.column(n) for n in (places or sheet.spare) + sheet.roles.get("arm", [])]
    if any(
        each.labelled or is_among(each.text[2:], [each.text[row].as_py()]).any() for each in columns
    ):
        return False
    # Among words, only a sentence stands out.
    numeric = any(are_values(each.text[2:50]).any() for each in columns)
    return bool(numeric or any(matches_pattern(text, r"\?|\S+ \S+ \S+ \S")[0] for text in texts))


def without_statistics(sheet: Sheet) -> Sheet:
    """Less the last rows of a sheet of outcomes, if some column calls them a mean or a total."""
    start = max(len(sheet) - 10, 0)
    last, named = sheet.take(np.arange(start, len(sheet))), np.zeros(len(sheet), dtype=bool)
    for place in range(len(sheet.whole)):
        if (own := _says(last.column(place).text, _STATISTICS)).any():
            codes = sheet.column(place).distinct[0]
            named[start:] |= own & (np.bincount(codes)[codes[start:]] == 1)
    return sheet.without(named, "of totals or averages")


def without_totals(sheet: Sheet) -> Sheet:
    """Every row must have an arm."""
    if "count" in sheet.roles:
        labels = [n for role in ("arm", "context", "block") for n in sheet.roles.get(role, [])]
        for place in labels + sheet.spare:
            sheet = _without_subtotals(sheet, place)
    if sheet.source.arms_in:
        return sheet
    return sheet.where(~_last_summaries(sheet.all("arm")[0], sheet))


def _without_subtotals(sheet: Sheet, place: int) -> Sheet:
    """Rows named "Total" or "All" that count as many units as all the others would double them."""
    marked = sheet.column(place).each(lambda texts: _says(texts, _TOTALS))
    if not marked.any():
        return sheet
    counts = np.nan_to_num(read_numbers(sheet.one("count"), sheet, whole=True))
    doubled = counts[marked].sum() == counts[~marked].sum()
    # "All" may be one of two arms of equal size.
    rivals = len(sheet.column(place).distinct[1]) > 2
    return sheet.without(marked, "of totals") if doubled and rivals else sheet


def _last_summaries(column: Column, sheet: Sheet) -> Flags:
    summaries = column.each(lambda texts: _says(texts, _SUMMARIES))
    codes, texts = column.distinct
    found = np.zeros(len(column), dtype=bool)
    for position in range(len(column) - 1, -1, -1)[:3]:
        if not summaries[position] or (codes == codes[position]).sum() > 1:
            break
        found[position] = True
        name = clean_name(texts[codes[position]].as_py())
        sheet.source.note(f"took '{name}' for a summary, not an arm", column.places.name(position))
    return found


def _says(texts: Texts, words: list[str]) -> Flags:
    return is_among(rewritten(lowered(texts), {":$": ""}), words)
