"""A name never acts as a command to the terminal."""

import pytest

from bai_cli.support.terminal import escape_control_characters

NAME = "a\x1b]0;title\x07\x1b[2J\x9b31m\u202eb"


def assert_inert(outcome):
    assert "title" in outcome.out + outcome.err
    assert not set("\x1b\x07\x9b\u202e") & set(outcome.out + outcome.err)


def test_a_runs_name(bai, folder):
    assert_inert(bai(f"run -m strategy=sr,uniform 'env.name={NAME}' budget=50 seeds=20"))
    for line in ("list", "compare", "compare --json"):
        assert_inert(bai(line))
    assert_inert(bai.attempt(f"run 'strategy={NAME}'"))
    bai("plot -o figure.svg")
    assert "\x1b" not in (folder / "figure.svg").read_text()


@pytest.mark.parametrize("command", ["recommend", "allocate --budget 100"])
def test_an_arms_name(bai, folder, command):
    (folder / "log.csv").write_text("arm,y\n" + f"{NAME},1\n{NAME},2\nb,2\nb,4\n" * 5)
    assert_inert(bai(f"{command} log.csv --arm arm --outcome y"))


def test_other_text_is_left_alone():
    assert escape_control_characters("é 对照\tü\n\x1b") == "é 对照\tü\n\\x1b"
