import pandas as pd
import pytest

import bai_cli
from bai_cli.runner import backends, job, trial_blocks
from bai_cli.strategies.uniform import Uniform
from tests.runner.processes import assert_rows_equal

RUN = "run budget=100 seeds=5000 backend.n_jobs=1"


@pytest.fixture
def tasks(monkeypatch):
    """The first trial of each task simulated. The task that starts at `stop_at` is interrupted."""

    class Log(list):
        stop_at = None

    def run_task(job, task):
        if task.trials.start == log.stop_at:
            raise KeyboardInterrupt
        log.append(task.trials.start)
        return trial_blocks.run_task(job, task)

    log = Log()
    monkeypatch.setattr(trial_blocks, "_TASK_COST", 1)
    monkeypatch.setattr(backends, "run_task", run_task)
    return log


def interrupt(bai, tasks):
    tasks.stop_at = 3072
    assert bai.attempt(RUN).status == 130
    tasks.stop_at = None
    tasks.clear()


def test_a_complete_run_is_only_summarised(bai, tasks):
    first = bai(RUN).out
    tasks.clear()
    assert bai(RUN).out == first.replace("per budget", "per budget (already complete)")
    assert not tasks


def test_only_missing_and_damaged_pieces_are_simulated(bai, folder, tasks):
    bai(f"{RUN} out=whole")
    interrupt(bai, tasks)
    (piece,) = folder.rglob("*-1024-1024.npz")
    piece.write_bytes(piece.read_bytes().replace(b"\0" * 8, b"\1" * 8, 50))
    assert "3,072 of 5,000" in bai.attempt("compare outputs/runs/gauss5").err
    bai(RUN)
    assert tasks == [1024, 3072, 4096]
    assert_rows_equal(pd.read_parquet("whole"))


def test_other_codes_work_is_not_reused_nor_lost_before_it_is_replaced(
    bai, folder, tasks, monkeypatch
):
    bai(RUN)
    (path,) = folder.rglob("*.parquet")
    old = path.read_bytes()
    monkeypatch.setattr(job, "run_fingerprint", lambda *_: "edited")
    interrupt(bai, tasks)
    assert path.read_bytes() == old
    monkeypatch.setattr(job, "run_fingerprint", lambda *_: "edited again")
    bai(RUN)
    assert len(tasks) == 5
    assert path.read_bytes() != old


def test_a_truncated_file_is_simulated_again(bai, folder):
    bai(RUN)
    rows, (path,) = pd.read_parquet("outputs/runs"), folder.rglob("*.parquet")
    path.write_bytes(path.read_bytes()[:1000])
    bai(RUN)
    assert_rows_equal(rows)


def test_a_sweep_reports_a_failure_at_once_and_finishes_the_rest(bai, monkeypatch):
    monkeypatch.setattr(Uniform, "play", lambda *_: 1 / 0)
    status, out, err = bai.attempt("run -m strategy=uniform,sr budget=100 seeds=10")
    assert status == 1
    assert err.index("failed: strategy=uniform") < err.index("[2/2] sr") < err.index("1 of 2 jobs")
    assert "ZeroDivisionError" in err
    assert "sr" in out
    assert set(pd.read_parquet("outputs/runs").strategy) == {"sr"}


def test_a_longer_run_reuses_an_interrupted_one(bai, tasks):
    interrupt(bai, tasks)
    bai(f"{RUN} seeds=6000")
    assert tasks == [3072, 4096, 5120]
    assert [run["status"] for run in bai.json("list")["runs"]] == ["finished"]


def test_an_interrupted_extension_loses_nothing(bai, tasks):
    bai(f"{RUN} seeds=1500")
    before = pd.read_parquet("outputs/runs")
    interrupt(bai, tasks)
    assert_rows_equal(before)
    bai(RUN)
    assert tasks == [3072, 4096]


def test_an_interrupted_sweep_names_the_jobs_that_never_started(bai, tasks):
    bai(f"{RUN} strategy=sr")
    sweep = f"{RUN} -m strategy.r=0.1,0.2,0.3"
    tasks.stop_at = 3072
    assert bai.attempt(sweep).status == 130
    waiting = "2 jobs of a sweep never started: ts_hir (r=0.2) on gauss5, ts_hir (r=0.3) on gauss5"
    assert waiting in bai("plot").err
    for function in (bai_cli.load, bai_cli.summarise, bai_cli.plot):
        with pytest.warns(UserWarning) as caught:
            function()
        assert "3,072 of 5,000" in str(caught[0].message)
        assert waiting in str(caught[1].message)
    states = [run["status"] for run in bai.json("list")["runs"]]
    assert states == ["finished", "unfinished", "not started", "not started"]
    tasks.stop_at = None
    bai(sweep)
    assert bai("plot").err == ""


@pytest.mark.parametrize("trials", [5000, 4000])
def test_a_forced_run_takes_nothing_from_an_interrupted_one(bai, tasks, trials):
    interrupt(bai, tasks)
    bai(f"{RUN} seeds={trials} force=true")
    assert tasks[:3] == [0, 1024, 2048]
