"""Workbooks (xlsx, xls and ods), whose cells each have a type."""

import io
import zipfile
from typing import Any

import pandas as pd

from bai_cli.support.errors import InputError
from bai_cli.tables.column import column_of
from bai_cli.tables.formats.size import check_size
from bai_cli.tables.headers import HEAD, Row, Wanted, find_header, matches
from bai_cli.tables.names import key, listed, tidy
from bai_cli.tables.sheet import Sheet, numbered
from bai_cli.tables.source import Source


def read_workbook(data: bytes, source: Source, wanted: Wanted) -> list[Sheet]:
    try:
        if data.startswith(b"PK"):
            members = zipfile.ZipFile(io.BytesIO(data)).infolist()
            check_size(source, sum(member.file_size for member in members))
        with pd.ExcelFile(io.BytesIO(data), engine="calamine") as book:
            chosen = {name: _cells(book, name) for name in _choose_sheets(book, source, wanted)}
    except InputError:
        raise
    except Exception as error:  # each layer, from the zip to the cells, has errors of its own
        raise source.error(
            f"cannot read it as a workbook ({tidy(str(error))}). Save it again as xlsx or CSV"
        ) from error
    return [_sheet(name, cells, source, wanted) for name, cells in chosen.items()]


def _sheet(name: str, cells: pd.DataFrame, source: Source, wanted: Wanted) -> Sheet:
    head = _head(cells)
    top = find_header(head, wanted)
    below = cells.to_numpy()[top + 1 :]
    places = numbered(len(below), top + 2)
    columns = [
        column_of(header, below[:, n].tolist(), places) for n, header in enumerate(head[top])
    ]
    return Sheet(source, head[top], columns, places, name=name)


def _choose_sheets(book: pd.ExcelFile, source: Source, wanted: Wanted) -> list[str]:
    names = [str(name) for name in book.sheet_names]
    if not names:
        raise source.error("it has no sheets. Save it again as xlsx or CSV")
    if len(names) == 1:
        return names
    if source.sheet is None:
        heads = {name: _head(_cells(book, name, HEAD)) for name in names}
        fits = {
            name: (max(matches(row, wanted) for row in head), len(head) > 1)
            for name, head in heads.items()
        }
        chosen = [name for name in names if fits[name] == max(fits.values())]
    else:
        chosen = [name for name in names if key(name) == key(source.sheet)]
    if source.arms_in == "sheets":
        if others := [f"'{name}'" for name in names if name not in chosen]:
            source.tell(f"left out the sheets that lack the columns or any rows: {listed(others)}")
    elif len(chosen) != 1:
        raise source.error(
            f"choose among the sheets {listed(chosen or names, 30)}: "
            f"{source.flag('sheet', (chosen or names)[0])}. If each is an arm, give "
            f"{source.flag('arms_in', 'sheets')}"
        )
    return chosen


def _cells(book: pd.ExcelFile, name: str, most: int | None = None) -> pd.DataFrame:
    return pd.read_excel(book, name, header=None, dtype=object, na_filter=False, nrows=most)


def _head(cells: pd.DataFrame) -> list[Row]:
    rows: list[list[Any]] = cells.head(HEAD).to_numpy().tolist()
    return [list(map(str, row)) for row in rows] or [[]]
