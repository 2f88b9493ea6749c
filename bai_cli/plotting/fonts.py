"""Installed fonts for the characters of users' names that the usual font lacks."""

import logging
import warnings
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from bai_cli.support.errors import note

_told: set[str] = set()


def find_fonts(figure: Figure) -> None:
    """Give each text fonts that have its characters, or say once that none is installed."""
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        usual = font_manager.findfont(text.get_fontproperties())
        lacking = frozenset(filter(str.isprintable, text.get_text())) - _characters(usual)
        families, boxes = _fallbacks(lacking)
        text.set_fontfamily([*text.get_fontfamily(), *families])
        if families:
            logging.getLogger(font_manager.__name__).addFilter(_is_not_about_weight)
        if boxes:
            warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from", UserWarning)
        if boxes and not _told:
            note(
                f"no installed font has '{''.join(sorted(boxes)[:5])}', so names show boxes. "
                "Install one that does, such as Noto Sans CJK for Chinese, Japanese and Korean"
            )
            _told.update(boxes)


def pdf_font_type(figure: Figure) -> int:
    """Journals refuse Type 3, but Matplotlib's Type 42 holds TrueType outlines alone."""
    texts = (text for text in figure.findobj(Text) if not text.get_text().isascii())
    families = {family for text in texts for family in text.get_fontfamily()[1:]}
    paths = [font.fname for font in _installed() if font.name in families] if families else []
    return 3 if any(_has_postscript_outlines(path) for path in paths) else 42


def _has_postscript_outlines(path: str) -> bool:
    profile = font_manager.get_font(path).get_sfnt_table("maxp")
    return not profile or profile["version"] != (1, 0)


def _is_not_about_weight(record: logging.LogRecord) -> bool:
    """Many such fonts have no bold, which a title does without."""
    return "font weight" not in str(record.msg)


@cache
def _fallbacks(lacking: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """The fewest families that have these characters, and the characters that none has."""
    families = []
    while lacking and (fonts := _installed()):
        best = max(fonts, key=lambda font: len(lacking & _characters(font.fname)))
        if not lacking & _characters(best.fname):
            break
        families.append(best.name)
        lacking -= _characters(best.fname)
    return families, lacking


@cache
def _installed() -> list[font_manager.FontEntry]:
    """A font for each family, plain sans-serif ones first."""
    manager = font_manager.fontManager
    # Matplotlib lists fonts once, and misses those installed since.
    for path in sorted(set(font_manager.findSystemFonts()) - {f.fname for f in manager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    families: dict[str, font_manager.FontEntry] = {}
    for font in sorted(manager.ttflist, key=_plainness):
        if not font.name.lstrip(".").replace(" ", "").startswith("LastResort"):  # it draws boxes
            families.setdefault(font.name, font)
    return list(families.values())


def _plainness(font: font_manager.FontEntry) -> tuple[bool, bool, bool, str]:
    fancy = any(word in font.name for word in ("Serif", "Mono"))
    return font.style != "normal", font.weight not in (400, "normal"), fancy, font.name


@cache
def _characters(path: str) -> frozenset[str]:
    try:
        return frozenset(map(chr, font_manager.get_font(path).get_charmap()))
    except (OSError, RuntimeError, ValueError):
        return frozenset()
