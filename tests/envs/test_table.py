"""Replaying a data file."""

import numpy as np
import pandas as pd
import pytest

import bai_cli
from tests.helpers import assert_mean, job_for, shipped, simulate

ROWS = pd.DataFrame(
    [
        *[("$5 off$", "web", y) for y in (0, 0.5, 1, 1)],
        *[("$5 off$", "shop", y) for y in (0, 0.25)],
        *[("${x}", "web", y) for y in (0, 0.5)],
        *[("[b]", place, y) for place, y in (("web", 1), ("shop", 0), ("shop", 1), ("shop", 0))],
    ],
    columns=["arm", "place", "y"],
)
ENV = {"kind": "table", "path": "essai é.csv", "arm": "arm", "outcome": "y"}
OVERRIDES = "env=table 'env.path=essai é.csv' env.arm=arm env.outcome=y"


@pytest.fixture(autouse=True)
def trial_file(folder):
    ROWS.to_csv(ENV["path"], index=False)


@pytest.mark.parametrize(
    ("settings", "means"),
    [
        ({}, [2.75 / 6, 0.25, 0.5]),
        ({"minimize": True}, [3.25 / 6, 0.75, 0.5]),
        ({"context": ["place"]}, [5 / 12, 0.25, (7 + 5 / 3) / 12]),
    ],
)
@pytest.mark.parametrize("strategy", ["uniform", "as_aipw"])
def test_draws_have_the_resampling_means(settings, means, strategy):
    env = job_for(ENV | settings, strategy, 90, 1).env
    assert env.true_means == pytest.approx(means)
    estimates = simulate(ENV | settings, strategy, 90, 4000).estimates
    assert_mean(estimates, means)
    if strategy == "uniform":
        assert_mean(30 * (estimates - means) ** 2, env.true_variances)


def test_binary_outcomes_take_the_closed_form():
    ROWS.assign(y=ROWS.y > 0.3).to_csv(ENV["path"], index=False)
    trials = simulate(ENV | {"context": ["place"]}, "ts_hir", 10**9, 64)
    assert_mean(trials.estimates, [0.75 * 7 / 12, 0.5, (7 + 5 / 3) / 12])


def test_every_strategy_and_command_runs(bai, folder):
    shared = f"{OVERRIDES} env.context=[place] budget=60 seeds=64"
    err = bai(f"run -m strategy={','.join(shipped('strategy'))} {shared}").err
    assert err.count("cannot distinguish the best arm, '[b]'") == 1
    assert err.count("'${x}' has no rows where place = shop") == 1
    assert len(bai.json("compare")["rows"]) == len(shipped("strategy"))
    assert "$5 off$" in bai(f"bounds {shared}").out
    assert bai.json(f"worst-case {shared}")
    (panel,) = bai_cli.plot(metric="shares").axes
    assert [label.get_text() for label in panel.get_xticklabels()] == [
        r"\$5 off\$",
        r"\${x}",
        "[b]",
    ]


def test_the_content_is_the_identity(bai):
    def run():
        return bai.json(f"run {OVERRIDES} budget=60 seeds=10")["runs"][0]

    first = run()
    ROWS[::-1].to_csv(ENV["path"], sep=";", decimal=",")
    assert run() == first | {"reused": True}
    ROWS.assign(y=np.roll(ROWS.y, 1)).to_csv(ENV["path"])
    assert run()["run"] != first["run"]


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ("env=table", ["env.path is missing"]),
        (f"{OVERRIDES} env.path=lost.csv", ["'lost.csv'", "No such file"]),
        (f"{OVERRIDES} env.outcome=z", ["for env.outcome", "arm, place, y"]),
        (f"{OVERRIDES} env.outcome=place", ["row 2", "env.missing=web"]),
        (f"{OVERRIDES} env.path=my data.csv", ['"env.path=my data.csv"']),
        (f"{OVERRIDES} env.path=a,b.csv", ["env.path='a,b.csv'"]),
        (OVERRIDES + " env.outcome=${x}", ["backslash"]),
    ],
)
def test_bad_input(bai, overrides, words):
    bai.refuses(f"run {overrides}", *words)
