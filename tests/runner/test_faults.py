"""Real processes, real signals."""

import os
import re
import resource
import signal
import zipfile

import pytest

from tests.runner.processes import (
    LONG,
    assert_rows_equal,
    is_gone,
    start,
    wait_for_pieces,
    wait_until,
)


def kill_a_worker(run):
    next(child for child in run.children() if "LokyProcess" in " ".join(child.cmdline())).kill()


@pytest.mark.parametrize(
    ("fault", "status"),
    [
        (lambda run: os.killpg(run.pid, signal.SIGINT), 130),
        (lambda run: run.terminate(), 143),
        (lambda run: run.kill(), -signal.SIGKILL),
        (kill_a_worker, 1),
    ],
    ids=["ctrl-c", "sigterm", "sigkill", "killed-worker"],
)
def test_the_rerun_gives_the_rows_of_an_undisturbed_run(bai, folder, undisturbed, fault, status):
    run = start(*LONG, "backend.n_jobs=2", endless=True)
    wait_for_pieces(folder)
    children = run.children(recursive=True)
    fault(run)
    _, err = run.communicate(timeout=60)
    assert run.returncode == status, err
    if status > 0:
        assert err.count("\n") == 1, err
        assert "run the same command to continue" in err
    wait_until(lambda: all(map(is_gone, children)))
    assert not list(folder.rglob("*.parquet"))
    warning = r"as_aipw on gauss5 \(run \w+\) is left out because it is unfinished"
    assert re.search(warning, bai.attempt("plot").err)
    assert "continuing from" in bai(f"run {' '.join(LONG)}").err
    assert_rows_equal(undisturbed)
    assert not list(folder.glob("outputs/runs/_partial/*"))


def test_a_full_disk_is_reported(bai, undisturbed):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    run = start(*LONG, "backend.n_jobs=2", preexec_fn=limit_files)
    _, err = run.communicate(timeout=120)
    assert (run.returncode, err.count("\n")) == (1, 1), err
    assert "cannot write to 'outputs/runs'" in err
    assert "continuing from" in bai(f"run {' '.join(LONG)}").err
    assert_rows_equal(undisturbed)


def test_two_identical_commands_at_once(folder, undisturbed):
    runs = [start(*LONG, "backend.n_jobs=1") for _ in range(2)]
    errors = [run.communicate(timeout=120)[1] for run in runs]
    assert [run.returncode for run in runs] == [0, 0], errors
    assert_rows_equal(undisturbed)


def test_a_signal_that_arrives_while_a_piece_is_saved(bai, folder, monkeypatch):
    def signalled(*arguments, real=zipfile._ZipWriteFile.__init__, **keywords):
        signal.raise_signal(signal.SIGTERM)
        real(*arguments, **keywords)

    monkeypatch.setattr("bai_cli.runner.trial_blocks._TASK_COST", 1)
    monkeypatch.setattr(zipfile._ZipWriteFile, "__init__", signalled)
    status, _, err = bai.attempt("run budget=100 seeds=5000 backend.n_jobs=1")
    assert (status, err.count("\n")) == (143, 1), err
    assert len(list(folder.rglob("*.npz"))) == 1
