"""The processes of a race, under timeouts and signals."""

import json
import shlex
import signal
import subprocess
import sys
import time

import psutil
import pytest

from tests.live.racing import logged, survivors
from tests.runner.processes import wait_until


def test_a_timeout_leaves_no_child(bai, folder):
    stubborn = "trap '' TERM; setsid sleep 60 & echo $! $$ >> pids; sleep 60"
    status, _, err = bai.attempt(
        f'race --budget 4 --jobs 2 --timeout 0.5 "{stubborn}" "{stubborn}"'
    )
    assert (status, "timed out" in err, len(logged())) == (1, True, 0)
    assert survivors(folder) == []


def with_default_signals():
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_an_interrupt_leaves_no_child_and_loses_nothing(bai, folder, sign):
    # `timeout` moves to a process group of its own.
    hang = 'trap "echo 0; exit" TERM; timeout 600 sleep 600 & echo $! $$ >> pids; wait'
    command = f"if test ! -e go -a $(wc -l < race.csv) -gt 5; then {hang}; fi; echo {{seed}}"
    words = ["race", "--budget=20", "--jobs=2", "--spend-all", command, f"{command} "]
    (folder / "pids").touch()
    process = subprocess.Popen(
        [sys.executable, "-m", "bai_cli", *words],
        stderr=subprocess.PIPE,
        preexec_fn=with_default_signals,
    )
    wait_until(lambda: len(survivors(folder)) == 4)
    bai.refuses(shlex.join(words), "in use by another race")
    before = logged()
    process.send_signal(sign)
    assert b"Traceback" not in process.communicate()[1]
    if sign in (signal.SIGHUP, signal.SIGKILL):
        wait_until(lambda: not survivors(folder))
    else:
        assert (process.returncode, survivors(folder)) == (128 + sign, [])
    assert logged().equals(before)
    (folder / "go").touch()
    bai(shlex.join(words))
    assert (len(logged()), logged().seed.nunique()) == (20, 20)


def test_a_run_that_spans_a_suspension_is_repeated(folder):
    command = "echo {seed} >> calls; until test -e go; do sleep 0.01; done"
    words = ["race", "--budget=4", "--time", "--json", command, f"{command} "]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    process = psutil.Popen([sys.executable, "-m", "bai_cli", *words], **pipes)
    wait_until((folder / "calls").exists)
    process.suspend()
    wait_until(lambda: process.status() == psutil.STATUS_STOPPED)
    (folder / "go").touch()
    time.sleep(0.2)
    process.resume()
    out, err = process.communicate()
    calls = list(map(int, (folder / "calls").read_text().split()))
    assert json.loads(out)["minimize"] and err.count("suspended") == 1
    assert calls == [calls[0], *logged().seed] and calls[0] == calls[1]


@pytest.mark.parametrize("child", ["timeout 60 sleep 60", "sleep 60 2>/dev/null"])
def test_a_background_child_is_reported_and_ended(bai, folder, child):
    line = f"race --budget 4 --time --name early --name waits '{child} & echo $! >> pids'"
    (warning,) = (w for w in bai.json(f"{line} 'true & wait'")["warnings"] if "background" in w)
    assert "'early'" in warning and "'waits'" not in warning
    assert survivors(folder) == []


def test_parallel_runs_are_not_taken_for_background_children(bai):
    assert "background" not in bai("race --budget 60 --time --jobs 8 --spend-all true :").err
