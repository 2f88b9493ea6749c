"""What every parser is given, and what it returns."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from bai_cli.tables.column import Column, RowNumbers

# Names of columns, each with the option that named it, such as "outcome". A name with None
# need not be there, and only helps to find the header.
WantedColumns: TypeAlias = Sequence[tuple[str, str | None]]


class ReadOptions(NamedTuple):
    """The options that bear on turning a file's bytes into columns."""

    wanted: WantedColumns
    keep_all: bool  # the table will be written out again, so no column may be left out
    encoding: str | None
    delimiter: str | None
    sheet: str | None
    every_sheet: bool  # each sheet of a workbook is an arm
    arms: Sequence[str]  # lists of arms as they were typed, which may name sheets
    is_outcome: Callable[[str], bool]  # whether the column with this header holds outcomes


class ParsedTable(NamedTuple):
    """The columns of one table, before any of them has a role."""

    headers: list[str]  # as they stand in the file
    columns: Sequence[Column]
    row_numbers: RowNumbers
    name: str = ""  # of a workbook's sheet
    delimiter: str | None = None
    sample_cells: Sequence[str] = ()  # from the first rows, to show how numbers are written
    metadata: dict[bytes, bytes] | None = None  # a parquet file's
