"""A sheet as the bytes of a file, with each cell as near to what it was as the format allows."""

import csv
import datetime
import io
import math
from decimal import Decimal
from typing import Any

import pandas as pd
import pyarrow as pa

from bai_cli.support.errors import require
from bai_cli.tables.column import TEXT, Column, as_text
from bai_cli.tables.formulas import escape_formula, unescape_formula
from bai_cli.tables.sheet import Sheet

_XLSX_ROWS, _XLSX_COLUMNS, _XLSX_CHARACTERS, _XLSX_DIGITS = 2**20 - 1, 2**14, 2**15 - 1, 15
_XLSX_FORMATS = {
    datetime.datetime: "yyyy-mm-dd hh:mm:ss",
    datetime.date: "yyyy-mm-dd",
    datetime.time: "hh:mm:ss",
    datetime.timedelta: "[h]:mm:ss",
}


def as_delimited(sheet: Sheet, delimiter: str) -> bytes:
    stream = io.StringIO()
    # Ending rows in \r\n makes the writer quote a cell that holds either.
    writer = csv.writer(_LineFeeds(stream), delimiter=delimiter)
    writer.writerow(map(escape_formula, _headers(sheet)))
    columns = (map(_for_text, _cells(column, sheet)) for column in sheet.whole)
    writer.writerows(zip(*columns, strict=True))
    return stream.getvalue().encode()


class _LineFeeds:
    def __init__(self, stream: io.StringIO) -> None:
        self._stream = stream

    def write(self, row: str) -> int:
        return self._stream.write(row[:-2] + "\n")


def _for_text(cell: object) -> str:
    return escape_formula(cell) if isinstance(cell, str) else as_text(cell)


def as_parquet(sheet: Sheet) -> bytes:
    import pyarrow.parquet as pq

    names = _headers(sheet)
    require(len(set(names)) == len(names), "-o: parquet needs distinct column names: write .csv")
    table = pa.table([_typed(column, sheet) for column in sheet.whole], names)
    stream = io.BytesIO()
    pq.write_table(table.replace_schema_metadata(sheet.metadata), stream)
    return stream.getvalue()


def as_frame(sheet: Sheet) -> pd.DataFrame:
    return pa.table([_typed(column, sheet) for column in sheet.whole], _headers(sheet)).to_pandas()


def _typed(column: Column, sheet: Sheet) -> pa.Array:
    """A column of parquet has one type, so one of mixed cells becomes text."""
    if column.cells is None:
        written = sheet.delimiter and column.values.type == TEXT
        return pa.array(_cells(column, sheet), pa.string()) if written else column.values
    cells = column.cells.tolist()
    kinds = {type(cell) for cell in cells if cell not in (None, "")}
    if kinds - {str}:
        cells = [None if cell == "" else cell for cell in cells]
    if len(kinds) == 1 or kinds == {int, float}:
        for kind in (None, pa.uint64()) if kinds == {int} else (None,):
            try:
                return pa.array(cells, kind)
            except (pa.ArrowException, OverflowError):
                continue
    return pa.array([None if cell is None else as_text(cell) for cell in cells], pa.string())


def as_xlsx(sheet: Sheet) -> bytes:
    import xlsxwriter

    require(
        len(sheet) <= _XLSX_ROWS and len(sheet.whole) <= _XLSX_COLUMNS,
        f"-o: xlsx holds {_XLSX_ROWS:,} rows and {_XLSX_COLUMNS:,} columns: write .csv",
    )
    stream = io.BytesIO()
    book = xlsxwriter.Workbook(stream, {"in_memory": True})
    # A fixed date, so that writing the same table again changes nothing.
    book.set_properties({"created": datetime.datetime(2000, 1, 1)})
    page = book.add_worksheet()
    formats = {kind: book.add_format({"num_format": form}) for kind, form in _XLSX_FORMATS.items()}
    for place, (header, column) in enumerate(zip(_headers(sheet), sheet.whole, strict=True)):
        for row, cell in enumerate([header, *_cells(column, sheet)]):
            if isinstance(cell, bool):
                page.write_boolean(row, place, cell)
            elif _fits_a_number(cell):
                page.write_number(row, place, float(cell))
            elif _fits_a_date(cell):
                form = next(form for kind, form in formats.items() if isinstance(cell, kind))
                page.write_datetime(row, place, cell, form)
            elif text := as_text(cell):
                require(
                    len(text) <= _XLSX_CHARACTERS,
                    f"-o: a cell of '{header}' is too long for xlsx: write .csv or .parquet",
                )
                if text.startswith("<r>"):  # in one piece, XlsxWriter would take it for its own XML
                    page.write_rich_string(row, place, *text[:2], text[2:])
                else:
                    page.write_string(row, place, text)
    book.close()
    return stream.getvalue()


def _fits_a_number(cell: Any) -> bool:
    """A spreadsheet keeps 15 digits, which would round a long identifier."""
    if isinstance(cell, float):
        return math.isfinite(cell) and not (
            cell.is_integer() and 10**_XLSX_DIGITS <= abs(cell) < 2**53
        )
    return isinstance(cell, int | Decimal) and len(Decimal(cell).as_tuple().digits) <= _XLSX_DIGITS


def _fits_a_date(cell: Any) -> bool:
    """A spreadsheet has no time zones, no dates before 1900, and nothing below milliseconds."""
    if not isinstance(cell, tuple(_XLSX_FORMATS)) or getattr(cell, "tzinfo", None):
        return False
    if isinstance(cell, datetime.timedelta):
        return cell.days >= 0 and not cell.microseconds % 1000
    fine = getattr(cell, "microsecond", 0) % 1000 or getattr(cell, "nanosecond", 0)
    return not fine and getattr(cell, "year", 1901) > 1900


def _headers(sheet: Sheet) -> list[str]:
    return list(map(unescape_formula, sheet.headers)) if sheet.delimiter else sheet.headers


def _cells(column: Column, sheet: Sheet) -> list[Any]:
    if column.cells is not None:
        return list(column.cells)
    kind = column.values.type
    if pa.types.is_floating(kind) and kind != pa.float64():  # so that 0.1 stays 0.1
        return [float(text) if text else None for text in column.text.to_pylist()]
    cells = column.values.to_pylist()
    if sheet.delimiter:
        return [unescape_formula(cell) if isinstance(cell, str) else cell for cell in cells]
    return list(cells)
