"""Reading an outcome from a command's output."""

import shlex

import pytest

import bai_cli
from bai_cli.live.race.shell.printed_numbers import number_in
from tests.live.racing import logged


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (r"epoch 3\n-1.5e-3\n\n", -0.0015),
        ("top-1 accuracy: 93.5%%", 93.5),
        (r"10%%\r\033[32mloss=.25\033[0m", 0.25),
    ],
)
def test_the_number_on_the_last_line(bai, text, value):
    command = shlex.quote(f"printf '{text}'")
    bai(f"race --budget 4 {command} {command}")
    assert set(logged().outcome) == {value}


@pytest.mark.parametrize(
    ("line", "value"),
    [
        *((line, -92) for line in ("profit: -$92", "$-92", "net ($92)", "profit: (92)", "(92 €)")),
        *((line, -92) for line in ("-R$92", "-CHF 92", "\N{EN DASH}92", "\N{MINUS SIGN}£92")),
        *((line, 92) for line in ("tensor(92)", "passed (92%)", "top-ACC 92", "score - 92")),
        ("-$1,234.50", -1234.5),
        ("1.234,5", 1234.5),
        ("0,93", 0.93),
        ("1.234", 1.234),
        *((line, None) for line in ("1,234", "1,0.5", "1.2.3", "92-", "net: - 92", "1e400")),
        *((line, None) for line in ("real 0m9.500s", "1h30m")),
    ],
)
def test_numbers_as_people_print_them(line, value):
    number = number_in(line)
    assert (number and number.value) == value


def test_a_loss_does_not_beat_a_profit(bai):
    report = bai.json("race --budget 4 --name loss --name gain 'echo -\\$92' 'echo \\$5'")
    assert report["recommended"] == "gain"


@pytest.mark.parametrize("other", ["echo €5", "echo \\$5 k"])
def test_a_change_of_unit_is_never_scored(bai, other):
    status, _, err = bai.attempt(f"race --budget 4 --on-failure 0 'echo \\$9' '{other}'")
    assert status == 1 and "one unit" in err


def test_plurals_are_one_unit_and_other_labels_get_a_warning(bai, folder):
    assert not bai("race --budget 4 'echo 5 tests passed' 'echo 1 test passed'").out.count("Check")
    (folder / "one").write_text("accuracy 0.9")
    (folder / "two").write_text("Error 404")
    out = bai("race --budget 4 --fresh 'cat one' 'cat two'").out
    assert "different words ('accuracy', 'error')" in out


def test_bare_brackets_get_a_warning(bai):
    out = bai("race --budget 4 'echo \"score: (0.9)\"' 'echo \"score: (0.5)\"'").out
    assert "read as negative" in " ".join(out.split())


def test_a_function_whose_body_does_not_run_is_refused(folder, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(folder))  # for the log of the finished calls

    async def later(seed):
        return seed

    with pytest.raises(RuntimeError, match="coroutine, whose body has not run"):
        bai_cli.race({"a": later, "b": abs}, budget=4, time=True, on_failure=9)
