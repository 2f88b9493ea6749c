"""The paper's theoretical claims, checked by simulation."""

import numpy as np
import pytest
from scipy.stats import kstest

from bai_cli.runner.catalog import make_env
from bai_cli.theory.regret_bounds import gap_variances, instance_bounds, target_allocation
from tests.helpers import GAUSS2, GAUSS5, THREE_CELLS, assert_rate, gaussian, simulate

TIED = gaussian([0] * 5, GAUSS5["variances"])


@pytest.mark.parametrize("strategy", ["ts_hir", "as_aipw"])
@pytest.mark.parametrize("env", [GAUSS2, GAUSS5])
def test_shares_converge_to_the_target(strategy, env):
    goal = target_allocation(make_env(env).conditionals())[0]
    misses = [
        np.abs(simulate(env, strategy, T, 64).pulls / T - goal).mean() for T in (2000, 200_000)
    ]
    assert misses[1] < misses[0] / 5  # a hundred times the budget should give a tenth


@pytest.mark.monte_carlo
@pytest.mark.parametrize(
    ("strategy", "budget", "trials"), [("ts_hir", 10**7, 100_000), ("as_aipw", 50_000, 2560)]
)
def test_with_equal_means_each_arm_is_recommended_equally(strategy, budget, trials):
    assert_rate(simulate(TIED, strategy, budget, trials).recommended[:, None] == np.arange(5), 0.2)


def test_uniform_favours_noisy_arms_when_means_are_equal():
    chosen = simulate(TIED, "uniform", 10_000, 50_000).recommended[:, None] == np.arange(5)
    assert_rate(chosen, np.array([0.262, 0.122, 0.171, 0.208, 0.238]), 0.0003)


@pytest.mark.monte_carlo
@pytest.mark.parametrize(
    ("strategy", "env", "budget", "trials"),
    [
        ("ts_hir", GAUSS5, 10**6, 50_000),
        ("ts_hir", THREE_CELLS, 10**6, 50_000),
        ("as_aipw", GAUSS2, 10_000, 12_800),
    ],
)
def test_the_estimated_gap_is_normal_with_the_stated_variance(strategy, env, budget, trials):
    moments = make_env(env).conditionals()
    section = {"kind": strategy} | ({"r": 0.05} if strategy == "ts_hir" else {})
    errors = simulate(env, section, budget, trials).estimates - moments.marginal_means
    best = moments.marginal_means.argmax()
    z = (errors[:, best] - errors[:, -1]) * np.sqrt(budget / gap_variances(moments)[-1])
    assert kstest(z, "norm").pvalue > 1e-4
    assert z.var() == pytest.approx(1, abs=4 * np.sqrt(2 / trials))


def test_the_error_bound_holds():
    env = make_env(GAUSS5)
    bound = instance_bounds(env.conditionals(), 1 - env.true_means, np.array([30_000]))["error"]
    assert 0 < (simulate(GAUSS5, "ts_hir", 30_000, 20_000).recommended != 0).mean() < bound
