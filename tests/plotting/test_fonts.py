import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

from bai_cli.plotting import fonts

NAME = "对照あ"


def make_font(path, truetype):
    pen = TTGlyphPen(None) if truetype else T2CharStringPen(900, None)
    pen.moveTo((0, 0)), pen.lineTo((400, 800)), pen.lineTo((800, 0)), pen.closePath()
    glyphs = dict.fromkeys([".notdef", "wedge"], pen.glyph() if truetype else pen.getCharString())
    font = FontBuilder(1000, isTTF=truetype)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap(dict.fromkeys(map(ord, NAME), "wedge"))
    font.setupGlyf(glyphs) if truetype else font.setupCFF("Wedges", {}, glyphs, {})
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (900, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Wedges", "styleName": "Regular", "psName": "Wedges"})
    font.setupOS2(), font.setupPost()
    font.save(path)
    return str(path)


def forget_fonts():
    for cached in (
        fonts._installed,
        fonts._fallbacks,
        font_manager.fontManager._findfont_cached,
    ):
        cached.cache_clear()


@pytest.fixture
def installed(monkeypatch):
    """The system's fonts, none at first."""
    paths, manager = [], font_manager.fontManager
    own = [font for font in manager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(manager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    monkeypatch.setattr(fonts, "_reported_missing", set())
    forget_fonts()
    yield paths
    forget_fonts()


@pytest.mark.filterwarnings("error:Glyph")
@pytest.mark.parametrize("truetype", [True, False])
def test_an_installed_font_draws_the_name(bai, folder, installed, caplog, truetype):
    installed.append(make_font(folder / "wedges.otf", truetype))
    bai(f"run env.name={NAME} strategy.name={NAME} budget=50 seeds=5")
    assert bai("plot -o a.pdf").err == ""
    pdf = (folder / "a.pdf").read_bytes()
    assert b"Wedges" in pdf
    assert (b"/Type3" in pdf) != truetype
    assert not caplog.records


def test_a_missing_font_is_reported_once(bai, installed, recwarn):
    bai(f"run -m env.name={NAME},{NAME}2 budget=50 seeds=5")
    err = bai("plot -o a.png -o a.pdf").err
    assert (err.count("\n"), "no installed font" in err) == (1, True)
    assert not [each for each in recwarn if "Glyph" in str(each.message)]
