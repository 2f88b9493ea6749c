"""Which encoding a text file is in."""

import codecs
from collections.abc import Iterator

from bai_cli.support.options import option
from bai_cli.tables.formats.code_pages import CodePageGuess, describe_guess, guess_code_pages
from bai_cli.tables.formats.parsing import ReadOptions
from bai_cli.tables.location import file_error, file_note

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def decode(data: bytes, options: ReadOptions) -> str:
    failure = None
    for encoding, guesses in _candidates(data, options):
        try:
            text = data.decode(encoding)
        except UnicodeError as error:
            failure = failure or error
        except LookupError as error:
            raise file_error(f"{option('encoding', encoding)} is no encoding") from error
        else:
            if "\0" in text.rstrip("\0"):
                break
            if guesses:
                file_note(describe_guess(encoding, guesses))
            return text.rstrip("\0\x1a")
    if failure is None or b"\0" in data[:1000]:
        raise file_error("this is not CSV or another format of table. Unpack it, or save it as CSV")
    raise file_error(
        "a character here is not in the encoding of the rest. Save the file as UTF-8, or name its "
        f"code page, as in {option('encoding', 'cp1252')}",
        row=data.count(b"\n", 0, getattr(failure, "start", 0)) + 1,
    )


def _candidates(data: bytes, options: ReadOptions) -> Iterator[tuple[str, list[CodePageGuess]]]:
    """Encodings to try, each with all the guesses if it is one."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[:1000:2].count(0), data[1:1000:2].count(0)
    if marked:
        yield marked, []
    elif max(even, odd) > 4 * min(even, odd) + len(data[:1000]) // 20:
        yield "utf-16-be" if even > odd else "utf-16-le", []
    else:
        yield "utf-8", []
    if options.encoding:
        yield options.encoding, []
    elif not marked and not even + odd:
        guesses = guess_code_pages(data, options)
        yield from ((guess.page, guesses) for guess in guesses)
