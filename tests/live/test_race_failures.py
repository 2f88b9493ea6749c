"""Runs that fail: stopping, retrying and scoring."""

import re
import shlex
import tempfile
from pathlib import Path

import pytest

import bai_cli
from tests.live.racing import logged

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("seq 100 >&2; exit 3", ["status 3", "  100\n", "  91\n"]),
        ("kill -9 $$", ["signal 9"]),
        ("true", ["printed nothing", "--time"]),
        ("echo epoch 3 loss 0.2", ["one finite number"]),
        ("echo 1,234", ["one finite number"]),
        ("echo run 3: nan", ["one finite number"]),
        ("echo 5 ms", ["one unit"]),
    ],
)
def test_a_failure_shows_the_command(bai, command, words):
    status, out, err = bai.attempt(f"race --budget 8 {shlex.quote(command)} 'echo 1'")
    assert (status, out) == (1, "")
    assert all(word in err for word in ["  $ ", *words]), err
    assert command in err or "unit" in err


def test_a_mended_command_goes_on(bai, folder):
    fragile = "echo x >> calls; test $(wc -l < calls) -ne 7 && echo {seed}"
    line = f"race --budget 30 --spend-all '{fragile}' '{fragile} '"
    assert bai.attempt(line).status == 1
    before = logged()
    assert len(before) == 6
    bai(line)
    assert logged()[:6].equals(before)
    assert (len(logged()), logged().seed.nunique()) == (30, 30)
    assert len((folder / "calls").read_text().split()) == 31


def test_a_failure_shows_standard_output_and_the_ways_on(bai):
    err = bai.attempt("race --budget 4 'expr 40 + 2; exit 1' 'echo 1'").err
    assert all(word in err for word in ("standard output:\n  42\n", "--retries", "--on-failure"))


def test_a_retry_has_the_same_seed_and_spends_no_budget(bai, folder):
    second_try = "echo {seed} >> calls; test $(grep -cx {seed} calls) -eq 3 && echo 1"
    err = bai(f"race --budget 4 --retries 2 --name a --name b '{second_try}' 'echo 0'").err
    assert (len(logged()), len((folder / "calls").read_text().split())) == (4, 6)
    assert "4 failed attempts" in err and "failed" not in logged()


def test_scored_failures_end_a_dead_end_and_stay_counted(bai, folder):
    flaky = "test $(({seed} % 5)) != 0 && echo 9"
    line = f"race --name flaky --name steady --spend-all '{flaky}' 'echo $((8 + {{seed}} % 2))'"
    assert bai.attempt(f"{line} --budget 60").status == 1
    before = logged()
    (folder / "race.csv").chmod(0o600)
    report, runs = bai.json(f"{line} --budget 60 --on-failure -1e0"), logged()
    assert len(before) and runs.loc[: len(before) - 1, list(before)].equals(before)
    assert (folder / "race.csv").stat().st_mode & 0o777 == 0o600
    expected = (runs.arm == "flaky") & (runs.seed % 5 == 0)
    assert (runs.failed == expected).all() and (runs.outcome[expected] == -1).all()
    assert report["failures"] == {"flaky": expected.sum(), "steady": 0}
    assert f"{expected.sum()} runs failed and were scored as -1" in bai(f"{line} --budget 60").out
    bai.refuses(f"{line} --budget 90 --on-failure 0", "--on-failure -1", "--fresh")
    longer = bai.json(f"{line} --budget 90 --on-failure -1")
    assert longer["failures"]["flaky"] == logged().failed.sum() >= expected.sum()


def test_a_timeout_is_scored(bai):
    report = bai.json("race --budget 4 --jobs 4 --timeout 2 --on-failure 0 'sleep 60' 'echo 1'")
    assert report["failures"] == {"echo 1": 0, "sleep 60": 2}


def test_a_failed_preparation_is_not_scored(bai):
    status, _, err = bai.attempt("race --budget 4 --on-failure 0 --prepare false 'echo 1' 'echo 2'")
    assert (status, len(logged())) == (1, 0) and "--prepare command failed" in err


def test_a_score_that_rewards_failure_is_flagged():
    functions = {"broken": lambda seed: 1 / 0, "sound": lambda seed: 5 + seed % 2}
    verdict = bai_cli.race(functions, budget=20, minimize=True, on_failure=0)
    assert "Check this first: the recommended 'broken' gains by failing" in repr(verdict)
    assert "gains by" not in repr(bai_cli.race(functions, budget=20, on_failure=0))


def test_runs_in_flight_outlast_a_failure(bai):
    slow = "echo >> started; until test -e failed; do sleep 0.05; done; sleep 0.3; echo 1"
    failing = "until test $(wc -l < started) -eq 2; do sleep 0.05; done; touch failed; false"
    Path("started").touch()
    assert bai.attempt(f"race --budget 4 --jobs 4 '{slow}' '{failing}'").status == 1
    assert list(logged().outcome) == [1, 1]


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_without_a_log_loses_no_run(folder, monkeypatch, capsys, error):
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    calls = []

    def score(seed):
        calls.append(seed)
        if len(calls) == 13:
            raise error
        return seed

    functions = {"a": score, "b": score}
    with pytest.raises((RuntimeError, KeyboardInterrupt)) as caught:
        bai_cli.race(functions, budget=20)
    (path,) = re.findall(r'log="(.*?)"', f"{caught.value} {capsys.readouterr().err}")
    assert list(logged(path).seed) == calls[:12]
    assert bai_cli.race(functions, budget=20, log=path).arms.n.sum() == 20 == len(calls) - 1


def test_rechecking_a_log_does_not_advise_dropping_its_failures(bai, folder):
    rows = [
        f"{'ab'[n % 2]},{-999 if n % 9 == 0 else n / 7},1,{n},{int(n % 9 == 0)}" for n in range(80)
    ]
    (folder / "race.csv").write_text("\n".join(["arm,outcome,wave,seed,failed", *rows]))
    err = bai("recommend race.csv --arm arm --outcome outcome").err
    assert "--missing" not in err and "failed" not in err
