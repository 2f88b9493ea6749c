"""Guessing the Windows code page of a file that is not Unicode. A few names are little to go on."""

import codecs
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from bai_cli.support.options import option
from bai_cli.support.phrases import quoted
from bai_cli.tables.formats.parsing import ReadOptions
from bai_cli.tables.names import clean_name, name_key

_WESTERN = "cp1252"
_PAGES = [_WESTERN, *(f"cp{n}" for n in (1250, 1251, *range(1253, 1258), 874, 932, 949, 950))]
_PAGES += ["gb18030"]  # which holds GBK

_CELL = re.compile(rb'(?<![^,;"\t\r\n])[^,;"\t\r\n\x80-\xff]*[\x80-\xff][^,;"\t\r\n]*')
_UTF8_ACCENT = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}")
# Western European words have an accent here and there. Other scripts come in runs.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")
# Two alphabets in one word, or a character for private use.
_NO_WORD = re.compile("[a-z][\u0370-\u0e7f]|[\u0370-\u0e7f][a-z]|[\ue000-\uf8ff]")

_MOST_CELLS = 2000
_CLEAR_LEAD = 3
_NOISE = 0.01  # what a wrong page scores on a word or two


class CodePageGuess(NamedTuple):
    page: str
    cells: list[str]  # the first that are not plain ASCII
    score: float


def guess_code_pages(data: bytes, options: ReadOptions) -> list[CodePageGuess]:
    """The likeliest first. None if the file is partly UTF-8: a guess would split an arm in two."""
    western = not _OTHER_SCRIPT.search(data)
    if _UTF8_ACCENT.search(data) if western else _mostly_utf8(data):
        return []
    cells = list(dict.fromkeys(cell[0] for cell in islice(_CELL.finditer(data), _MOST_CELLS)))
    scores = _scores(b" ".join(cells))
    if western:  # the commonest by far, so a rival needs a clear lead
        scores[_WESTERN] = _CLEAR_LEAD * (scores.get(_WESTERN, 0) + _NOISE)
    typed = [
        name_key(name) for name in (*dict(options.wanted), *options.arms) if not name.isascii()
    ]
    found = []
    for page in _PAGES:
        with suppress(UnicodeError):
            texts = [cell.decode(page) for cell in cells]
            joined, score = name_key(" ".join(texts)), scores.get(page, 0)
            if len(_NO_WORD.findall(" ".join(texts))) * 2 >= len(texts):
                score = -1
            found.append(
                CodePageGuess(page, texts, score + 9 * sum(name in joined for name in typed))
            )
    return sorted(found, key=lambda reading: -reading.score)


def describe_guess(page: str, found: Sequence[CodePageGuess]) -> str:
    """The names as read and, unless the guess has a clear lead, as its rivals would read them."""
    (guess,) = (reading for reading in found if reading.page == page)
    rivals: dict[str, CodePageGuess] = {}
    for other in found:
        pairs = zip(other.cells, guess.cells, strict=True)
        if other.score >= 0 and (names := [theirs for theirs, ours in pairs if theirs != ours]):
            rivals.setdefault(_shown(names[:2]), other)
    said = f"not UTF-8, so read as {page}: {_shown(guess.cells)}. If that is wrong, give "
    if all(guess.score > _CLEAR_LEAD * (other.score + _NOISE) for other in rivals.values()):
        return f"{said}the code page, as in {option('encoding', 'cp1250')}"
    options = (f"{option('encoding', other.page)} ({names})" for names, other in rivals.items())
    return said + " or ".join(islice(options, 3))


def _shown(cells: Sequence[str]) -> str:
    return quoted(clean_name(cell)[:24] for cell in cells[:3])


def _scores(sample: bytes) -> dict[str, float]:
    import chardet

    scores: dict[str, float] = {}
    for guess in chardet.detect_all(sample, ignore_threshold=True, include_encodings=_PAGES):
        with suppress(LookupError):
            page = codecs.lookup(guess["encoding"] or "").name
            scores.setdefault("cp950" if page.startswith("big5") else page, guess["confidence"])
    return scores


def _mostly_utf8(data: bytes) -> bool:
    readable = len(data.decode(errors="ignore").encode())
    plain = len(data.decode("ascii", errors="ignore"))
    return readable - plain > 2 * (len(data) - readable)
