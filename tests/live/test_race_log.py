"""A race's log: resuming, refusing and starting afresh."""

import os
import time

import pytest

import bai_cli
from tests.live.racing import RACE, logged

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("flags", ["", "--paired --jobs 3"])
@pytest.mark.parametrize(("lines", "torn"), [(4, 0), (17, 9), (23, -3), (30, -1)])
def test_a_race_that_was_cut_short_ends_the_same(bai, folder, flags, lines, torn):
    line, log = f"{RACE} --spend-all {flags}", folder / "race.csv"
    bai(line)
    whole = log.read_text().splitlines(keepends=True)
    log.write_text("".join(whole[:lines]) + whole[lines][:torn])
    bai(line)
    assert sorted(log.read_text().splitlines(keepends=True)) == sorted(whole)


@pytest.mark.parametrize(
    "other",
    [
        "'echo 1' 'echo 3'",
        "'echo 2' 'echo 1'",
        "'echo 1' 'echo 2' --time",
        "'echo 1' 'echo 2' --seed 1",
        "'echo 1' 'echo 2' --prepare true",
    ],
)
def test_a_log_from_other_commands_is_refused(bai, folder, other):
    line = "race --budget 8 --name a --name b"
    bai(f"{line} 'echo 1' 'echo 2'")
    before = (folder / "race.csv").read_bytes()
    bai.refuses(f"{line} {other}", "a different race", "--log", "--fresh")
    assert (folder / "race.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: "id,revenue\n1,2", "not a race's log"),
        (lambda text: text + text.splitlines()[1] + "\n", "repeats the run of row 2"),
        (lambda text: text + "a note", "needs an arm"),
    ],
)
def test_a_damaged_log_is_left_as_it_is(bai, folder, change, words):
    bai(RACE)
    log = folder / "race.csv"
    log.write_text(text := change(log.read_text()))
    bai.refuses(RACE, words)
    assert log.read_text() == text


def test_a_finished_race_says_so_and_fresh_keeps_its_log(bai, folder):
    line, log = "race --budget 4 'cat score' 'echo 5'", folder / "race.csv"
    (folder / "score").write_text("9")
    assert "nothing was run" not in bai(f"{line} --fresh").err
    first = log.read_bytes()
    (folder / "score").write_text("1")
    os.utime(log, (time.time() - 3.5 * 86_400,) * 2)
    err = bai(line).err
    assert all(words in err for words in ("nothing was run", "3 days ago", "--fresh"))
    bai.refuses(f"{line} --fresh --jobs 0", "--jobs")
    assert bai.json(f"{line} --fresh")["recommended"] == "echo 5"
    assert "race.old2.csv" in bai("race --budget 4 --fresh 'echo 1' 'echo 2'").err
    assert (folder / "race.old1.csv").read_bytes() == first


def test_fresh_leaves_other_data_alone(bai, folder):
    (folder / "race.csv").write_text("id,revenue\n1,2\n")
    bai.refuses(f"{RACE} --fresh", "not a race's log")
    assert [path.name for path in folder.iterdir()] == ["race.csv"]


def test_a_log_stays_locked_and_linked_when_it_gains_a_column(folder):
    (folder / "race.csv").symlink_to("real.csv")
    refusals = []

    def rival(seed):
        with pytest.raises(ValueError, match="in use") as caught:
            bai_cli.race(functions, budget=8, log="race.csv", fresh=True)
        refusals.append(caught)
        return 1

    functions = {"broken": lambda seed: None, "rival": rival}
    verdict = bai_cli.race(functions, budget=8, log="race.csv", on_failure=0)
    assert verdict.failures["rival"] == 0 < len(refusals)
    assert (folder / "race.csv").is_symlink() and len(logged("real.csv")) == 8


def test_a_torn_line_does_not_turn_a_failure_into_a_success(bai, folder):
    line, log = "race --budget 4 --on-failure 0 false 'exit 2'", folder / "race.csv"
    bai(line)
    whole = log.read_bytes()
    for cut in (2, 3):
        log.write_bytes(whole[:-cut])
        assert "every run failed" in bai(line).out
        assert log.read_bytes() == whole
