"""Stata and SPSS files, which store categories as numbers with labels."""

import datetime
import math
import re
import tempfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bai_cli.support.arrays import Flags, Floats
from bai_cli.support.errors import InputError
from bai_cli.support.options import option
from bai_cli.support.phrases import quoted
from bai_cli.tables.column import TEXT, Column, RowNumbers, column_of, row_numbers
from bai_cli.tables.formats.header_row import (
    count_matches,
)
from bai_cli.tables.formats.parsing import ParsedTable, ReadOptions
from bai_cli.tables.location import file_error, file_note
from bai_cli.tables.names import clean_name
from bai_cli.tables.size_limit import check_size

_SPSS = re.compile(rb"\$FL[23]")
# Before version 13, a file opens with its release, its byte order and a 1.
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
# A format that shows a clock time and no date.
_STATA_TIME = re.compile(
    r"%-?t[cC]([Hh]{2}|M[Mm]|mm|S[Ss]|ss|\.s+|[ap]\.?m\.?|[AP]\.?M\.?|[:._!])+"
)
_SECONDS_A_DAY = 86_400
# Read as a spreadsheet's error cell is: a value that is missing for a reason, and is no blank.
_DECLARED_MISSING = "#N/A"


def is_stata_or_spss(data: bytes) -> bool:
    return bool(_SPSS.match(data) or _STATA.match(data))


def read_stata_or_spss(data: bytes, options: ReadOptions) -> ParsedTable:
    import pyreadstat

    spss = _SPSS.match(data)
    read: Any = pyreadstat.read_sav if spss else pyreadstat.read_dta
    keywords: dict[str, Any] = {
        "encoding": options.encoding,
        "output_format": "dict",
        "user_missing": True,
    }
    try:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "table")
            file.write_bytes(data)
            raw = keywords | {"disable_datetime_conversion": True}
            _, about = read(str(file), metadataonly=True, **raw)
            rows = about.number_rows or 0
            check_size(rows * sum(about.variable_storage_width.values()), rows)
            table, converted = read(str(file), **keywords)
            about.missing_user_values = converted.missing_user_values  # found among the rows
            # The library wraps a time round at 24 hours, and turns a missing code into a date.
            dated = [name for name, cells in table.items() if _holds_dates_or_times(cells)]
            numbers = read(str(file), usecols=dated, **raw)[0] if dated else {}
    except InputError:
        raise
    except Exception as error:  # the library's own errors, and those of decoding and of dates
        raise file_error(
            f"cannot read it as {'SPSS' if spss else 'Stata'} data ({clean_name(str(error))}). "
            f"Save it again, or name its code page, as in {option('encoding', 'cp1252')}"
        ) from error
    places = row_numbers(max(map(len, table.values()), default=0))
    columns = [
        _column(name, cells, numbers.get(name, cells), about, places, bool(spss))
        for name, cells in table.items()
    ]
    columns = [_with_shared_labels_noted(column, options) for column in columns]
    return ParsedTable(list(table), columns, places)


def _column(
    name: str,
    cells: Iterable[Any],
    stored: Iterable[Any],
    about: Any,
    places: RowNumbers,
    spss: bool,
) -> Column:
    """`stored` are the cells as the file holds them, which for dates and times is as numbers."""
    codes, labels = list(map(_plain, stored)), about.variable_value_labels.get(name, {})
    declared = _declared_missing(codes, name, about)
    if about.readstat_variable_types[name] == "float":
        cells = map(_as_typed, cells)
    values = [None if gone else _plain(cell) for cell, gone in zip(cells, declared, strict=True)]
    is_stata_time = _STATA_TIME.fullmatch(about.original_variable_types[name] or "")
    if is_stata_time or any(isinstance(value, datetime.time) for value in values):
        ticks = [None if gone else code for code, gone in zip(codes, declared, strict=True)]
        column = _times(name, values, np.array(ticks, float) / (1 if spss else 1000), places)
    else:
        column = _with_labels(name, values, labels, places)
    if column.cells is None or not declared.any():
        return column
    # The cells keep their codes, so that a table written from them has lost nothing.
    in_words, kept = any(value in labels for value in values), column.cells.copy()
    for row in np.flatnonzero(declared):
        code = codes[row] if spss else f".{codes[row]}"
        kept[row] = labels.get(codes[row], code) if in_words else code
    text = pc.if_else(declared, pa.scalar(_DECLARED_MISSING, TEXT), column.text)
    return replace(column, values=text, cells=kept)


def _with_shared_labels_noted(column: Column, options: ReadOptions) -> Column:
    """Keep apart units and blocks whose codes share a label, and say so of any other column."""
    roles = {role for name, role in options.wanted if count_matches([column.name], [(name, role)])}
    if (
        not column.labelled
        or column.stored is None
        or not (roles - {"outcome"} or options.keep_all)
    ):
        return column
    known = ~np.isnan(column.stored)
    pairs = set(zip(column.text.filter(known).to_pylist(), column.stored[known], strict=True))
    shared = [label for label, n in Counter(label for label, _ in pairs).items() if n > 1]
    if shared and roles & {"unit", "block"}:
        return column_of(column.name, list(map(_plain, column.stored.tolist())), column.places)
    if shared:
        message = f"different codes have the label {quoted(sorted(shared))}, and are read as one"
        file_note(message, column=column.name)
    return column


def _holds_dates_or_times(cells: Iterable[object]) -> bool:
    return any(isinstance(cell, datetime.date | datetime.time) for cell in cells)


def _declared_missing(codes: list[Any], name: str, about: Any) -> Flags:
    """SPSS declares ranges of ordinary values as missing, and Stata has the codes .a to .z."""
    letters, ranges = about.missing_user_values.get(name, ()), about.missing_ranges.get(name, ())
    if not letters and not ranges:
        return np.zeros(len(codes), dtype=bool)
    return np.array(
        [
            code is not None
            and (code in letters or any(each["lo"] <= code <= each["hi"] for each in ranges))
            for code in codes
        ],
        dtype=bool,
    )


def _with_labels(
    name: str, values: list[Any], labels: dict[Any, str], places: RowNumbers
) -> Column:
    column = column_of(name, values, places)
    if not labels:
        return column
    shown = [labels.get(value) or value for value in values]
    return replace(column_of(name, shown, places), stored=column.stored, labelled=True)


def _times(name: str, clock_times: list[Any], seconds: Floats, places: RowNumbers) -> Column:
    """Times of day if all of them can be, and otherwise durations."""
    converted = any(isinstance(each, datetime.time) for each in clock_times)
    if converted and not ((seconds < 0) | (seconds >= _SECONDS_A_DAY)).any():
        return column_of(name, clock_times, places)
    cells = [None if math.isnan(each) else datetime.timedelta(seconds=each) for each in seconds]
    return replace(column_of(name, cells, places), stored=seconds)


def _as_typed(cell: object) -> object:
    """The shortest decimal that gives a single-precision number: 0.1, not 0.10000000149."""
    if isinstance(cell, float) and not cell.is_integer():
        return float(str(np.float32(cell)))
    return cell


def _plain(cell: object) -> object:
    """SPSS stores every number as a float, but arm 1 is not called 1.0."""
    if isinstance(cell, float):
        return None if cell != cell else int(cell) if cell.is_integer() else float(cell)
    return cell
