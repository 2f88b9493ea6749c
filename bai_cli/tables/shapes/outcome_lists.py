"""Cells that hold a list of outcomes, as benchmark tools export their timings."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from bai_cli.support.options import option
from bai_cli.tables.column import Column, column_of
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.size_limit import check_size


def with_a_row_for_each_outcome(sheet: Sheet) -> Sheet:
    """Expand each list of outcomes into one row per outcome.

    The row's other cells are repeated, and lists in its other named columns are expanded in step.
    An empty list is one blank outcome. Lists in columns that have no role are dropped.
    """
    source, named = sheet.source, {place for own in sheet.roles.values() for place in own}
    lists = {place for place, column in enumerate(sheet.whole) if _holds_lists(column)}
    outcomes = {place for place in lists if source.names_outcomes(sheet.whole[place].name)}
    if not outcomes:
        return sheet
    cells = {place: _cells(sheet.column(place)) for place in outcomes | (lists & named)}
    lengths = {place: np.array(list(map(_length, own))) for place, own in cells.items()}
    sizes = np.maximum(np.max([lengths[place] for place in outcomes], axis=0), 1)
    for place in cells.keys() - outcomes:
        if (uneven := (lengths[place] > 0) & (lengths[place] != sizes)).any():
            row, name = sheet.places.name(uneven.argmax()), sheet.whole[place].name
            raise source.error(
                "the list in this cell is not as long as the list of outcomes", row, name
            )
    if source.count and not lists & set(sheet.roles.get("count", [])):
        raise source.error(
            f"each number in a list of outcomes is one unit, so leave out {option('count')}"
        )
    plain = [sheet.column(place) for place in range(len(sheet.whole)) if place not in lists]
    rows = int(sizes.sum())
    check_size(sum(each.values.nbytes for each in plain) * rows // len(sizes), rows)
    source_rows = np.repeat(np.arange(len(sheet)), sizes)
    # A shorter list must not be padded with blanks if those would be read as 0.
    padding = "#N/A" if source.blank == "zero" else None
    places, whole = sheet.places.take(source_rows), []
    for place, column in enumerate(sheet.whole):
        if place in cells:
            pairs = zip(cells[place], sizes.tolist(), strict=True)
            items = [
                item
                for cell, size in pairs
                for item in _items(cell, size, place in outcomes, padding)
            ]
            whole.append(column_of(column.name, items, places))
        elif place in lists:
            whole.append(column_of(column.name, [None] * rows, places))
        else:
            whole.append(sheet.column(place).take(source_rows))
    return replace(sheet, whole=whole, places=places, kept_rows=None)


def _holds_lists(column: Column) -> bool:
    if column.cells is not None:
        return list in set(map(type, column.cells))
    kind = column.values.type
    tests = pa.types.is_list, pa.types.is_large_list, pa.types.is_fixed_size_list
    return any(test(kind) for test in tests)


def _cells(column: Column) -> list[Any]:
    return column.values.to_pylist() if column.cells is None else list(column.cells)


def _length(cell: object) -> int:
    return len(cell) if isinstance(cell, list) else 0


def _items(cell: Any, size: int, outcome: bool, padding: str | None) -> list[Any]:
    """Expand a cell to `size` items. A single outcome is padded, so that it counts only once."""
    if not isinstance(cell, list) and not outcome:
        return [cell] * size
    items = cell if isinstance(cell, list) else [cell]
    return (items or [None]) + [padding] * (size - max(len(items), 1))
