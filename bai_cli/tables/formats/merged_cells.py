"""Cells that span several rows of a workbook, as pandas writes the levels of an index."""

import io
import zipfile
from collections.abc import Sequence
from typing import Any, TypeAlias
from xml.parsers import expat

from bai_cli.tables.data_source import DataSource
from bai_cli.tables.names import clean_name

Grid: TypeAlias = list[list[Any]]
# The first and the last (row, column), from 0.
Area: TypeAlias = tuple[tuple[int, int], tuple[int, int]]


def fill_merged_cells(cells: Grid, merged: Sequence[Area], header: int, source: DataSource) -> None:
    """Give a merged cell's value to each of its rows that holds anything else.

    An outcome stays in its first row alone, since copies of it would count as further units.
    """
    has_content = [any(cell != "" for cell in row) for row in cells] if merged else []
    outcomes: dict[str, int] = {}
    for (first, column), (last, _) in sorted(merged):
        if not header < first < len(cells) or column >= len(cells[first]):
            continue
        value, name = cells[first][column], clean_name(str(cells[header][column]))
        rows = [row for row in range(first + 1, min(last + 1, len(cells))) if has_content[row]]
        if rows and value != "" and source.names_outcomes(name):
            outcomes.setdefault(name, first + 1)
        else:
            for row in rows:
                cells[row][column] = value
    for name, row in outcomes.items():
        source.tell("a cell that is merged over several rows counts for the first alone", row, name)


def merged_in_ods(data: bytes) -> dict[str, list[Area]]:
    """By sheet, for an OpenDocument file, whose merged cells the workbook reader does not give."""
    if not data.startswith(b"PK"):
        return {}
    archive = zipfile.ZipFile(io.BytesIO(data))
    content = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    if b"number-rows-spanned" not in content:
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
            if (height := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                areas.append(((row, column), (row + height - 1, column)))
            column += int(attributes.get("table:number-columns-repeated", 1))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(content, True)
    return found
