"""Users' own strategies and environments."""

import shutil

import pandas as pd
import pytest

from tests.helpers import ROOT
from tests.runner.processes import start

RUN = "run --config-dir mine budget=60 seeds=70"
PLAIN = """
class Faulty:
    def __init__(self, arms, budget, rng):
        self.round = 0
    def choose(self, context):
        self.round += 1
        return 0 if self.round < 7 else {}
    def observe(self, arm, outcome):
        pass
    def recommend(self):
        return 0
"""
STAGED = "class Faulty:\n    def play(self, bandit, rng):\n        return {}\n"
SIGNS = """
import numpy as np

class Signs:
    means, variances = [0, 0], [1, 1]
    def contexts(self, rng, size):
        return rng.choice([-1, 1], size)
    def outcomes(self, rng, arms, contexts):
        return contexts[:, 0] * (2 * arms - 1)

class Follow:
    def __init__(self, arms, budget, rng):
        self.estimates = [0, 0]
    def choose(self, context):
        return int(context[0] > 0)
    def observe(self, arm, outcome):
        self.estimates[arm] += outcome
    def recommend(self):
        return 0
"""


@pytest.fixture
def config_dir(folder):
    return shutil.copytree(ROOT / "docs" / "examples", folder / "mine")


def define(config_dir, group, target, code):
    (config_dir / f"{target.partition('.')[0]}.py").write_text(code)
    (config_dir / group / "own.yaml").write_text(f"_target_: {target}\n")


def test_the_examples_sweep_plot_and_compare(bai, config_dir, folder):
    bai(f"{RUN} -m strategy=top_two,playoff,uniform env=waiting,gauss2 budget=300 seeds=400")
    rows = bai.json("compare")["rows"]
    assert len({(row["env"], row["strategy"]) for row in rows}) == 6
    errors = pd.read_parquet("outputs/runs/waiting").groupby("strategy").regret.mean()
    assert errors.between(0.01, 0.05).all()  # guessing costs 0.1
    bai("plot -o own.png")
    assert (folder / "own.png").stat().st_size > 10_000


@pytest.mark.parametrize("backend", ["backend.n_jobs=2", "backend=dask backend.n_jobs=2"])
def test_rows_are_the_same_on_every_back_end(bai, config_dir, backend):
    line = "--config-dir mine strategy=top_two env=waiting budget=400 seeds=250"
    bai(f"run {line} backend.n_jobs=1 out=alone")
    process = start(*line.split(), *backend.split(), "out=apart")
    _, err = process.communicate()
    assert process.returncode == 0, err
    pd.testing.assert_frame_equal(pd.read_parquet("apart"), pd.read_parquet("alone"))


@pytest.mark.parametrize("name", ["top_two.py", "waiting.py"])
def test_editing_the_file_replaces_its_stored_run(bai, config_dir, folder, name):
    def reused():
        return bai.json(f"{RUN} strategy=top_two env=waiting")["runs"][0]["reused"]

    assert [reused(), reused()] == [False, True]
    (config_dir / name).write_text(
        '"""Reworded."""\n\n' + (config_dir / name).read_text() + "# a comment\n"
    )
    assert reused()
    (config_dir / name).write_text((config_dir / name).read_text() + "EDITED = True\n")
    assert not reused()
    assert len(list(folder.glob("outputs/runs/waiting/*.parquet"))) == 1


def test_results_are_read_without_the_code(bai, config_dir):
    bai(f"{RUN} -m strategy=top_two,uniform env=waiting")
    shutil.rmtree(config_dir)
    assert len(bai.json("compare")["rows"]) == 2


def test_the_context_comes_before_the_choice(bai, config_dir):
    define(config_dir, "env", "signs.Signs", SIGNS)
    define(config_dir, "strategy", "signs.Follow", SIGNS)
    bai(f"{RUN} strategy=own env=own")
    assert set(pd.read_parquet("outputs/runs").estimates.map(sum)) == {60}


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (PLAIN.format("5"), ["trial 0, round 7 of 60", "returned 5", "0 to 4"]),
        (PLAIN.format("-1"), ["trial 0, round 7", "returned -1"]),
        (PLAIN.format("1.0"), ["trial 0, round 7", "returned 1.0"]),
        (PLAIN.format("1 / 0"), ["trial 0, round 7", "ZeroDivisionError", "faulty.py', line 7"]),
        (STAGED.format("bandit.totals(13)"), ["trials 0 to", "65 outcomes", "budget of 60"]),
        (STAGED.format("[9] * bandit.trials, bandit.totals(2)"), ["trial 0, after round 10"]),
        (STAGED.format("bandit.totals(2)[0]"), ["must have shape"]),
    ],
)
def test_an_error_names_the_strategy_the_trial_and_the_round(bai, config_dir, folder, code, words):
    define(config_dir, "strategy", "faulty.Faulty", code)
    bai.refuses(f"{RUN} strategy=own", "strategy own", *words)
    assert not list(folder.rglob("*.parquet"))


@pytest.mark.parametrize(
    ("code", "override", "words"),
    [
        ("class Faulty(:", "", ["SyntaxError", "faulty.py"]),
        ("class Other: pass", "", ["unknown class", "Other"]),
        ("class Faulty: pass", "", ["lacks choose, observe, recommend"]),
        (PLAIN.format(0), "+strategy.depth=3", ["depth"]),
        (PLAIN.format(0), "strategy._target_=lost.Faulty", ["no file 'lost.py'"]),
    ],
)
def test_unusable_code_is_refused_before_any_file(bai, config_dir, folder, code, override, words):
    define(config_dir, "strategy", "faulty.Faulty", code)
    bai.refuses(f"{RUN} strategy=own {override}", *words)
    assert not (folder / "outputs").exists()


def test_an_environment_must_return_finite_outcomes(bai, config_dir):
    define(config_dir, "env", "signs.Signs", SIGNS.replace("(2 * arms - 1)", "np.nan"))
    bai.refuses(f"{RUN} strategy=uniform env=own", "env signs.Signs", "not a finite number")
