"""The limit on a table, whatever its format."""

from bai_cli.support.limits import MAX_TABLE_BYTES, MAX_TABLE_ROWS
from bai_cli.tables.data_source import DataSource


def check_size(source: DataSource, size: int, rows: int = 0) -> None:
    if size > MAX_TABLE_BYTES or rows > MAX_TABLE_ROWS:
        raise source.error(
            f"the limit on a table is {MAX_TABLE_ROWS:,} rows and {MAX_TABLE_BYTES // 10**6:,} MB "
            "unpacked: keep only the columns that you need, or a random sample of the rows"
        )
