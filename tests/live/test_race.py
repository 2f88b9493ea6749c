"""`bai race`: its options, its waves and its report."""

import os
import shlex
import sys
import threading
import time

import pandas as pd
import pytest

import bai_cli
from bai_cli.live.race.run_seeds import RunSeeds
from bai_cli.live.race.shell.parameter_lists import Command, expand_commands
from tests.live.racing import RACE, logged

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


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


def test_commands_run_as_typed(bai, folder):
    command = """x={a}; echo "$x {seed} {Seed} %s" | cat >> said; echo 1"""
    report = bai.json(f"race --budget 4 {shlex.quote(command)} {shlex.quote(command.lower())}")
    assert len(report["arms"]) == 2
    seed = logged().query("arm == @command").seed.iloc[0]
    assert f"{{a}} {seed} {{Seed}} %s\n" in (folder / "said").read_text()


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
        ("--budget 9 --retries -1 true true", "--retries"),
        ("--budget 9 --warmup -1 true true", "--warmup"),
        ("--budget 9 --on-failure nan true true", "finite"),
        ("--budget 9 --time --on-failure 0 true true", "above 0"),
        ("--budget 9 --prepare a --prepare b true true true", "once for all"),
        ("--budget 9 --name null --name a true true", "missing value"),
        ("--budget 9 --nmae=a,b true true", "neither a flag nor a command"),
        ("--budget 9 -L x 1,2 true true", "no command contains {x}"),
        ("--budget 9 -L seed 1,2 'echo {seed}'", "another name"),
        ("--budget 9 -L x 1,1 'echo {x}'", "a value twice"),
        ("--budget 9 -L x 1,2 -L x 3,4 'echo {x}'", "given twice"),
        ("--budget 9 -L 1,2 'echo {x}' true", "is not a name"),
        ("--budget 9 -L x 1,2 --name a --name b 'echo {x}'", "{NAME}"),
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


@pytest.mark.parametrize(
    "flags",
    [
        "--minimize --paired --control=-O2 --margin 2% --level 0.9",
        '--time --control "it\'s \\$x" --margin 0.001',
        "--time --paired",
        "--time --wave 1",
        "--on-failure 70",
    ],
)
def test_the_printed_command_repeats_the_verdict(bai, flags):
    ending = "; test $(({seed} % 4)) != 0" if "failure" in flags else ""
    commands = " ".join(f"'echo $(({{seed}} % {n})){ending}'" for n in (90, 7))
    names = '--name=-O2 --name "it\'s \\$x"'
    line = f"race --budget 30 --log='-my log.csv' {names} {commands} {flags}"
    command = bai(line).out.splitlines()[-1]
    raced, again = bai.json(line), bai.json(command.removeprefix("bai "))
    for report in (raced, again):
        del report["warnings"]
    assert (raced.pop("failures", None) is not None) == ("failure" in flags)
    assert raced == again


def test_a_narrow_terminal_does_not_break_the_command(bai, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    out = bai("race --budget 4 --minimize 'echo 1' 'echo 2'").out
    assert "\nbai recommend race.csv --arm arm --outcome outcome --minimize --budget 4\n" in out


def test_a_wave_keeps_every_job_busy():
    together = threading.Barrier(32, timeout=60)

    def meet(seed):
        return together.wait()

    verdict = bai_cli.race({"a": meet, "b": meet}, budget=96, jobs=32, spend_all=True)
    assert verdict.arms.n.sum() == 96


def test_a_slow_race_of_functions_shows_its_progress(capsys):
    bai_cli.race(dict.fromkeys("ab", lambda seed: time.sleep(0.1) or seed), budget=8)
    out, err = capsys.readouterr()
    assert not out and "of 8 runs done" in err


def test_each_value_of_a_list_is_an_arm(bai):
    report = bai.json("race --budget 20 -L a -1,-2 -L b '+10,*3' 'echo $(({a}{b}))' 'echo 0'")
    assert {arm["arm"]: arm["estimate"] for arm in report["arms"]} == {
        "echo $((-1+10))": 9,
        "echo $((-2+10))": 8,
        "echo $((-1*3))": -3,
        "echo $((-2*3))": -6,
        "echo 0": 0,
    }
    bai("race --budget 4 --log flags.csv -L flag -O1,--fast --name {flag} ': {flag}; echo 1'")
    assert set(logged("flags.csv").arm) == {"'-O1", "'--fast"}


def test_values_are_substituted_as_typed():
    lists = [("x", r"a\,b,c d\\,,\1{y}"), ("y", "1")]
    arms = expand_commands(["run {x} {y} {z} {seed}"], [], [], lists)
    assert [arm.line for arm in arms] == [
        f"run {value} 1 {{z}} {{seed}}" for value in ("a,b", "c d\\", "", r"\1{y}")
    ]


def test_a_name_shows_every_parameter():
    arms = expand_commands(["run {x}"], ["m{x}"], ["make {y}"], [("x", "1"), ("y", "a,b")])
    assert arms == [Command("run 1", f"m1 (y={y})", f"make {y}") for y in "ab"]
