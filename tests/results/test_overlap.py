"""Runs that overlap: only what is new is simulated, and no trial is stored twice or lost."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import bai_cli
from bai_cli.runner import backends, trial_blocks
from bai_cli.runner.execute import execute
from tests.helpers import GAUSS2, job_for

KEYS = ["budget", "trial"]


@pytest.fixture
def simulated(folder, monkeypatch):
    """Each (budget, trial) that was simulated."""
    log = []

    def run_task(job, task):
        log.extend((budget, trial) for budget in task.budgets for trial in task.trials)
        return trial_blocks.run_task(job, task)

    monkeypatch.setattr(backends, "run_task", run_task)
    return log


def in_order(rows):
    return rows.drop(columns="run").sort_values(KEYS, ignore_index=True)


@pytest.mark.parametrize("strategy", ["ts_hir", "as_aipw", "lookahead"])
def test_more_trials_and_budgets_give_a_fresh_runs_rows(bai, simulated, strategy):
    line = f"run strategy={strategy} env=gauss2"
    (first,) = bai.json(f"{line} budget=[100,300] seeds=1000")["runs"]
    simulated.clear()
    (second,) = bai.json(f"{line} budget=[100,200,300] seeds=1400")["runs"]
    assert len(simulated) == 2 * 400 + 1400
    assert second["seconds"] > first["seconds"] > 0
    bai(f"{line} budget=[100,200,300] seeds=1400 out=fresh")
    pd.testing.assert_frame_equal(pd.read_parquet("outputs/runs"), pd.read_parquet("fresh"))
    assert len(bai_cli.load(first["path"])) == 2000


REQUESTS = st.tuples(
    st.sets(st.sampled_from([20, 30, 40]), min_size=1).map(sorted),
    st.sampled_from([0, 0, 0, 2, 5]),
    st.integers(1, 8),
    st.booleans(),
)


@given(st.lists(REQUESTS, min_size=2, max_size=5))
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=40)
def test_any_runs_leave_each_trial_once(simulated, requests):
    def run(out, budgets, start, count, details):
        seeds = {"count": count, "start": start}
        job = job_for(GAUSS2, "uniform", budgets, 1, out=out, seeds=seeds, details=details)
        return pd.read_parquet(execute(job, lambda _: None).path)

    shutil.rmtree("out", ignore_errors=True)
    truth, detailed = run("truth", [20, 30, 40], 0, 13, True).set_index(KEYS), {}
    for budgets, start, count, details in requests:
        asked = {(budget, trial) for budget in budgets for trial in range(start, start + count)}
        usable = {key for key, has in detailed.items() if has >= details and not start}
        simulated.clear()
        assert set(run("out", budgets, start, count, details).set_index(KEYS).index) == asked
        assert sorted(simulated) == sorted(asked - usable)
        detailed |= {key: details or detailed.get(key, False) for key in asked}
        stored = pd.read_parquet("out").set_index(KEYS)
        assert sorted(stored.index) == sorted(detailed)
        for key, row in stored.iterrows():
            assert row.recommended == truth.recommended[key]
            assert list(row.estimates) == list(truth.estimates[key]) * detailed[key]


def test_fewer_trials_simulate_and_move_nothing(bai, simulated):
    longer = bai_cli.run("budget=[100,200]", "seeds=300")
    files = list(Path("outputs/runs/gauss5").iterdir())
    simulated.clear()
    shorter = bai_cli.run("budget=200", "seeds=50")
    assert bai.json("run budget=200 seeds=50")["runs"][0]["reused"]
    assert (simulated, list(Path("outputs/runs/gauss5").iterdir())) == ([], files)
    expected = longer.query("budget == 200 and trial < 50")
    pd.testing.assert_frame_equal(in_order(shorter), in_order(expected))


def test_force_and_start_simulate_again(bai, simulated):
    whole = bai_cli.run("budget=100", "seeds=100")
    simulated.clear()
    one = bai_cli.run("budget=100", "seeds.start=98", "seeds=1")
    assert simulated == [(100, 98)]
    pd.testing.assert_frame_equal(in_order(one), in_order(whole[98:99]))
    assert not bai.json("run budget=100 seeds=100 force=true")["runs"][0]["reused"]
    assert (len(simulated), len(pd.read_parquet("outputs/runs"))) == (101, 100)


def test_a_sweep_over_trial_counts_returns_every_job(folder):
    rows = bai_cli.run("budget=100", "seeds=10,30,20")
    assert list(rows.groupby("run", sort=False).size()) == [10, 30, 20]
    assert len(bai_cli.load()) == 30
    assert list(bai_cli.summarise(rows).trials) == [30]


def test_load_drops_the_repeats_of_an_older_folder(folder):
    bai_cli.run("budget=[100,200]", "seeds=30")
    bai_cli.run("budget=[200,300]", "seeds=50", "out=other")
    shutil.copytree("other", "outputs/runs", dirs_exist_ok=True)
    rows = bai_cli.load()
    assert (len(rows), len(pd.read_parquet("outputs/runs"))) == (130, 160)
    assert list(bai_cli.summarise().regret) == pytest.approx(
        list(rows.groupby("budget").regret.mean())
    )


def test_list_shows_what_differs(bai):
    bai("run -m strategy.r=0.1,0.5 budget=[100,200,300] seeds=20")
    first, second = bai.json("list")["runs"]
    assert (first["settings"], second["settings"]) == ("r=0.1", "r=0.5")
    out = bai("list").out
    assert all(text in out for text in (first["path"], "3 from 100 to 300", "r=0.5", " s"))
    bai.refuses("list nowhere", "no results")
