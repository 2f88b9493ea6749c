"""Finding fallback fonts for characters in users' names that the default font lacks."""

import logging
import warnings
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from bai_cli.support.errors import note

_reported_missing: set[str] = set()


def find_fonts(figure: Figure) -> None:
    """Add fallback fonts to each text that needs them, and warn once if none is installed."""
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        default_font = font_manager.findfont(text.get_fontproperties())
        lacking = frozenset(filter(str.isprintable, text.get_text())) - _characters(default_font)
        families, missing = _fallbacks(lacking)
        text.set_fontfamily([*text.get_fontfamily(), *families])
        if families:
            logging.getLogger(font_manager.__name__).addFilter(_is_not_about_weight)
        if missing:
            warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from", UserWarning)
        if missing and not _reported_missing:
            note(
                f"no installed font has the characters '{''.join(sorted(missing)[:5])}', so they "
                "are drawn as boxes. Install a font that has them, such as Noto Sans CJK for "
                "Chinese, Japanese and Korean"
            )
            _reported_missing.update(missing)


def pdf_font_type(figure: Figure) -> int:
    """Return the PDF font type: 42, or 3 if a fallback font has PostScript outlines.

    Journals reject Type 3 fonts, but Matplotlib's Type 42 can embed only TrueType outlines.
    """
    texts = (text for text in figure.findobj(Text) if not text.get_text().isascii())
    families = {family for text in texts for family in text.get_fontfamily()[1:]}
    paths = [font.fname for font in _installed() if font.name in families] if families else []
    return 3 if any(_has_postscript_outlines(path) for path in paths) else 42


def _has_postscript_outlines(path: str) -> bool:
    profile = font_manager.get_font(path).get_sfnt_table("maxp")
    return not profile or profile["version"] != (1, 0)


def _is_not_about_weight(record: logging.LogRecord) -> bool:
    """Filter out warnings about font weight, since many fallback fonts have no bold."""
    return "font weight" not in str(record.msg)


@cache
def _fallbacks(lacking: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """Return font families that cover these characters, and the characters that none has."""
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
    """Return one font from each installed family, with regular sans-serif fonts first."""
    manager = font_manager.fontManager
    # Matplotlib lists fonts once, and misses those installed since.
    for path in sorted(set(font_manager.findSystemFonts()) - {f.fname for f in manager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    families: dict[str, font_manager.FontEntry] = {}
    for font in sorted(manager.ttflist, key=_preference_order):
        if not font.name.lstrip(".").replace(" ", "").startswith("LastResort"):  # it draws boxes
            families.setdefault(font.name, font)
    return list(families.values())


def _preference_order(font: font_manager.FontEntry) -> tuple[bool, bool, bool, str]:
    serif_or_mono = any(word in font.name for word in ("Serif", "Mono"))
    return font.style != "normal", font.weight not in (400, "normal"), serif_or_mono, font.name


@cache
def _characters(path: str) -> frozenset[str]:
    try:
        return frozenset(map(chr, font_manager.get_font(path).get_charmap()))
    except (OSError, RuntimeError, ValueError):
        return frozenset()
