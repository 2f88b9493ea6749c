"""The limit on a table, whatever its format."""

from bai_cli.support.limits import MAX_TABLE_BYTES, MAX_TABLE_ROWS
from bai_cli.tables.location import file_error


def check_size(size: int, rows: int = 0) -> None:
    """Refuse the file that is being read if it has too many bytes or rows."""
    if size > MAX_TABLE_BYTES or rows > MAX_TABLE_ROWS:
        raise file_error(
            f"the limit on a table is {MAX_TABLE_ROWS:,} rows and {MAX_TABLE_BYTES // 10**6:,} MB "
            "unpacked: keep only the columns that you need, or a random sample of the rows"
        )
