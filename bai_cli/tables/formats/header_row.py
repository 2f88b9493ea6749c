"""Finding the row of a table that names its columns."""

import re
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from bai_cli.tables.formats.parsing import WantedColumns, is_required
from bai_cli.tables.location import file_note
from bai_cli.tables.names import column_key, column_positions

Row: TypeAlias = list[str]

HEADER_SEARCH_ROWS = 200
_NUMBER = re.compile(r"\s*[-+]?[0-9]+([.,][0-9]+)?\s*")


def count_matches(row: Row, wanted: WantedColumns) -> int:
    """Count the wanted columns that this row names."""
    return len({column_key(name) for name, _ in wanted} & set(map(column_key, set(row))) - {""})


def has_columns(headers: Row, wanted: WantedColumns) -> bool:
    """Return whether the headers include every required column."""
    return all(column_positions(name, headers) for name, role in wanted if is_required(name, role))


def unnamed(place: int) -> str:
    """Return what pandas calls a column whose header is empty."""
    return f"Unnamed: {place}"


def is_number(cell: str) -> bool:
    """Return whether a cell is a plain number, which a header seldom is."""
    return bool(_NUMBER.fullmatch(cell))


def find_header(head: Sequence[Row], wanted: WantedColumns) -> int:
    """Return the first row that names the most wanted columns, or else the first after a title."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in head]
    usual = np.median([count for count in filled if count] or [0])
    # A header may lack the name of an index column.
    enough = min(max(filled), max(2, usual - 1))
    scores = [
        (count_matches(row, wanted), n >= enough) for row, n in zip(head, filled, strict=True)
    ]
    top = scores.index(max(scores))
    if top and not scores[top][0] and _is_header_of_index_and_one_column(head[top - 1], head[top]):
        return top - 1
    return top


def _is_header_of_index_and_one_column(above: Row, row: Row) -> bool:
    """Return whether `above` is the header of an unnamed index and one named column.

    A title also has one filled cell, but only the header has a number below its empty cell.
    """
    gaps = [place for place, cell in enumerate(above) if not cell.strip()]
    if not (len(above) == len(row) == 2 and len(gaps) == 1 and is_number(row[gaps[0]])):
        return False
    return gaps == [0] or not is_number(row[0])  # arms called 10 and 20 may follow a title


def note_rows_above(head: Sequence[Row], top: int, wanted: WantedColumns) -> None:
    """Say which row was taken for the header, if no name confirmed it and others were left out."""
    if not count_matches(head[top], wanted) and any("".join(row).strip() for row in head[:top]):
        file_note("this row was read as the header, and the rows above it were left out", top + 1)
