"""Simulations with more arms than the round-by-round strategies take."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from bai_cli.runner.backends import _local_workers
from bai_cli.runner.catalog import make_env
from bai_cli.stats.ranking import among_highest, ranks
from tests.helpers import (
    CONTEXT2,
    THREE_CELLS,
    assert_mean,
    assert_same_mean,
    bernoulli,
    gaussian,
    job_for,
    simulate,
)

MEANS = np.linspace(0.2, 0.8, 12).tolist()


@pytest.mark.parametrize("strategy", ["sr", "h1_sr", "sh", {"kind": "sh", "reuse": True}])
@pytest.mark.parametrize("env", [bernoulli(MEANS), bernoulli([1] * 12), gaussian(MEANS, MEANS)])
def test_working_on_survivors_changes_no_distribution(monkeypatch, env, strategy):
    plain = simulate(env, strategy, 60, 8192)
    for module in ("sr", "sh"):
        monkeypatch.setattr(f"bai_cli.strategies.{module}.FEW_ARMS", 0)
    fast = simulate(env, strategy, 60, 8192, root=1)
    assert (np.sort(fast.pulls) == np.sort(plain.pulls)).all()
    assert_same_mean(fast.pulls, plain.pulls)
    assert_same_mean(fast.estimates, plain.estimates)
    assert_same_mean(np.eye(12)[fast.recommended], np.eye(12)[plain.recommended])


def test_successive_rejects_keeps_its_exact_schedule():
    arms, budget = 1500, 150_000
    log_bar = Fraction(1, 2) + sum(Fraction(1, k) for k in range(2, arms + 1))
    expected = [math.ceil((budget - arms) / (log_bar * j)) for j in [*range(arms, 1, -1), 2]]
    trials = simulate(gaussian(range(arms), [0] * arms), "sr", budget, 2)
    assert trials.pulls.tolist() == [expected] * 2
    assert trials.recommended.tolist() == [arms - 1] * 2


@pytest.mark.parametrize("count", [1, 5])
@pytest.mark.parametrize(
    "settings",
    [
        THREE_CELLS,
        CONTEXT2,
        gaussian(MEANS, MEANS) | {"noise": "exponential"},
        {"kind": "random_bernoulli", "arms": 5},
        {"kind": "random_gaussian", "arms": 3, "spread": 2, "variances": [1, 2, 3]},
    ],
)
def test_chosen_arms_have_their_own_outcomes(settings, count):
    rng, size = np.random.default_rng(0), 4096
    env = make_env(settings, None).for_trials(0, range(size))
    arms = rng.integers(env.arms, size=(size, 1))
    means = env.means_of(arms) if env.mean_spread else env.true_means[arms]
    errors = env.sample_totals_of(rng, arms, count) / count - means
    assert_mean(errors * (arms == np.arange(env.arms)), 0)
    variances = np.take_along_axis(np.broadcast_to(env.true_variances, (size, env.arms)), arms, 1)
    assert_mean(count * errors**2 - variances, 0)


def test_selection_without_sorting_breaks_ties_as_ranking_does():
    rng = np.random.default_rng(0)
    values, tie_breaks = rng.integers(4, size=(50, 20)).astype(float), rng.random((50, 20))
    for count in (1, 7, 20):
        expected = ranks(values, tie_breaks) < count
        assert (among_highest(values, count, tie_breaks) == expected).all()


def test_survivors_of_a_test_set_take_the_same_cases(bai, folder):
    rng, arms, cases = np.random.default_rng(0), np.arange(150), np.arange(30)
    scores = arms[:, None] + 1000 * rng.random(30)
    table = {"arm": arms.repeat(30), "case": np.tile(cases, 150), "y": scores.ravel()}
    pd.DataFrame(table).to_csv("scores.csv", index=False)
    env = "env=table env.path=scores.csv env.arm=arm env.outcome=y env.case=case"
    bai(f"run strategy=sr {env} budget=900 seeds=8")
    rows = pd.read_parquet(folder / "outputs" / "runs")
    assert set(rows.recommended) == {149}
    assert np.stack(rows.estimates)[:, 149] == pytest.approx(scores[149].mean())


def test_default_workers_fit_in_memory(monkeypatch, capsys):
    monkeypatch.setattr("bai_cli.runner.backends.effective_n_jobs", lambda n: 8 if n < 0 else n)
    env = {"kind": "random_gaussian", "arms": 20_000}
    assert _local_workers(job_for(env, "lookahead", 10**6, 640), 10) == 1
    assert "backend.n_jobs" in capsys.readouterr().err
    assert _local_workers(job_for(env, "lookahead", 10**6, 640, backend={"n_jobs": 4}), 10) == 4
    assert _local_workers(job_for(env | {"arms": 2_000}, "lookahead", 10**6, 640), 10) == 8


def test_tables_show_the_top_arms_and_json_has_all(bai):
    arms = np.arange(1200)
    pd.DataFrame({"arm": arms, "n": 10**4, "won": 1 + arms}).to_csv("log.csv", index=False)
    plan = "allocate log.csv --arm arm --count n --successes won --budget 2e7"
    for line, first, key in (
        (plan, "1199", "arms"),
        (f"{plan} --wave 10000 --control 0", "1199", "arms"),
        ("bounds env=linear env.arms=1200 budget=5000", "0", "envs"),
    ):
        lines = bai(line).out.splitlines()
        assert lines[4].split()[0] == first
        assert any("top 30 of 1,200 arms" in each for each in lines)
        assert len(lines) < 90
        data = bai.json(line)[key]
        assert len(data if key == "arms" else data[0]["arms"]) == 1200
    pd.DataFrame({"arm": arms.repeat(2), "y": range(2400), "p": 1 / 1200}).to_csv("rows.csv")
    bai.refuses("recommend rows.csv --arm arm --outcome y --propensity p", "1,000 arms")
