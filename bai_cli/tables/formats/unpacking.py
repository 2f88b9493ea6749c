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
from bai_cli.tables.formats.size import check_size
from bai_cli.tables.names import tidy
from bai_cli.tables.source import Source

_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
_NOT_A_TABLE = re.compile(r"(^|/)(\.|__MACOSX/|(readme|licen[cs]e)[^/]*$)|\.(md|pdf|docx?)$", re.I)
# A password or an unknown method is a RuntimeError.
_FAULTS = (OSError, EOFError, RuntimeError, ValueError, zlib.error, LZMAError, zipfile.BadZipFile)


def unpack(data: bytes, source: Source) -> dict[str, bytes]:
    """The tables inside, by name. Anything that is not packed comes back as it is."""
    try:
        data = _decompressed(data, source)
        if not data.startswith(b"PK\x03\x04") or not zipfile.is_zipfile(io.BytesIO(data)):
            return {"": data}
        archive = zipfile.ZipFile(io.BytesIO(data))
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return {"": data}
        files = [each for each in archive.infolist() if not each.is_dir()]
        tables = [each for each in files if not _NOT_A_TABLE.search(each.filename)]
        if not tables:
            raise source.error("there is no table in this archive")
        # `zipfile` reads no more of a member than the size that it declares.
        check_size(source, sum(each.file_size for each in tables))
        members: dict[str, bytes] = {}
        for each in tables:
            with archive.open(each) as stream:
                content = _decompressed(stream.read(each.file_size), source)
            members[str(PurePosixPath(each.filename))] = content
            check_size(source, sum(map(len, members.values())))
    except InputError:
        raise
    except _FAULTS as error:
        raise source.error(
            f"cannot unpack it ({tidy(str(error))}). Fetch it again, or unpack it yourself"
        ) from error
    return members


def _decompressed(data: bytes, source: Source) -> bytes:
    for mark, opened in _STREAMS.items():
        if re.match(mark, data):
            with opened(io.BytesIO(data)) as stream:
                content: bytes = stream.read(MAX_TABLE_BYTES + 1)
            check_size(source, len(content))
            return content
    return data
