"""`bai_cli.recommend`, `allocate` and `race`."""

import warnings

import numpy as np
import pandas as pd
import pytest

import bai_cli
from bai_cli.plotting.verdict_figure import draw_verdict

NAMES = ["<b>$5</b> or $6", "a, b", "[red]"]
COLUMNS = {"arm": "arm", "outcome": "y"}


@pytest.fixture
def frame(folder):
    rng = np.random.default_rng(0)
    columns = {
        "arm": NAMES * 40,
        "y": rng.normal([0, 1, 0.2] * 40),
        "wave": np.arange(120) // 60 + 1,
    }
    frame = pd.DataFrame(columns)
    frame.to_csv("log.csv", index=False)
    return frame


@pytest.mark.parametrize(
    ("command", "keywords", "flags"),
    [
        ("recommend", {}, ""),
        ("recommend", {"budget": 500, "block": ["wave"]}, "--budget 500 --block wave"),
        ("recommend", {"arms": np.array(NAMES[1:])}, "--arms 'a, b,[red]'"),
        ("allocate", {"budget": 1e3, "fix": {"a, b": 0.5}}, "--budget 1000 --fix 'a, b=0.5'"),
        (
            "allocate",
            {"budget": 500, "wave": np.int64(50), "floor": 0.2, "minimize": True},
            "--budget 500 --wave 50 --floor 0.2 --minimize",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_it_is_the_command(bai, frame, folder, command, keywords, flags):
    line = f"{command} log.csv --arm arm --outcome y {flags}"
    expected, text = bai.json(line), bai(line).out
    for data in (frame, "log.csv", folder / "log.csv"):
        report = getattr(bai_cli, command)(data, **COLUMNS, **keywords)
        assert report.to_dict() == expected
        assert report.arms.to_dict("records") == expected["arms"]
        assert repr(report) == text.rstrip()


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame.astype({"arm": "category", "y": "Float64"}),
        lambda frame: frame.set_index("arm"),
        lambda frame: frame.assign(other=[[1], "x", None] * 40, when=pd.Timestamp("2024-01-01")),
        lambda frame: frame.assign(y=[str(frame.y[0]), *frame.y[1:]]),
        lambda frame: frame.assign(y=pd.to_timedelta(frame.y, "s")),
    ],
)
def test_any_types_of_column(frame, change):
    expected = bai_cli.recommend(frame, **COLUMNS).arms
    pd.testing.assert_frame_equal(bai_cli.recommend(change(frame), **COLUMNS).arms, expected)


def test_warnings_are_pythons_and_point_to_the_caller(frame, capsys):
    with pytest.warns(UserWarning) as caught:
        report = bai_cli.recommend(frame.assign(y=[999, 999, *frame.y[2:]]), **COLUMNS)
    assert [str(each.message) for each in caught] == report.warnings
    assert "missing=" in report.warnings[0]
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        bai_cli.recommend(frame, **COLUMNS)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("data", "keywords", "words"),
    [
        ({"arm": [1]}, {}, "DataFrame or a path"),
        (None, {}, "DataFrame or a path"),
        (None, {"blocks": "wave"}, "Did you mean 'block'"),
        (None, {"context": "region"}, "no column 'region'"),
        (None, {"budget": 2.5}, "whole number"),
    ],
)
def test_mistakes_are_value_errors(frame, data, keywords, words):
    with pytest.raises(ValueError, match=words):
        bai_cli.recommend(frame if keywords else data, **COLUMNS, **keywords)


def test_names_stay_text_in_a_notebook_and_a_figure(bai, frame, folder):
    report = bai_cli.recommend(frame, **COLUMNS, output="one.svg")
    assert "<td>&lt;b&gt;$5&lt;/b&gt; or $6</td>" in report._repr_html_()
    (panel,) = draw_verdict(report, "y").axes
    assert r"<b>\$5</b> or \$6" in [label.get_text() for label in panel.get_yticklabels()]
    (low, _), (high, _) = panel.containers[1].lines[2][0].get_segments()[0]
    assert (low, high) == pytest.approx((report.winner["low"], report.winner["high"]))
    bai("recommend log.csv --arm arm --outcome y -o two.png -o three.pdf")
    assert all((folder / name).stat().st_size for name in ("one.svg", "two.png", "three.pdf"))
    bai.refuses("recommend log.csv --arm arm --outcome y -o log.csv", "must end in")


def test_units_come_back_with_their_arms():
    units = pd.DataFrame({"age": pd.array([30, None] * 3, "Int64")}, index=list("uvwxyz"))
    plan = bai_cli.allocate(arms=NAMES, budget=60, wave=6, assign=units, seed=1)
    pd.testing.assert_frame_equal(plan.units[["age"]], units)
    assert sorted(plan.units.arm) == sorted(NAMES * 2)
    assert list(units) == ["age"]
    following = bai_cli.allocate(plan.units.assign(y=np.nan), **COLUMNS, budget=60, wave=6)
    assert (following.wave, list(following.arms.pending)) == (2, [2, 2, 2])


def normal(mean):
    return lambda seed: np.random.default_rng(seed).normal(mean)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_race_of_functions_repeats_and_needs_no_log(folder):
    functions = {"a": normal(0), "b": normal(2), "c": normal(-3)}
    report = bai_cli.race(functions, budget=200)
    assert (report.recommended, report.settled) == ("b", True)
    assert report.arms.n.sum() < 200
    assert not list(folder.iterdir())
    threaded = bai_cli.race(functions, budget=200, jobs=3, log="race.csv")
    pd.testing.assert_frame_equal(threaded.arms, report.arms)
    assert len(pd.read_csv("race.csv")) == report.arms.n.sum()


@pytest.mark.parametrize(
    ("function", "words"),
    [(lambda seed: 1 / 0, "ZeroDivisionError"), (lambda seed: None, "returned None")],
)
def test_a_function_that_fails_is_named(function, words):
    with pytest.raises(RuntimeError, match=f"'b'.*{words}"):
        bai_cli.race({"a": normal(0), "b": function}, budget=20)
