import signal
import sys

import pandas as pd
import pytest

from tests.runner.processes import assert_rows_equal


def test_submitit_gives_the_rows_of_a_local_sweep(bai):
    sweep = "run -m strategy=sr,ts_hir budget=100 seeds=50"
    assert bai(f"{sweep} hydra/launcher=submitit_local").out.count("gauss5") == 2
    bai(f"{sweep} out=local")
    assert_rows_equal(pd.read_parquet("local"))


def test_an_unknown_launcher_setting_is_refused(bai):
    bai.refuses("run hydra/launcher=submitit_local +hydra.launcher.qos=1 seeds=5", "'qos'")


SEARCH = "run hydra/sweeper=optuna 'strategy.r=interval(0.01,0.9)' hydra.sweeper.n_trials=3"
SEARCH += " budget=[100,300] seeds=500"
SIGNALLED = """
import os, signal, sys

class Rule:
    def shares(self, seen, size, left, rng):
        {}
"""


@pytest.fixture
def rule(folder):
    def rule(line):
        (folder / "strategy").mkdir()
        (folder / "strategy/mine.yaml").write_text("_target_: mine.Rule")
        (folder / "mine.py").write_text(SIGNALLED.format(line))
        return "run --config-dir . strategy=mine budget=100 seeds=5 backend.n_jobs=1"

    return rule


def test_a_requeue_passes_through_a_users_strategy(bai, rule):
    outer = signal.signal(signal.SIGUSR2, lambda *_: sys.exit(-1))  # as submitit's handler ends
    try:
        with pytest.raises(SystemExit, match="-1"):
            bai(rule("signal.raise_signal(signal.SIGUSR2)"))
    finally:
        signal.signal(signal.SIGUSR2, outer)


def test_a_strategy_that_exits_is_reported_as_failing(bai, rule):
    bai.refuses(rule("sys.exit(0)"), "SystemExit", "mine.py")


def tried(report):
    return [run["summary"][0]["settings"]["r"] for run in report["runs"]]


@pytest.mark.parametrize(("direction", "pick"), [("minimize", min), ("maximize", max)])
def test_a_search_repeats_and_names_the_sweepers_best(bai, folder, direction, pick):
    line = f"{SEARCH} hydra.sweeper.direction={direction}"
    out = bai(line).out
    (log,) = folder.rglob("optimization_results.yaml")
    again = bai.json(line)
    assert [run["reused"] for run in again["runs"]] == [True] * 3
    best = pick((run["summary"][-1] for run in again["runs"]), key=lambda row: row["regret"])
    regret, r = best["regret"], best["settings"]["r"]
    assert float(log.read_text().partition("best_value: ")[2]) == pytest.approx(regret)
    assert f"strategy.r={r}" in out.partition("Best:")[2]


def test_a_stored_study_goes_on_to_new_values(bai):
    line = f"{SEARCH} hydra.sweeper.storage=sqlite:///study.db hydra.sweeper.study_name=r"
    assert len({*tried(bai.json(line)), *tried(bai.json(line))}) == 6


@pytest.mark.parametrize(
    ("words", "fix"),
    [
        ("'strategy.r=interval(2,3)'", "strategy.r"),
        ("'strategy.r=interval(0.9,0.1)'", "lower end first"),
        ("'strategy.r=tag(log,interval(0,1))'", "above 0"),
        ("hydra.sweeper.n_trials=0", "n_trials must be 1 or more"),
        ("hydra.sweeper.direction=[minimize,maximize]", "one word"),
        ("hydra.sweeper.storage=sqlite:///nowhere/study.db", "hydra.sweeper.storage"),
    ],
)
def test_a_search_that_cannot_run_is_refused(bai, words, fix):
    bai.refuses(f"{SEARCH} {words}", fix)
