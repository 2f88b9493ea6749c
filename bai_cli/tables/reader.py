"""The one way in for users' tables. A file's first bytes decide its format, not its name."""

import sys
from contextlib import suppress
from dataclasses import replace
from functools import partial

from bai_cli.support.errors import InputError, collected_notes
from bai_cli.support.limits import MAX_TABLE_BYTES
from bai_cli.support.phrases import listed
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.formats.decoding import decode
from bai_cli.tables.formats.delimited import read_delimited
from bai_cli.tables.formats.frames import read_frame
from bai_cli.tables.formats.json_records import is_json, read_json
from bai_cli.tables.formats.parquet import read_parquet
from bai_cli.tables.formats.partitions import read_partitions
from bai_cli.tables.formats.stata_and_spss import is_labelled, read_labelled
from bai_cli.tables.formats.unpacking import unpack
from bai_cli.tables.formats.workbook import read_workbook
from bai_cli.tables.headers import WantedColumns, locate_columns, without_repeated_headers
from bai_cli.tables.shapes.outcome_lists import with_a_row_for_each_outcome
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.size_limit import check_size
from bai_cli.tables.values.numbers import could_be_outcomes


def read_sheets(source: DataSource, wanted: WantedColumns, every: bool = False) -> list[Sheet]:
    """One table, unless each sheet or file is an arm.

    With `every`, the table is to be written out again, so it keeps all its columns and its rows.
    Otherwise a very large parquet file may come with the wanted columns alone.
    """
    if source.frame is None:
        sheets = _of_files(source, wanted, every)
    else:
        sheets = [read_frame(source, wanted, every)]
    located = [without_repeated_headers(locate_columns(sheet, wanted)) for sheet in sheets]
    return located if every else list(map(with_a_row_for_each_outcome, located))


def _of_files(source: DataSource, wanted: WantedColumns, every: bool) -> list[Sheet]:
    sheets, size = [], 0
    for path in source.path:
        own = source.of_file(path)
        try:
            if own.files and own.files[0].is_dir() and source.arms_in != "sheets":
                sheets.append(replace(read_partitions(own.files[0], own, wanted, every), name=path))
                continue
            content = _content(own)
        except OSError as error:
            raise own.error(f"cannot read it: {error.strerror}") from error
        members = unpack(content, own, partial(_is_data, source=own, wanted=wanted))
        if len(members) > 1 and source.arms_in != "files":
            raise own.error(
                f"it holds several tables ({listed(members)}). Unpack the one to read, or if "
                f"each is an arm, give {source.flag('arms_in', 'files')}"
            )
        for member, data in members.items():
            size += len(data)
            check_size(source, size)
            name = f"{path}/{member}" if len(members) > 1 else path
            found = _parse(data, source.of_file(name), wanted, every)
            sheets += found if source.arms_in == "sheets" else [replace(found[0], name=name)]
    check_size(source, size, sum(map(len, sheets)))
    return sheets


def _content(source: DataSource) -> bytes:
    """A pipe has no size to ask for, so the limit is checked after reading too."""
    if source.files:
        check_size(source, source.files[0].stat().st_size)
        with source.files[0].open("rb") as stream:
            data = stream.read(MAX_TABLE_BYTES + 1)
    elif getattr(sys.stdin, "buffer", None) is None or sys.stdin.isatty():
        raise source.error("nothing is piped to standard input. Pipe a table in, or name a file")
    else:
        data = sys.stdin.buffer.read(MAX_TABLE_BYTES + 1)
    check_size(source, len(data))
    return data


def _is_data(data: bytes, source: DataSource, wanted: WantedColumns) -> bool:
    """Whether it is a table with the named columns, or if none is named, with one of outcomes."""
    with collected_notes(), suppress(InputError):
        sheet = locate_columns(_parse(data, source, wanted, every=False)[0], wanted)
        return bool(sheet.roles) or any(could_be_outcomes(each, sheet) for each in sheet.whole)
    return False


def _parse(data: bytes, source: DataSource, wanted: WantedColumns, every: bool) -> list[Sheet]:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(data, source, wanted)
    if source.arms_in == "sheets":
        raise source.error(f"{source.flag('arms_in', 'sheets')} needs a workbook: xlsx, xls or ods")
    if data.startswith(b"PAR1\x15"):
        return [read_parquet(data, source, wanted, every)]
    if is_labelled(data):
        return [read_labelled(data, source)]
    lines = max(data.count(end) if end in data else 0 for end in (b"\n", b"\r"))
    check_size(source, len(data), lines - 1)
    text = decode(data, source)
    if not text or text.isspace():
        raise source.error("it is empty")
    read = read_json if is_json(text) else read_delimited
    return [read(text, source, wanted)]
