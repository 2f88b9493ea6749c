"""The script that draws a figure of the manual keeps up with the plotting code."""

from benchmarks import waves


def test_the_figure_of_waves_is_drawn(folder, monkeypatch):
    monkeypatch.setattr(waves, "BUDGETS", {"gauss5": 100})
    monkeypatch.setattr(waves, "WAVES", (1, 2))
    (folder / "docs").mkdir()
    waves.main("20")
    assert (folder / "docs" / "waves.png").read_bytes().startswith(b"\x89PNG")
