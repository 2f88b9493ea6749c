"""Keeping only the rows that meet the conditions of the `where` option."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bai_cli.support.arrays import Flags
from bai_cli.support.errors import InputError, collected_notes
from bai_cli.support.options import option
from bai_cli.support.phrases import counted, quoted
from bai_cli.tables.column import Column
from bai_cli.tables.conditions import Condition
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.headers import locate_condition
from bai_cli.tables.names import clean_name
from bai_cli.tables.shapes.arms import has_arm
from bai_cli.tables.shapes.non_data_rows import without_totals
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.comparisons import ORDERINGS, is_equal, signs_of_differences
from bai_cli.tables.values.missing_values import is_missing

_MOST_VALUES_LISTED = 20


def matching_rows(sheets: Sequence[Sheet], source: DataSource) -> list[Sheet]:
    """Return the sheets with only the rows that meet every condition, and report how many do."""
    if not source.where:
        return list(sheets)
    # The columns of the conditions are ordinary columns from here on.
    sheets = [
        replace(sheet, roles={role: own for role, own in sheet.roles.items() if role != "where"})
        for sheet in sheets
    ]
    filled = [~sheet.blank_rows() for sheet in sheets]
    kept = [sheet.where(rows) for sheet, rows in zip(sheets, filled, strict=True)]
    for done, text in enumerate(source.where):
        before, kept = kept, [sheet.where(_meets(text, sheet)) for sheet in kept]
        if not any(map(len, kept)):
            raise _no_match_error(before, source, done)
    kept = list(map(_without_stale_totals, kept, sheets))
    count, total = sum(map(len, kept)), sum(rows.sum() for rows in filled)
    source.note(f"{_spelled(source.where)} kept {count:,} of {counted(total, 'row')}")
    return kept


def _meets(text: str, sheet: Sheet) -> Flags:
    condition, place = locate_condition(sheet, text)
    column = sheet.column(place)
    if not len(column):
        return np.zeros(0, dtype=bool)
    if condition.operator in ORDERINGS:
        return _is_in_order(condition, column, sheet)
    return is_equal(column, condition.value, sheet) == (condition.operator == "=")


def _is_in_order(condition: Condition, column: Column, sheet: Sheet) -> Flags:
    source, value = sheet.source, condition.value
    rule = f"{condition.operator} compares numbers, or ISO dates and times such as 2026-03-10"
    if (signs := signs_of_differences(column, value, sheet)) is None:
        raise source.error(f"in {option('where')}, {rule}, but '{value}' is none of those")
    unordered = column.where(np.isnan(signs))
    if (odd := ~unordered.each(lambda texts: is_missing(texts, source.missing))).any():
        row, cell = unordered.first(odd)
        problem = f"'{cell[:40]}' cannot be compared with '{value}'"
        if odd.sum() > (~np.isnan(signs)).sum():
            raise source.error(f"{problem}. In {option('where')}, {rule}", row, column.name)
        left_out = f"Rows with such a value were left out ({counted(odd.sum(), 'row')})"
        source.note(f"{problem}. {left_out}", row, column.name)
    meets: Flags = ORDERINGS[condition.operator](signs, 0)
    return meets


def _without_stale_totals(kept: Sheet, unfiltered: Sheet) -> Sheet:
    """Remove totals that are kept with only some of their parts, and so no longer add up."""
    with collected_notes(), suppress(InputError):  # a row that is not kept may be unreadable
        rows = unfiltered.where(has_arm(unfiltered)) if "count" in kept.roles else kept
        parts = rows if rows is kept else without_totals(rows)
        if parts is not rows:
            totals = np.isin(kept.places.rows, np.setdiff1d(rows.places.rows, parts.places.rows))
            return kept if totals.all() else kept.where(~totals)
    return kept


def _no_match_error(sheets: Sequence[Sheet], source: DataSource, done: int) -> InputError:
    text = source.where[done]
    columns = [sheet.column(locate_condition(sheet, text)[1]) for sheet in sheets]
    cells = (cell for column in columns for cell in column.distinct[1].to_pylist())
    values = quoted(map(clean_name, dict.fromkeys(cells)), _MOST_VALUES_LISTED) or "none"
    among = f"In the rows that meet {_spelled(source.where[:done])}, the" if done else "The"
    return source.error(
        f"no row meets {option('where', text)}. {among} column's values are: {values}",
        column=columns[0].name,
    )


def _spelled(conditions: Sequence[str]) -> str:
    return " and ".join(option("where", text) for text in conditions)
