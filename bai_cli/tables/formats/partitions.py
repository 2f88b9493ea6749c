"""A folder of parquet files that make one table, as pandas, Spark and DuckDB write it.

A subfolder named KEY=VALUE gives its rows that value in the column KEY.
"""

import re
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa

from bai_cli.support.files import files_under
from bai_cli.support.options import option
from bai_cli.support.phrases import quoted
from bai_cli.tables.formats.parquet import as_parsed_table, read_arrow
from bai_cli.tables.formats.parsing import ParsedTable, ReadOptions
from bai_cli.tables.location import file_error, file_note, reading_member
from bai_cli.tables.names import clean_name, natural_order
from bai_cli.tables.size_limit import check_size

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_WRITERS_OWN = re.compile(r"_SUCCESS|_(common_)?metadata|_(started|committed)_.*|\..*\.crc")
# These formats keep the files of deleted rows, so only their own logs say what the table holds.
_VERSIONED = re.compile(r"(^|/)(_delta_log/|\.hoodie/|metadata/.*\.metadata\.json$)")
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def read_partitions(folder: Path, options: ReadOptions) -> ParsedTable:
    names, tables, size = _parquet_files(folder), [], 0
    for name, keys in zip(names, _typed(list(map(_keys_in, names))), strict=True):
        with reading_member(name):
            check_size((folder / name).stat().st_size)
            table = read_arrow((folder / name).read_bytes(), options)
        for key in (key for key in keys if key not in table.column_names):
            table = table.append_column(key, pa.repeat(keys[key], len(table)))
        tables.append(table)
        size += table.nbytes
        check_size(size)
    try:
        # Arrow's own reader would drop the columns that the first file lacks.
        whole = pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException as error:
        raise file_error(f"its files do not make one table: {clean_name(str(error))}") from error
    return as_parsed_table(whole)._replace(metadata=None)


def _parquet_files(folder: Path) -> list[str]:
    names = sorted(
        (f.relative_to(folder).as_posix() for f in files_under(folder)), key=natural_order
    )
    if any(map(_VERSIONED.search, names)):
        raise file_error(
            "this is a Delta, Iceberg or Hudi table, whose files may hold deleted rows too. "
            "Export it as parquet or CSV"
        )
    tables, others = [], []
    for name in names:
        hidden = any(part.startswith(("_", ".")) and "=" not in part for part in name.split("/"))
        if not hidden and _is_parquet(folder / name):
            tables.append(name)
        elif not _WRITERS_OWN.fullmatch(name.rpartition("/")[2]):
            others.append(name)
    if not tables:
        raise file_error(
            "it is a folder with no parquet file. Name a file in it, or if each file is an arm, "
            f"name them all and give {option('arms_in', 'files')}"
        )
    if others:
        file_note(f"left out the files in it that are hidden or not parquet: {quoted(others)}")
    return tables


def _is_parquet(path: Path) -> bool:
    """One that is named so but is damaged must be refused, not left out."""
    if path.suffix.lower() == ".parquet":
        return True
    with path.open("rb") as stream:
        return stream.read(4) == b"PAR1"


def _keys_in(name: str) -> dict[str, str | None]:
    pairs = (part.partition("=") for part in name.split("/")[:-1])
    return {
        unquote(key): None if value == _NO_VALUE else unquote(value)
        for key, sign, value in pairs
        if sign
    }


def _typed(files: list[dict[str, str | None]]) -> Iterable[dict[str, pa.Scalar]]:
    """A key holds numbers if none of its values would change by it, as 01 would."""
    pairs = (pair for keys in files for pair in keys.items())
    texts = {
        key for key, value in pairs if value is not None and not _WHOLE_NUMBER.fullmatch(value)
    }
    for keys in files:
        yield {
            key: pa.scalar(value, pa.string()).cast(pa.string() if key in texts else pa.int64())
            for key, value in keys.items()
        }
