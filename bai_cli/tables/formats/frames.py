"""A pandas DataFrame, whose columns keep their types."""

from typing import Any

import pandas as pd
import pyarrow as pa

from bai_cli.tables.column import Column, Places, column_of
from bai_cli.tables.headers import Wanted, matches, unnamed
from bai_cli.tables.names import tidy
from bai_cli.tables.sheet import Sheet, numbered
from bai_cli.tables.source import Source


def read_frame(source: Source, wanted: Wanted, every: bool) -> Sheet:
    """Named levels of the index are columns too. Rows are numbered as in its CSV file.

    Unnamed levels are columns if one is asked for, or if `every` column is and they identify rows.
    """
    frame, index = source.frame, source.frame.index
    identifies = every and not index.equals(pd.RangeIndex(len(index)))
    asked_for = matches([unnamed(0)], wanted) and unnamed(0) not in frame.columns
    unnamed_too = identifies or asked_for
    levels = [
        ("" if name is None else name, index.get_level_values(level))
        for level, name in enumerate(index.names)
        if (unnamed_too if name is None else name not in frame.columns)
    ]
    series = [*levels, *frame.items()]
    places = numbered(len(frame), 2)
    columns = [_column(str(name), values, places) for name, values in series]
    return Sheet(source, [str(name) for name, _ in series], columns, places)


def _column(name: str, series: Any, places: Places) -> Column:
    try:
        values = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):  # cells of several types
        cells = series.astype(object).where(series.notna(), None)
        return column_of(name, cells.tolist(), places)
    if isinstance(values, pa.ChunkedArray):
        values = values.combine_chunks()
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    return Column(tidy(name), values, places)
