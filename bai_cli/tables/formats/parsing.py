"""What every parser is given, and what it returns."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from bai_cli.tables.column import Column, RowNumbers

# Names of columns, each with the option that named it, such as "outcome". A name with None
# need not be there, and only helps to find the header.
WantedColumns: TypeAlias = Sequence[tuple[str, str | None]]


def is_fixed_count(name: str, role: str | None) -> bool:
    """Return whether this is a number given for `count`, which no column need be named after."""
    return role == "count" and bool(re.fullmatch(r"[-+]?\d+(\.\d*)?([eE]\+?\d+)?", name))


def is_required(name: str, role: str | None) -> bool:
    """Return whether a column must have this name. A condition may offer several names."""
    return role not in (None, "where") and not is_fixed_count(name, role)


class ReadOptions(NamedTuple):
    """The options that affect how a file's bytes are turned into columns."""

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
    metadata: dict[bytes, bytes] | None = None  # from a parquet file
