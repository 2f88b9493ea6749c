"""Compressed files and zip archives, unpacked in memory and never past the limit on a table."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from lzma import LZMAError
from pathlib import PurePosixPath
from typing import Any

from bai_cli.support.errors import InputError
from bai_cli.support.limits import MAX_TABLE_BYTES
from bai_cli.support.phrases import quoted
from bai_cli.tables.location import file_error, file_note
from bai_cli.tables.names import clean_name
from bai_cli.tables.size_limit import check_size

_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
# Hidden files and those that macOS adds, and documents.
_NOT_A_TABLE = re.compile(r"(^|/)(\.(?!\./)|__MACOSX/)|\.(md|pdf|docx?)$", re.I)
_LIKE_A_NOTICE = re.compile(r"(^|/)(readme|licen[cs]e)[^/]*$", re.I)
# A password or an unknown method is a RuntimeError.
_FAULTS = (OSError, EOFError, RuntimeError, ValueError, zlib.error, LZMAError, zipfile.BadZipFile)


def unpack(data: bytes, is_data: Callable[[bytes], bool]) -> dict[str, bytes]:
    """The tables inside, by name. Anything that is not packed comes back as it is.

    `is_data` judges by its content a member that is named like a README or a licence.
    """
    try:
        data = _decompressed(data)
        if not data.startswith(b"PK\x03\x04") or not zipfile.is_zipfile(io.BytesIO(data)):
            return {"": data}
        archive = zipfile.ZipFile(io.BytesIO(data))
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return {"": data}
        files = [(_name_of(each), each) for each in archive.infolist() if not each.is_dir()]
        tables = [(name, each) for name, each in files if not _NOT_A_TABLE.search(name)]
        # `zipfile` reads no more of a member than the size that it declares.
        check_size(sum(each.file_size for _, each in tables))
        members: dict[str, bytes] = {}
        for name, each in tables:
            if name in members:
                raise file_error(f"it holds two files named '{name}'. Pack only one of them")
            with archive.open(each) as stream:
                members[name] = _decompressed(stream.read(each.file_size))
            check_size(sum(map(len, members.values())))
    except InputError:
        raise
    except _FAULTS as error:
        raise file_error(
            f"cannot unpack it ({clean_name(str(error))}). Fetch it again, or unpack it yourself"
        ) from error
    for name in list(filter(_LIKE_A_NOTICE.search, members)):
        if len(members) > 1 and not is_data(members[name]):
            del members[name]
    others = [name for name, _ in files if name not in members]
    if not members:
        raise file_error(f"there is no table in this archive, only {quoted(others) or 'folders'}")
    if others:
        file_note(f"left out the files in it that are hidden or are not data: {quoted(others)}")
    return members


def _name_of(member: zipfile.ZipInfo) -> str:
    return str(PurePosixPath(member.filename.replace("\\", "/")))


def _decompressed(data: bytes) -> bytes:
    for mark, opened in _STREAMS.items():
        if re.match(mark, data):
            with opened(io.BytesIO(data)) as stream:
                content: bytes = stream.read(MAX_TABLE_BYTES + 1)
            check_size(len(content))
            return content
    return data
