"""Replaying an archive of experiments."""

import numpy as np
import pandas as pd
import pytest

from tests.helpers import assert_mean, assert_rate, simulate

RATES = {"x": [0.1, 0.9], "y": [0.6, 0.3], "z": [0.5, 0.5, 0.5]}
ENV = {"kind": "table", "path": "past.csv", "experiments": "test", "arm_count": 2, "count": "n"}
TOTALS = ENV | {"arm": "arm", "successes": "won"}


@pytest.fixture(autouse=True)
def archive(folder):
    rows = [(test, arm, rate) for test, own in RATES.items() for arm, rate in enumerate(own)]
    frame = pd.DataFrame(rows, columns=["test", "arm", "mean"]).assign(n=1000, sd=0.2)
    frame.assign(won=1000 * frame["mean"]).iloc[[0, 2, 4, 5, 6, 1, 3]].to_csv(
        "past.csv", index=False
    )


@pytest.mark.parametrize(
    "env", [TOTALS, TOTALS | {"arm": []}, ENV | {"arm": "arm", "outcome": "mean", "sd": "sd"}]
)
@pytest.mark.parametrize("strategy", ["uniform", "oracle", "lookahead", "as_aipw"])
def test_each_trial_meets_one_experiment_with_that_many_arms(env, strategy):
    trials = simulate(env, strategy, 2000, 300)
    met_x = trials.estimates[:, 0] < 0.35
    assert_rate(met_x, 0.5)
    assert list(met_x) == list(simulate(TOTALS, "uniform", 2000, 300).estimates[:, 0] < 0.35)
    assert trials.estimates == pytest.approx(
        np.where(met_x[:, None], RATES["x"], RATES["y"]), abs=0.2
    )
    assert not trials.regret.any()
    if strategy == "uniform":
        assert_mean(trials.estimates[met_x], RATES["x"])


def test_regret_is_the_trials_own():
    assert set(simulate(TOTALS, "uniform", 2, 500).regret.round(9)) == {0, 0.3, 0.8}


def test_the_command(bai):
    line = "run env=table env.path=past.csv env.arm=arm env.count=n env.successes=won seeds=9"
    assert (
        "2 past experiments with 2 arms" in bai(f"{line} env.experiments=test env.arm_count=2").out
    )
    bai.refuses(f"{line} env.experiments=test env.arm_count=4", "2 with 2 arms, 1 with 3 arms")
    bai.refuses(f"{line} env.experiments=tset env.arm_count=2", "no column 'tset'")
    bai.refuses(f"{line} env.arm_count=2", "Give env.experiments=COL too")
