"""The one way in for users' tables. A file's first bytes decide its format, not its name."""

import sys
from contextlib import suppress
from functools import partial

from bai_cli.support.errors import InputError, collected_notes
from bai_cli.support.limits import MAX_TABLE_BYTES
from bai_cli.support.options import option
from bai_cli.support.phrases import listed
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.formats.decoding import decode
from bai_cli.tables.formats.delimited import read_delimited
from bai_cli.tables.formats.frames import read_frame
from bai_cli.tables.formats.json_records import is_json, read_json
from bai_cli.tables.formats.parquet import read_parquet
from bai_cli.tables.formats.parsing import ParsedTable, ReadOptions, WantedColumns
from bai_cli.tables.formats.partitions import read_partitions
from bai_cli.tables.formats.stata_and_spss import is_stata_or_spss, read_stata_or_spss
from bai_cli.tables.formats.unpacking import unpack
from bai_cli.tables.formats.workbook import read_workbook
from bai_cli.tables.headers import locate_columns, without_repeated_headers
from bai_cli.tables.location import file_error, reading
from bai_cli.tables.shapes.outcome_lists import with_a_row_for_each_outcome
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.size_limit import check_size
from bai_cli.tables.values.numbers import could_be_outcomes


def read_sheets(source: DataSource, wanted: WantedColumns, keep_all: bool = False) -> list[Sheet]:
    """Read one table, or several if each sheet or file is an arm, and find the wanted columns.

    With `keep_all`, the table is to be written out again, so it keeps its columns and rows as they
    are. Otherwise a very large parquet file may come with the wanted columns alone.
    """
    options = source.read_options(wanted, keep_all)
    with reading(*source.path):
        if source.frame is None:
            sheets = _sheets_of_files(source, options)
        else:
            sheets = [_as_sheet(read_frame(source.frame, options), source)]
        located = [without_repeated_headers(locate_columns(sheet, wanted)) for sheet in sheets]
        return located if keep_all else list(map(with_a_row_for_each_outcome, located))


def _sheets_of_files(source: DataSource, options: ReadOptions) -> list[Sheet]:
    sheets, size = [], 0
    for file in map(source.of_file, source.path):
        (path,) = file.path
        with reading(path):
            try:
                if file.files and file.files[0].is_dir() and not options.every_sheet:
                    sheets.append(_as_sheet(read_partitions(file.files[0], options), file))
                    continue
                members = unpack(_content(file), partial(_is_data, source=file, options=options))
            except OSError as error:
                raise file_error(f"it cannot be read: {error.strerror}") from error
        if len(members) > 1 and source.arms_in != "files":
            raise file.error(
                f"it holds several tables ({listed(members)}). Unpack the one to read, or if "
                f"each is an arm, give {option('arms_in', 'files')}"
            )
        for member, data in members.items():
            size += len(data)
            check_size(size)
            inner = source.of_file(f"{path}/{member}") if len(members) > 1 else file
            with reading(*inner.path):
                sheets += [_as_sheet(table, inner) for table in _parse(data, options)]
    check_size(size, sum(map(len, sheets)))
    return sheets


def _as_sheet(table: ParsedTable, source: DataSource) -> Sheet:
    return Sheet(
        source,
        table.headers,
        table.columns,
        table.row_numbers,
        name=table.name if source.arms_in == "sheets" else source.path[0],
        delimiter=table.delimiter,
        sample_cells=table.sample_cells,
        metadata=table.metadata,
    )


def _content(source: DataSource) -> bytes:
    """Read a file or standard input. A pipe has no size, so the limit is checked afterwards too."""
    if source.files:
        check_size(source.files[0].stat().st_size)
        with source.files[0].open("rb") as stream:
            data = stream.read(MAX_TABLE_BYTES + 1)
    elif getattr(sys.stdin, "buffer", None) is None or sys.stdin.isatty():
        raise file_error("nothing is piped to standard input. Pipe a table in, or name a file")
    else:
        data = sys.stdin.buffer.read(MAX_TABLE_BYTES + 1)
    check_size(len(data))
    return data


def _is_data(data: bytes, source: DataSource, options: ReadOptions) -> bool:
    """Return whether this is a table with the named columns, or if none is named, with outcomes."""
    with collected_notes(), suppress(InputError):
        sheet = locate_columns(_as_sheet(_parse(data, options)[0], source), options.wanted)
        return bool(sheet.roles) or any(could_be_outcomes(each, sheet) for each in sheet.whole)
    return False


def _parse(data: bytes, options: ReadOptions) -> list[ParsedTable]:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(data, options)
    if options.every_sheet:
        raise file_error(f"{option('arms_in', 'sheets')} needs a workbook: xlsx, xls or ods")
    if data.startswith(b"PAR1\x15"):
        return [read_parquet(data, options)]
    if is_stata_or_spss(data):
        return [read_stata_or_spss(data, options)]
    lines = max(data.count(end) if end in data else 0 for end in (b"\n", b"\r"))
    check_size(len(data), lines - 1)
    text = decode(data, options)
    if not text or text.isspace():
        raise file_error("it is empty")
    read = read_json if is_json(text) else read_delimited
    return [read(text, options)]
