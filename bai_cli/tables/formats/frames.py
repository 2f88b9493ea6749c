"""A pandas DataFrame, whose columns keep their types."""

from dataclasses import replace
from typing import Any

import pandas as pd
import pyarrow as pa

from bai_cli.tables.column import Column, RowNumbers, column_of, row_numbers
from bai_cli.tables.formats.header_row import (
    count_matches,
    unnamed,
)
from bai_cli.tables.formats.parsing import ParsedTable, ReadOptions
from bai_cli.tables.names import clean_name


def read_frame(frame: pd.DataFrame, options: ReadOptions) -> ParsedTable:
    """Named levels of the index are columns too. Rows are numbered as in its CSV file.

    Unnamed levels are columns if one is asked for, or if all columns are kept and they identify
    rows.
    """
    index = frame.index
    identifies = options.keep_all and not index.equals(pd.RangeIndex(len(index)))
    asked_for = count_matches([unnamed(0)], options.wanted) and unnamed(0) not in frame.columns
    unnamed_too = identifies or asked_for
    levels = [
        ("" if name is None else name, index.get_level_values(level))
        for level, name in enumerate(index.names)
        if (unnamed_too if name is None else name not in frame.columns)
    ]
    series = [*levels, *frame.items()]
    places = row_numbers(len(frame), 2)
    columns = [_column(str(name), values, places) for name, values in series]
    columns[: len(levels)] = [replace(each, is_index=True) for each in columns[: len(levels)]]
    return ParsedTable([str(name) for name, _ in series], columns, places)


def _column(name: str, series: Any, places: RowNumbers) -> Column:
    try:
        values = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):  # cells of several types
        cells = series.astype(object).where(series.notna(), None)
        return column_of(name, cells.tolist(), places)
    if isinstance(values, pa.ChunkedArray):
        values = values.combine_chunks()
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    return Column(clean_name(name), values, places)
