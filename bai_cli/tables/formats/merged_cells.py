"""Cells that span several rows of a workbook, as pandas writes the levels of an index."""

import io
import zipfile
from collections.abc import Sequence
from typing import Any, TypeAlias
from xml.parsers import expat

from bai_cli.tables.formats.header_row import (
    count_matches,
    is_number,
)
from bai_cli.tables.formats.parsing import ReadOptions
from bai_cli.tables.location import file_note
from bai_cli.tables.names import clean_name

Grid: TypeAlias = list[list[Any]]
# The first and the last (row, column), from 0.
Area: TypeAlias = tuple[tuple[int, int], tuple[int, int]]


def fill_merged_cells(
    cells: Grid, merged: Sequence[Area], header: int, options: ReadOptions
) -> None:
    """Give a merged cell's value to each of its rows that holds anything else.

    An outcome stays in its first row alone, since copies of it would count as further units.
    """
    has_content = [any(cell != "" for cell in row) for row in cells] if merged else []
    outcomes: dict[str, int] = {}
    counts: dict[str, int] = {}
    for (first, column), (last, _) in sorted(merged):
        if not header < first < len(cells) or column >= len(cells[first]):
            continue
        value, name = cells[first][column], clean_name(str(cells[header][column]))
        rows = [row for row in range(first + 1, min(last + 1, len(cells))) if has_content[row]]
        if rows and value != "" and options.is_outcome(name):
            outcomes.setdefault(name, first + 1)
        else:
            if rows and count_matches(
                [name], [each for each in options.wanted if each[1] == "count"]
            ):
                counts.setdefault(name, first + 1)
            for row in rows:
                cells[row][column] = value
    for name, row in outcomes.items():
        file_note("a cell that is merged over several rows counts for the first alone", row, name)
    for name, row in counts.items():
        file_note("a count that is merged over several rows is taken for each of them", row, name)


def header_with_merged_cells(cells: Grid, merged: Sequence[Area], top: int) -> int:
    """Name each filled column under a header that spans several, and return the header's row.

    Such a header has gaps, so the row of numbers below it may have been taken for it at `top`.
    """
    wide = [area for area in merged if area[0][1] < area[1][1]]
    if not wide or not cells:
        return top
    above = [area for area in wide if area[0][0] == top - 1]
    if len(above) > 1 and all(is_number(str(cell)) or cell == "" for cell in cells[top]):
        top -= 1
    for (row, first), (_, last) in wide:
        for column in range(first + 1, min(last + 1, len(cells[top]))) if row == top else ():
            if any(below[column] != "" for below in cells[top + 1 :]):
                cells[top][column] = cells[top][first]
    return top


def merged_in_ods(data: bytes) -> dict[str, list[Area]]:
    """By sheet, for an OpenDocument file, whose merged cells the workbook reader does not give."""
    if not data.startswith(b"PK"):
        return {}
    archive = zipfile.ZipFile(io.BytesIO(data))
    content = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    if b"-spanned" not in content:
        return {}
    found: dict[str, list[Area]] = {}
    areas: list[Area] = []
    row = next_row = column = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal areas, row, next_row, column
        if tag == "table:table":
            areas, next_row = found.setdefault(attributes.get("table:name", ""), []), 0
        elif tag == "table:table-row":
            row, column = next_row, 0
            next_row += int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            height = int(attributes.get("table:number-rows-spanned", 1))
            width = int(attributes.get("table:number-columns-spanned", 1))
            if height * width > 1:
                areas.append(((row, column), (row + height - 1, column + width - 1)))
            column += int(attributes.get("table:number-columns-repeated", 1))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(content, True)
    return found
