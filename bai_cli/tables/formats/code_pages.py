"""Guessing the Windows code page of a file that is not Unicode.

A table may have only a few words that are not ASCII, so the guess is always reported.
"""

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
_PAGES += ["gb18030"]  # a superset of GBK

_CELL = re.compile(rb'(?<![^,;"\t\r\n])[^,;"\t\r\n\x80-\xff]*[\x80-\xff][^,;"\t\r\n]*')
_UTF8_ACCENT = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}")
# Western European words have an accent here and there. Other scripts come in runs.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")
# Two alphabets in one word, or a character for private use.
_IMPLAUSIBLE_TEXT = re.compile("[a-z][\u0370-\u0e7f]|[\u0370-\u0e7f][a-z]|[\ue000-\uf8ff]")

_MOST_CELLS = 2000
_CLEAR_LEAD = 3  # the ratio of scores at which one code page clearly beats another
_NOISE_SCORE = 0.01  # what a wrong page scores on a word or two


class CodePageGuess(NamedTuple):
    page: str
    cells: list[str]  # the first cells that are not plain ASCII, decoded with this page
    score: float


def guess_code_pages(data: bytes, options: ReadOptions) -> list[CodePageGuess]:
    """Return the code pages that can decode the file, the likeliest first.

    The list is empty if the file is partly UTF-8, since a guess would then split an arm in two.
    """
    western = not _OTHER_SCRIPT.search(data)
    if _UTF8_ACCENT.search(data) if western else _mostly_utf8(data):
        return []
    cells = list(dict.fromkeys(cell[0] for cell in islice(_CELL.finditer(data), _MOST_CELLS)))
    scores = _chardet_scores(b" ".join(cells))
    if western:  # the commonest by far, so a rival needs a clear lead
        scores[_WESTERN] = _CLEAR_LEAD * (scores.get(_WESTERN, 0) + _NOISE_SCORE)
    typed = [
        name_key(name) for name in (*dict(options.wanted), *options.arms) if not name.isascii()
    ]
    guesses = []
    for page in _PAGES:
        with suppress(UnicodeError):
            texts = [cell.decode(page) for cell in cells]
            joined, score = name_key(" ".join(texts)), scores.get(page, 0)
            if len(_IMPLAUSIBLE_TEXT.findall(" ".join(texts))) * 2 >= len(texts):
                score = -1
            guesses.append(
                CodePageGuess(page, texts, score + 9 * sum(name in joined for name in typed))
            )
    return sorted(guesses, key=lambda each: -each.score)


def describe_guess(page: str, guesses: Sequence[CodePageGuess]) -> str:
    """Return a note that shows some names as decoded, and how close rivals would decode them."""
    (guess,) = (each for each in guesses if each.page == page)
    rivals: dict[str, CodePageGuess] = {}
    for other in guesses:
        pairs = zip(other.cells, guess.cells, strict=True)
        if other.score >= 0 and (names := [theirs for theirs, ours in pairs if theirs != ours]):
            rivals.setdefault(_quoted_examples(names[:2]), other)
    summary = (
        f"the file is not UTF-8, so it was read as {page}, which gives "
        f"{_quoted_examples(guess.cells)}. If that is wrong, give "
    )
    if all(guess.score > _CLEAR_LEAD * (other.score + _NOISE_SCORE) for other in rivals.values()):
        return f"{summary}the code page, as in {option('encoding', 'cp1250')}"
    options = (f"{option('encoding', other.page)} ({names})" for names, other in rivals.items())
    return summary + " or ".join(islice(options, 3))


def _quoted_examples(cells: Sequence[str]) -> str:
    return quoted(clean_name(cell)[:24] for cell in cells[:3])


def _chardet_scores(sample: bytes) -> dict[str, float]:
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
