"""Workbooks (xlsx, xls and ods), whose cells each have a type."""

import datetime
import io
import zipfile
from collections.abc import Callable
from functools import cache
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from bai_cli.support.errors import InputError
from bai_cli.support.options import option
from bai_cli.support.phrases import listed, quoted
from bai_cli.tables.column import column_of, row_numbers
from bai_cli.tables.formats.header_row import (
    HEADER_SEARCH_ROWS,
    Row,
    count_matches,
    find_header,
    note_rows_above,
)
from bai_cli.tables.formats.merged_cells import (
    Grid,
    fill_merged_cells,
    header_with_merged_cells,
    merged_in_ods,
)
from bai_cli.tables.formats.parsing import ParsedTable, ReadOptions
from bai_cli.tables.location import file_error, file_note
from bai_cli.tables.names import chosen_names, clean_name, name_key
from bai_cli.tables.size_limit import check_size


def read_workbook(data: bytes, options: ReadOptions) -> list[ParsedTable]:
    try:
        if data.startswith(b"PK"):
            members = zipfile.ZipFile(io.BytesIO(data)).infolist()
            check_size(sum(member.file_size for member in members))
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            page_of, in_ods, chosen = cache(book.get_sheet_by_name), merged_in_ods(data), []
            for name in _choose_sheets(book, page_of, options):
                merged = page_of(name).merged_cell_ranges or in_ods.get(name, [])
                chosen.append((name, _cells(page_of(name)), merged))
    except InputError:
        raise
    except Exception as error:  # each layer, from the zip to the cells, has errors of its own
        raise file_error(
            f"cannot read it as a workbook ({clean_name(str(error))}). Save it again as xlsx or CSV"
        ) from error
    sheets = []
    for name, cells, merged in chosen:
        top = header_with_merged_cells(cells, merged, find_header(_head(cells), options.wanted))
        head = _head(cells)
        note_rows_above(head, top, options.wanted)
        fill_merged_cells(cells, merged, top, options)
        below = cells[top + 1 :]
        places = row_numbers(len(below), top + 2)
        columns = [
            column_of(header, [row[place] for row in below], places)
            for place, header in enumerate(head[top])
        ]
        sheets.append(ParsedTable(head[top], columns, places, name=name))
    return sheets


def _choose_sheets(
    book: CalamineWorkbook,
    page_of: Callable[[str], CalamineSheet],
    options: ReadOptions,
) -> list[str]:
    pages = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [page.name for page in pages]
    if not names:
        raise file_error("it has no sheets. Save it again as xlsx or CSV")
    if len(names) == 1:
        return names
    if options.sheet is None:
        heads = {name: _head(_cells(page_of(name), HEADER_SEARCH_ROWS)) for name in names}
        fits = {
            name: (max(count_matches(row, options.wanted) for row in head), len(head) > 1)
            for name, head in heads.items()
        }
        chosen = [name for name in names if fits[name] == max(fits.values())]
        if options.every_sheet and (others := [n for n in names if n not in chosen]):
            file_note(f"left out the sheets that lack the columns or any rows: {quoted(others)}")
        hidden = [page.name for page in pages if page.visible != SheetVisibleEnum.Visible]
        chosen = _without_hidden(chosen, hidden, options)
    else:
        chosen = [name for name in names if name_key(name) == name_key(options.sheet)]
    if not options.every_sheet and len(chosen) != 1:
        raise file_error(
            f"choose among the sheets {listed(chosen or names, 30)}: "
            f"{option('sheet', (chosen or names)[0])}. If each is an arm, give "
            f"{option('arms_in', 'sheets')}"
        )
    return chosen


def _without_hidden(names: list[str], hidden: list[str], options: ReadOptions) -> list[str]:
    """A hidden sheet is read only if the user names it, or if no other has the columns."""
    as_arms = options.every_sheet
    asked_for = chosen_names(options.arms, names) if as_arms else []
    left_out = [name for name in names if name in hidden and name not in asked_for]
    if left_out == names:
        file_note(f"read {quoted(names)}, though hidden, since no other sheet has the columns")
        return names
    if left_out:
        advice = "unhide it" if as_arms else f"give {option('sheet', left_out[0])}"
        file_note(f"left out the hidden sheets: {quoted(left_out)}. To read one, {advice}")
    return [name for name in names if name not in left_out]


def _cells(page: CalamineSheet, most: int | None = None) -> Grid:
    """From the cell A1 on."""
    return [list(map(_plain, row)) for row in page.to_python(skip_empty_area=False, nrows=most)]


def _plain(cell: Any) -> Any:
    """A workbook stores every number as a float, and a date as a moment."""
    if type(cell) is float and cell.is_integer():
        return int(cell)
    return datetime.datetime.combine(cell, datetime.time()) if type(cell) is datetime.date else cell


def _head(cells: Grid) -> list[Row]:
    return [list(map(str, row)) for row in cells[:HEADER_SEARCH_ROWS]] or [[]]
