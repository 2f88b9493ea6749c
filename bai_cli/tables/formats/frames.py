"""A pandas DataFrame, whose columns keep their types."""

from typing import Any

import pyarrow as pa

from bai_cli.tables.column import Column, Places, column_of
from bai_cli.tables.names import tidy
from bai_cli.tables.sheet import Sheet, numbered
from bai_cli.tables.source import Source


def read_frame(source: Source) -> Sheet:
    """Named levels of the index are columns too. Rows are numbered as in its CSV file."""
    frame = source.frame
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    series = [*((name, frame.index.get_level_values(name)) for name in named), *frame.items()]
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
