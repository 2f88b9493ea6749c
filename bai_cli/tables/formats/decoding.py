"""Detecting the encoding of a text file."""

import codecs
from collections.abc import Iterator

from bai_cli.support.options import option
from bai_cli.tables.formats.code_pages import CodePageGuess, describe_guess, guess_code_pages
from bai_cli.tables.formats.parsing import ReadOptions
from bai_cli.tables.location import file_error, file_note

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def decode(data: bytes, options: ReadOptions) -> str:
    """Decode a text file, trying Unicode first and then the given or guessed code page."""
    failure = None
    for encoding, guesses in _candidates(data, options):
        try:
            text = data.decode(encoding)
        except UnicodeError as error:
            failure = failure or error
        except LookupError as error:
            raise file_error(f"{option('encoding', encoding)} is not a known encoding") from error
        else:
            if "\0" in text.rstrip("\0"):
                break
            if guesses:
                file_note(describe_guess(encoding, guesses))
            return text.rstrip("\0\x1a")
    if failure is None or b"\0" in data[:1000]:
        raise file_error(
            "the file is not CSV or any other supported table format. Unpack it, or save it as CSV"
        )
    raise file_error(
        "a character in this row is not in the same encoding as the rest of the file. Save the "
        f"file as UTF-8, or name its code page, as in {option('encoding', 'cp1252')}",
        row=data.count(b"\n", 0, getattr(failure, "start", 0)) + 1,
    )


def unicode_encoding(data: bytes) -> str:
    """Return the Unicode encoding that a byte order mark or the zero bytes show, or else UTF-8."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return name
    even, odd = data[:1000:2].count(0), data[1:1000:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(data[:1000]) // 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _candidates(data: bytes, options: ReadOptions) -> Iterator[tuple[str, list[CodePageGuess]]]:
    """Yield the encodings to try. A guessed one comes with the list of all the guesses."""
    yield (unicode := unicode_encoding(data)), []
    if options.encoding:
        yield options.encoding, []
    elif unicode == "utf-8" and b"\0" not in data[:1000]:
        guesses = guess_code_pages(data, options)
        yield from ((guess.page, guesses) for guess in guesses)
