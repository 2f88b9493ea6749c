"""Which encoding a text file is in."""

import codecs
import re
from collections.abc import Iterator

from bai_cli.tables.source import Source

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1258), 874, 932, 949, 950)] + ["gbk"]
_UTF8_ACCENT = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}")
# Western European words have an accent here and there. Other scripts come in runs.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")


def decode(data: bytes, source: Source) -> str:
    failure = None
    for encoding in _candidates(data, source):
        try:
            text = data.decode(encoding)
        except UnicodeError as error:
            failure = failure or error
        except LookupError as error:
            raise source.error(f"{source.flag('encoding', encoding)} is no encoding") from error
        else:
            if "\0" in text.rstrip("\0"):
                break
            if not encoding.startswith("utf") and not source.encoding:
                source.tell(
                    f"not UTF-8, so read as {encoding}. If names look wrong, give the code page, "
                    f"as in {source.flag('encoding', 'cp1250')}"
                )
            return text.rstrip("\0\x1a")
    if failure is None or b"\0" in data[:1000]:
        raise source.error(
            "this is not CSV or another format of table. Unpack it, or save it as CSV"
        )
    raise source.error(
        "a character here is not in the encoding of the rest. Save the file as UTF-8, or name its "
        f"code page, as in {source.flag('encoding', 'cp1252')}",
        row=data.count(b"\n", 0, getattr(failure, "start", 0)) + 1,
    )


def _candidates(data: bytes, source: Source) -> Iterator[str]:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[:1000:2].count(0), data[1:1000:2].count(0)
    if marked:
        yield marked
    elif max(even, odd) > 4 * min(even, odd) + len(data[:1000]) // 20:
        yield "utf-16-be" if even > odd else "utf-16-le"
    else:
        yield "utf-8"
    if source.encoding:
        yield source.encoding
    elif not marked and not even + odd:
        yield from _code_page(data)


def _code_page(data: bytes) -> Iterator[str]:
    """Nothing when the file mixes UTF-8 with a code page, which would split an arm in two."""
    if _OTHER_SCRIPT.search(data):
        from charset_normalizer import from_bytes

        readable = len(data.decode(errors="ignore").encode())
        plain = len(data.decode("ascii", errors="ignore"))
        mostly_utf8 = readable - plain > 2 * (len(data) - readable)
        if not mostly_utf8 and (best := from_bytes(data, cp_isolation=_CODE_PAGES).best()):
            yield best.encoding
    elif not _UTF8_ACCENT.search(data):
        yield "cp1252"
