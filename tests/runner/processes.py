"""The command as a real process, and waiting on what it does."""

import subprocess
import sys
import time

import pandas as pd
import psutil

import bai_cli

LONG = ["strategy=as_aipw", "budget=[100,15000]", "seeds=8000"]
# Worker processes at once, as a far longer run would have.
_MAIN = """
import signal, sys, time
from bai_cli.cli.main import main
from bai_cli.runner import backends
from bai_cli.runner import trial_blocks
backends._WORTH_PROCESSES = 0
# A background job inherits SIGINT as ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)

def held(job, task):
    while task.trials.stop == job.seeds.count:
        time.sleep(0.05)
    return trial_blocks.run_task(job, task)

backends.run_task = {}
sys.exit(main())
"""


def start(*overrides, endless=False, **options):
    """An `endless` run never finishes its last task, so that no fault can come too late."""
    code = _MAIN.format("held" if endless else "trial_blocks.run_task")
    words = [sys.executable, "-c", code, "run", *overrides]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return psutil.Popen(words, start_new_session=True, **pipes, **options)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def wait_for_pieces(folder):
    wait_until(lambda: len(list(folder.glob("outputs/runs/_partial/*/*.npz"))) >= 2)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_rows_equal(expected):
    pd.testing.assert_frame_equal(pd.read_parquet("outputs/runs"), expected, check_exact=True)


def undisturbed_rows(folder):
    return bai_cli.run(*LONG, "backend.n_jobs=1", f"out={folder}")
