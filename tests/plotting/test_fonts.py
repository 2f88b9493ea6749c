import io
import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import bai_cli
from bai_cli.plotting import fonts

NAME = "对照あ"


def make_font(path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0)), pen.lineTo((400, 800)), pen.lineTo((800, 0)), pen.closePath()
    glyphs = dict.fromkeys([".notdef", "wedge"], pen.glyph())
    font = FontBuilder(1000)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap(dict.fromkeys(map(ord, NAME), "wedge"))
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (900, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Wedges", "styleName": "Regular", "psName": "Wedges"})
    font.setupOS2(), font.setupPost()
    font.save(path)
    return str(path)


@pytest.fixture
def installed(monkeypatch):
    """The system's fonts, none at first."""
    paths, manager = [], font_manager.fontManager
    own = [font for font in manager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(manager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    monkeypatch.setattr(fonts, "_told", set())
    fonts._installed.cache_clear(), fonts._fallbacks.cache_clear()
    yield paths
    fonts._installed.cache_clear(), fonts._fallbacks.cache_clear()


def test_an_installed_font_draws_the_name(folder, installed, caplog):
    installed.append(make_font(folder / "wedges.ttf"))
    rows = bai_cli.run(f"env.name={NAME}", f"strategy.name={NAME}", "budget=50", "seeds=5")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        bai_cli.plot(rows).savefig(pdf := io.BytesIO(), format="pdf")
    assert b"Wedges" in pdf.getvalue()
    assert not caplog.records


def test_no_font_is_said_once(bai, installed, recwarn):
    bai(f"run -m env.name={NAME},{NAME}2 budget=50 seeds=5")
    err = bai("plot -o a.png -o a.pdf").err
    assert (err.count("\n"), "no installed font" in err) == (1, True)
    assert not [each for each in recwarn if "Glyph" in str(each.message)]
