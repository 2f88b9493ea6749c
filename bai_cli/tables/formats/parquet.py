"""Parquet files, whose columns keep their types."""

import json
from contextlib import suppress

import numpy as np
import pyarrow as pa

from bai_cli.support.limits import MAX_TABLE_BYTES
from bai_cli.tables.column import Column, row_numbers
from bai_cli.tables.formats.header_row import (
    count_matches,
)
from bai_cli.tables.formats.parsing import ParsedTable, ReadOptions
from bai_cli.tables.location import file_error
from bai_cli.tables.names import clean_name
from bai_cli.tables.size_limit import check_size


def read_parquet(data: bytes, options: ReadOptions) -> ParsedTable:
    return as_parsed_table(read_arrow(data, options))


def read_arrow(data: bytes, options: ReadOptions) -> pa.Table:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        rows = file.metadata.num_rows
        check_size(sum(group.total_byte_size for group in groups), rows)
        names = None
        # Repeated values are stored once, so the columns can take far more room than the file.
        first = next(file.iter_batches(1_000), None)
        if first and first.nbytes / len(first) * rows > MAX_TABLE_BYTES:
            if not options.keep_all:
                names = [
                    name for name in first.schema.names if count_matches([name], options.wanted)
                ]
            kept = first if names is None else first.select(names)
            check_size(kept.nbytes * rows // len(first))
        return _with_range_index(file.read(names), unnamed_too=options.keep_all)
    except (pa.ArrowException, OSError) as error:
        raise file_error(f"cannot read it as parquet: {clean_name(str(error))}") from error


def as_parsed_table(table: pa.Table) -> ParsedTable:
    places, index = row_numbers(len(table)), []
    with suppress(KeyError, TypeError, ValueError):  # not from pandas
        index = list(json.loads(table.schema.metadata[b"pandas"])["index_columns"])
    try:
        columns = [
            Column(clean_name(name), values.combine_chunks(), places, is_index=name in index)
            for name, values in zip(table.column_names, table.columns, strict=True)
        ]
    except pa.ArrowException as error:
        raise file_error(f"cannot read it as parquet: {clean_name(str(error))}") from error
    return ParsedTable(table.column_names, columns, places, metadata=table.schema.metadata)


def _with_range_index(table: pa.Table, unnamed_too: bool) -> pa.Table:
    """pandas stores an index of evenly spaced numbers in the metadata alone. Make it a column,
    as pandas does with any other index, unless it is unnamed and merely counts from 0."""
    with suppress(KeyError, TypeError, ValueError):  # not from pandas, or with no such index
        about = json.loads(table.schema.metadata[b"pandas"])
        (index,) = about["index_columns"]
        name, numbers = index["name"], range(index["start"], index["stop"], index["step"])
        identifies = name is not None or (unnamed_too and numbers != range(len(numbers)))
        # After a filter that pandas did not make, the range is too long, and pandas ignores it.
        if identifies and len(numbers) == len(table):
            unusable = name is None or str(name) in table.column_names
            field = "__index_level_0__" if unusable else str(name)
            types = {"pandas_type": "int64", "numpy_type": "int64", "metadata": None}
            about["columns"].append({"name": name, "field_name": field} | types)
            about["index_columns"] = [field]
            metadata = table.schema.metadata | {b"pandas": json.dumps(about)}
            values = pa.array(np.arange(numbers.start, numbers.stop, numbers.step))
            return table.add_column(0, field, values).replace_schema_metadata(metadata)
    return table
