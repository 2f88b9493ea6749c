"""The distributions that environments draw from, one outcome at a time and in closed form."""

import numpy as np
import pytest
from scipy.stats import ks_2samp

from bai_cli.engine.bandit import Bandit
from bai_cli.envs.environment import Environment, batches
from bai_cli.runner.catalog import make_env
from tests.helpers import (
    GAUSS5,
    THREE_CELLS,
    assert_mean,
    assert_same_mean,
    bernoulli,
    gaussian,
    simulate,
)

ENVS = [
    gaussian([1e9, -2, 0], [1, 9, 0.5]),
    bernoulli([0.5, 0.05, 0.9]),
    THREE_CELLS,
    {"kind": "quadratic", "means": [3, 0, -1], "variances": [0.1, 1, 0], "theta": [1, 0, 5]},
]


@pytest.mark.parametrize("section", ENVS)
@pytest.mark.parametrize("count", [1, 2, 30])
def test_sufficient_statistics_are_distributed_as_if_every_outcome_were_drawn(section, count):
    env, rng, counts = make_env(section), np.random.default_rng(0), np.full((5000, 3), count)
    quick, slow = env.sample_moments(rng, counts), Environment.sample_moments(env, rng, counts)
    pairs = [(quick.totals, slow.totals), (quick.squares, slow.squares)]
    for first, second in [*pairs, (env.sample_totals(rng, counts), slow.totals)]:
        assert ks_2samp(first.round(5), second.round(5), method="asymp").pvalue.min() > 1e-4


@pytest.mark.parametrize("strategy", ["ts_hir", "sr"])
def test_a_strategy_does_the_same_on_either_path(strategy, monkeypatch):
    quick = simulate(GAUSS5, strategy, 200, 20_000)
    for method in ("sample_moments", "sample_totals"):
        monkeypatch.setattr(type(make_env(GAUSS5)), method, getattr(Environment, method))
    slow = simulate(GAUSS5, strategy, 200, 20_000, root=1)
    assert_same_mean(quick.pulls, slow.pulls)
    assert_same_mean(quick.recommended == 0, slow.recommended == 0)


def test_batches_repeat_each_position_its_count():
    counts = np.array([[0, 40_000, 3], [0, 0, 20_000]])
    assert np.array_equal(np.concatenate(list(batches(counts))), np.arange(6).repeat(counts.flat))


@pytest.mark.parametrize("counts", [3, -1, 0.5])
def test_the_bandit_refuses_to_overspend(counts):
    bandit = Bandit(make_env(GAUSS5), 4, 14, np.random.default_rng(0))
    with pytest.raises(ValueError, match=r"budget|whole numbers"):
        bandit.totals(counts)
    assert not bandit.pulls.any()


def test_drawn_variances_depend_on_the_instance_alone():
    section = {"kind": "gaussian", "means": [1, 0, 0], "variance_range": [10, 100]}
    first, again, other = (make_env(section | {"instance": n}).true_variances for n in (0, 0, 1))
    assert list(first) == list(again) != list(other)
    assert 10 <= first.min() <= first.max() <= 100


@pytest.mark.parametrize("section", ENVS)
def test_the_stated_means_and_variances_are_the_true_ones(section):
    env, rng, outcomes = make_env(section), np.random.default_rng(0), np.empty((3, 400_000))
    env.sample_outcomes(rng, np.arange(3)[:, None], env.sample_contexts(rng, 400_000), outcomes)
    assert_mean(outcomes.T - env.true_means, 0)
    assert_mean((outcomes.T - env.true_means) ** 2, env.true_variances)


def test_contexts_have_the_papers_distribution():
    env = make_env({"kind": "quadratic", "means": [1, 0]})
    x = env.sample_contexts(np.random.default_rng(0), 200_000) - 1
    assert_mean(np.column_stack([x, x**2, x.prod(axis=1)]), [0, 0, 1, 1, 0.1])


def test_arms_that_tie_on_paper_tie_exactly():
    cells = {"probs": [0.5, 0.5], "means": [[0.1, 0.3], [0.7, 0.5]], "variances": [[1, 1]] * 2}
    assert np.ptp(make_env({"kind": "strata"} | cells).true_means) == 0
