"""`bai race`, on small shell commands."""

import os
import shlex
import signal
import subprocess
import sys
from contextlib import suppress

import pandas as pd
import psutil
import pytest

import bai_cli
from bai_cli.live.race.run_seeds import RunSeeds
from tests.runner.processes import wait_until

NOISY = "'echo $(({seed} % 100))' 'echo $(({seed} % 100 + 3))' 'echo $(({seed} % 9 - 400))'"
RACE = f"race --budget 60 {NOISY}"


def logged(path="race.csv"):
    return pd.read_csv(path, keep_default_na=False)


def survivors(folder):
    alive = []
    for pid in (folder / "pids").read_text().split():
        with suppress(psutil.NoSuchProcess):
            alive += [pid] * (psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE)
    return alive


@pytest.mark.parametrize("paired", [False, True])
def test_it_ends_with_recommends_verdict(bai, paired):
    report, runs = bai.json(f"{RACE} --spend-all" + " --paired" * paired), logged()
    assert list(runs) == ["arm", "outcome", "wave", "seed"]
    assert len(runs) == 60
    flags = "--arm arm --outcome outcome --budget 60" + " --block seed" * paired
    assert report == bai.json(f"recommend race.csv {flags}")
    assert runs.arm.value_counts()["echo $(({seed} % 9 - 400))"] < 20
    opening = runs.arm[runs.wave == 1]
    assert (opening != opening.shift()).sum() > 3  # not one arm after another
    kth = runs.groupby(runs.groupby("arm").cumcount()).seed.nunique()
    assert set(kth) == {1} if paired else runs.seed.is_unique


def test_it_stops_once_settled_and_stays_stopped(bai):
    commands = " ".join(f"'echo $(({{seed}} % 100 + {gain}))'" for gain in (0, 3, -90))
    line = f"race --budget 200 --paired --name a --name =b --name 'c,d' {commands}"
    report = bai.json(line)
    assert (report["recommended"], report["settled"]) == ("=b", True)
    assert (logged().arm == "'=b").sum() >= 30 and len(logged()) <= 100
    assert set(logged().arm) == {"a", "'=b", "c,d"}
    assert bai.json(line) == report
    assert bai.json(f"{line} --minimize --spend-all --budget 120")["recommended"] == "c,d"
    assert len(logged()) == 120


def test_time_is_minimised(bai):
    report = bai.json("race --budget 4 --time --name slow --name quick 'sleep 0.4' true")
    assert (report["recommended"], report["minimize"]) == ("quick", True)
    assert report["arms"][1]["estimate"] >= 0.4


def test_commands_run_as_typed(bai, folder):
    command = """x={a}; echo "$x {seed} {Seed} %s" | cat >> said; echo 1"""
    report = bai.json(f"race --budget 4 {shlex.quote(command)} {shlex.quote(command.lower())}")
    assert len(report["arms"]) == 2
    seed = logged().query("arm == @command").seed.iloc[0]
    assert f"{{a}} {seed} {{Seed}} %s\n" in (folder / "said").read_text()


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


@pytest.mark.parametrize("flags", ["", "--paired --jobs 3"])
@pytest.mark.parametrize(("lines", "torn"), [(4, 0), (17, 9), (23, -3), (30, -1)])
def test_a_race_that_was_cut_short_ends_the_same(bai, folder, flags, lines, torn):
    line, log = f"{RACE} --spend-all {flags}", folder / "race.csv"
    bai(line)
    whole = log.read_text().splitlines(keepends=True)
    log.write_text("".join(whole[:lines]) + whole[lines][:torn])
    bai(line)
    assert sorted(log.read_text().splitlines(keepends=True)) == sorted(whole)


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


def test_a_timeout_leaves_no_child(bai, folder):
    stubborn = "trap '' TERM; setsid sleep 60 & echo $! $$ >> pids; sleep 60"
    status, _, err = bai.attempt(
        f'race --budget 4 --jobs 2 --timeout 0.5 "{stubborn}" "{stubborn}"'
    )
    assert (status, "timed out" in err, len(logged())) == (1, True, 0)
    assert survivors(folder) == []


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupt_leaves_no_child_and_loses_nothing(bai, folder, sign):
    hang = 'trap "echo 0; exit" TERM; sleep 60 & echo $! $$ >> pids; wait'
    command = f"if test ! -e go -a $(wc -l < race.csv) -gt 5; then {hang}; fi; echo {{seed}}"
    words = ["race", "--budget=20", "--jobs=2", "--spend-all", command, f"{command} "]
    (folder / "pids").touch()
    process = subprocess.Popen(
        [sys.executable, "-m", "bai_cli", *words],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(lambda: len(survivors(folder)) == 4)
    bai.refuses(shlex.join(words), "in use by another race")
    before = logged()
    process.send_signal(sign)
    assert b"Traceback" not in process.communicate()[1]
    if sign == signal.SIGKILL:
        wait_until(lambda: not survivors(folder))
    else:
        assert (process.returncode, survivors(folder)) == (128 + sign, [])
    assert logged().equals(before)
    (folder / "go").touch()
    bai(shlex.join(words))
    assert (len(logged()), logged().seed.nunique()) == (20, 20)


@pytest.mark.parametrize(
    "other",
    [
        "'echo 1' 'echo 3'",
        "'echo 2' 'echo 1'",
        "'echo 1' 'echo 2' --time",
        "'echo 1' 'echo 2' --seed 1",
    ],
)
def test_a_log_from_other_commands_is_refused(bai, folder, other):
    line = "race --budget 8 --name a --name b"
    bai(f"{line} 'echo 1' 'echo 2'")
    before = (folder / "race.csv").read_bytes()
    bai.refuses(f"{line} {other}", "a different race", "--log")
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


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--budget 9 true", "2 to 1,000"),
        ("--budget 3 true true", "two for each"),
        ("--budget 9 --name a true true", "once for each"),
        ("--budget 9 --name a --name A true true", "different"),
        ("--budget 9 '' true", "empty"),
        ("--budget 9 --paired true true", "no command contains"),
        ("--budget 9 --jobs 0 true true", "--jobs"),
        ("--budget 9 --timeout 0 true true", "--timeout"),
        ("--budget 9 --strategy sr true true", "does not plan waves"),
        ("--budget 9 --log . true true", "--log"),
    ],
)
def test_refuses_before_any_run(bai, folder, line, words):
    bai.refuses(f"race {line}", words)
    assert not list(folder.iterdir())


def test_seeds_never_recur_and_fit_any_program():
    seeds = RunSeeds("ab", "anything", paired=False)
    drawn = pd.Series([*seeds.first("a", 200_000), *seeds.first("b", 200_000)])
    assert drawn.is_unique
    assert drawn.between(0, 2**31 - 1).all()


def test_a_system_without_process_groups_or_locks_is_told_what_a_race_needs(bai, monkeypatch):
    monkeypatch.delattr(os, "killpg")
    monkeypatch.setitem(sys.modules, "fcntl", None)
    bai.refuses("race --budget 10 'echo 1' 'echo 2'", "Linux or macOS", "WSL")
    with pytest.raises(ValueError, match="log needs the file locks of Linux or macOS"):
        bai_cli.race({"a": float, "b": float}, budget=10, log="race.csv")
    assert bai_cli.race({"a": float, "b": float}, budget=100, spend_all=True).recommended in "ab"
    assert not os.listdir()  # noqa: PTH208
