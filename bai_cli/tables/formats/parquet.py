"""Parquet files, whose columns keep their types."""

import pyarrow as pa

from bai_cli.support.limits import MAX_TABLE_BYTES
from bai_cli.tables.column import Column
from bai_cli.tables.formats.size import check_size
from bai_cli.tables.headers import Wanted, matches
from bai_cli.tables.names import tidy
from bai_cli.tables.sheet import Sheet, numbered
from bai_cli.tables.source import Source


def read_parquet(data: bytes, source: Source, wanted: Wanted, every: bool) -> Sheet:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        rows = file.metadata.num_rows
        check_size(source, sum(group.total_byte_size for group in groups), rows)
        names = None
        # Repeated values are stored once, so the columns can take far more room than the file.
        first = next(file.iter_batches(1_000), None)
        if first and first.nbytes / len(first) * rows > MAX_TABLE_BYTES:
            if not every:
                names = [name for name in first.schema.names if matches([name], wanted)]
            kept = first if names is None else first.select(names)
            check_size(source, kept.nbytes * rows // len(first))
        table, places = file.read(names), numbered(rows)
        columns = [
            Column(tidy(name), values.combine_chunks(), places)
            for name, values in zip(table.column_names, table.columns, strict=True)
        ]
    except (pa.ArrowException, OSError) as error:
        raise source.error(f"cannot read it as parquet: {tidy(str(error))}") from error
    return Sheet(source, table.column_names, columns, places, metadata=table.schema.metadata)
