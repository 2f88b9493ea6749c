"""Users' own wave rules."""

import shutil

import numpy as np
import pandas as pd
import pytest

from tests.helpers import ROOT
from tests.runner.processes import start

RUN = "run --config-dir mine strategy=own budget=100 seeds=70"
RULE = """import numpy as np
class Own:
    def shares(self, seen, size, left, rng):
        ones = np.ones(seen.counts.shape)
        return {}
"""


@pytest.fixture
def define(folder):
    mine = shutil.copytree(ROOT / "docs" / "examples", folder / "mine")

    def define(code, yaml=""):
        (mine / "own.py").write_text(code)
        (mine / "strategy" / "own.yaml").write_text(f"_target_: own.Own\n{yaml}")

    return define


def stored(column):
    return np.stack(pd.read_parquet("outputs/runs")[column])


def test_the_example_beats_equal_shares(bai, define):
    bai("run --config-dir mine -m strategy=optimist,uniform env=gauss10 budget=5000 seeds=3000")
    verdicts = {row["strategy"]: row["verdict"] for row in bai.json("compare")["rows"]}
    assert verdicts["optimist"] == "better"


@pytest.mark.parametrize(
    ("yaml", "overrides", "first"),
    [
        ("", "", 92),
        ("waves: 2", "", 60),
        ("waves: 2", "strategy.waves=4", 80),
        ("", "strategy.waves=4 strategy.delay=1", 60),
        ("", "strategy.fixed_shares={0:0.25}", 25),
    ],
)
def test_the_loop_takes_its_settings_listed_or_not(bai, define, yaml, overrides, first):
    define(RULE.format("ones * [1e308, 0, 0, 0, 0]"), yaml)
    bai(f"{RUN} {overrides}")
    assert set(stored("pulls")[:, 0]) == {first}


def test_a_sweep_names_the_loops_settings_as_typed(bai, define):
    define(RULE.format("ones"))
    assert " strategy.delay=2" in bai(f"{RUN} -m strategy.delay=0,2").out


@pytest.mark.parametrize("weights", ["0 * ones", "1e308 * ones", "(ones > 0).tolist()"])
def test_zeros_mean_equal_shares_like_any_equal_weights(bai, define, weights):
    define(RULE.format(weights))
    bai(RUN)
    assert (stored("pulls") == 20).all()


def test_estimates_replace_the_sample_means(bai, define):
    define(RULE.format("ones") + "    def estimates(self, seen):\n        return -seen.variances\n")
    bai(f"{RUN} budget=5000")
    assert set(stored("recommended")) == {1}


def test_a_rule_can_neither_keep_state_nor_change_the_loops_state(bai, define):
    body = "assert not vars(self); self.used = True; seen.counts[:] = seen.pending[:] = 7"
    define(RULE.format("ones").replace("ones =", f"{body}; ones ="))
    bai(f"{RUN} env=bernoulli env.means=[1,0]")
    assert (stored("estimates") == [1, 0]).all()


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        ("-ones", ["trial 0, with 90 units left", "own.Own.shares returned -1 for arm 0"]),
        ("ones * [1, 1, np.nan, 1, 1]", ["returned nan for arm 2", "finite"]),
        ("ones * np.inf", ["returned inf"]),
        ("ones[0]", ["returned shape (5,)", "(trial, arm)"]),
        ("ones.T", ["returned shape (5, "]),
        ("None", ["no array of numbers"]),
        ("1 / 0", ["ZeroDivisionError", "own.py', line 5"]),
        ("ones\n    def estimates(self, seen):\n        return seen.means * np.nan", ["estimate"]),
    ],
)
def test_an_error_names_the_rule(bai, define, folder, weights, words):
    define(RULE.format(weights))
    bai.refuses(RUN, "strategy own", *words)
    assert not list(folder.rglob("*.parquet"))


def test_a_staged_class_keeps_its_form_and_its_own_waves(bai, define):
    play = "    def play(self, bandit, rng):\n        return bandit.totals(self.waves)\n"
    init = "    def __init__(self, waves):\n        self.waves = waves\n"
    define(RULE.format("1 / 0") + init + play, "waves: 3")
    bai(RUN)
    assert (stored("pulls") == 3).all()


def test_rows_are_the_same_in_other_processes(bai, define):
    line = "--config-dir mine strategy=optimist env=random_gaussian budget=300 seeds=9000"
    bai(f"run {line} backend.n_jobs=1 out=alone")
    process = start(*line.split(), "backend=dask", "backend.n_jobs=2", "out=apart")
    _, err = process.communicate()
    assert process.returncode == 0, err
    pd.testing.assert_frame_equal(pd.read_parquet("apart"), pd.read_parquet("alone"))
