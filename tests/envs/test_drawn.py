"""Environments that draw a new instance for every trial."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bai_cli
from bai_cli.runner.catalog import make_env
from tests.helpers import ROOT, assert_mean, simulate

BERNOULLI = {"kind": "random_bernoulli", "arms": 3, "beta": [2, 5]}
GAUSSIAN = {"kind": "random_gaussian", "arms": 3, "spread": 2, "variances": [1, 4, 9]}
both_families = pytest.mark.parametrize("env", [BERNOULLI, GAUSSIAN])


def means(env, trials, root=0):
    return make_env(env).for_trials(root, trials).trial_means


@pytest.mark.parametrize(
    ("env", "prior"), [(BERNOULLI, stats.beta(2, 5)), (GAUSSIAN, stats.norm(0, 2))]
)
def test_means_follow_the_prior_and_never_repeat(env, prior):
    drawn = np.vstack([means(env, range(5000), root) for root in (0, 1)])
    assert stats.kstest(drawn.ravel(), prior.cdf).pvalue > 1e-4
    assert len(np.unique(drawn)) == drawn.size
    assert make_env(env).mean_spread == pytest.approx(prior.std())


@both_families
@pytest.mark.parametrize("strategy", ["uniform", "ts_hir", "oracle", "lookahead", "eoc", "as_aipw"])
@pytest.mark.parametrize("budget", [30, 300])
def test_a_trial_meets_the_same_instance_under_every_strategy_and_budget(env, strategy, budget):
    truth, trials = means(env, range(1100)), simulate(env, strategy, budget, 1100)
    assert np.array_equal(trials.regret, truth.max(axis=1) - truth[range(1100), trials.recommended])
    if budget == 300:
        assert np.corrcoef(truth.ravel(), trials.estimates.ravel())[0, 1] > 0.7


@both_families
def test_outcomes_have_the_trials_own_moments(env):
    truth, trials = means(env, range(20_000)), simulate(env, "uniform", 30, 20_000)
    variances = env.get("variances", truth * (1 - truth))
    assert_mean(trials.estimates - truth, 0)
    assert_mean(10 * (trials.estimates - truth) ** 2 - variances, 0)


def test_a_plain_class_meets_the_same_instances(folder):
    words = "env=random_gaussian", "env.variances=0", "env.arms=2", "budget=40", "seeds=300"
    rows = bai_cli.run("strategy=top_two,uniform", *words, config_dir=ROOT / "docs" / "examples")
    from_user_class, built_in = np.stack(rows.estimates).reshape(2, 300, 2)
    assert from_user_class == pytest.approx(built_in)


def two_arm_regret(variance):
    """Return the exact Bayesian regret, for standard normal means estimated with this variance."""
    return (1 - 1 / np.sqrt(1 + variance)) / np.sqrt(np.pi)


@pytest.mark.monte_carlo
@pytest.mark.parametrize(("budget", "trials"), [(20, 30), (20, 1000), (2000, 100), (2000, 1000)])
def test_intervals_cover_the_exact_bayesian_regret(folder, budget, trials):
    words = "env=random_gaussian", "env.arms=2", "env.spread=1", "env.variances=[1,9]"
    rows = bai_cli.run("strategy=uniform", *words, f"budget={budget}", f"seeds={400 * trials}")
    summaries = pd.concat(bai_cli.summarise(part) for _, part in rows.groupby(rows.trial // trials))
    exact = {
        "regret": two_arm_regret(10 / budget),
        "error": np.arctan((10 / budget) ** 0.5) / np.pi,
    }
    for metric, truth in exact.items():
        covered = (summaries[f"{metric}_low"] <= truth) & (truth <= summaries[f"{metric}_high"])
        assert covered.mean() >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / 400)
    assert summaries.regret.mean() == pytest.approx(rows.regret.mean())


@pytest.mark.monte_carlo
def test_comparisons_cover_the_exact_difference(bai):
    env = "env=random_gaussian env.arms=2 env.spread=1 env.variances=[100,900] details=false"
    env += " budget=[40,400,4000,40000] seeds=500"
    bai(f"run -m strategy=uniform,oracle {env} seeds.root=range(25) out=r${{seeds.root}}")
    covered = []
    for root in range(25):
        for row in bai.json(f"compare r{root}")["rows"]:
            if row["strategy"] == "oracle":
                truth = two_arm_regret(800 / row["budget"]) - two_arm_regret(1000 / row["budget"])
                covered.append(row["difference_low"] <= truth <= row["difference_high"])
    assert np.mean(covered) >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / len(covered))


def test_intervals_use_the_pairing_and_are_no_wider_than_they_need_be(bai):
    bai("run -m strategy=uniform,lookahead env=random_gaussian budget=200 seeds=20000")
    regrets = bai_cli.load().pivot(index="trial", columns="strategy", values="regret")
    row = next(row for row in bai.json("compare")["rows"] if row["strategy"] == "lookahead")
    paired = regrets.lookahead - regrets.uniform
    for name, values in {"regret": regrets.lookahead, "difference": paired}.items():
        assert row[name] == pytest.approx(values.mean())
        assert row[f"{name}_high"] - row[f"{name}_low"] == pytest.approx(
            3.92 * values.sem(), rel=0.02
        )


def test_figures_name_the_prior_and_draw_no_theory(bai):
    bai("run strategy=uniform env=random_bernoulli env.beta=[2,5] seeds=50")
    assert "no theoretical curves" in bai("plot --theory --log").err
    (panel,) = bai_cli.plot().axes
    assert "Beta(2, 5)" in panel.texts[0].get_text()
    assert panel.lines[0].get_ydata() == pytest.approx(bai_cli.summarise().regret)


@pytest.mark.parametrize("command", ["bounds", "worst-case"])
def test_commands_that_need_one_instance_decline(bai, folder, command):
    bai.refuses(f"{command} env=random_gaussian", "one fixed instance", "every trial")
    assert not list(folder.iterdir())
