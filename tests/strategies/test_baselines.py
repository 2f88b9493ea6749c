"""The baseline strategies, against plain Python versions and published figures."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from bai_cli.runner.catalog import make_env
from bai_cli.runner.trial_blocks import streams
from bai_cli.stats.compiled.lane_records import LANES
from tests.helpers import GAUSS5, assert_rate, assert_same_mean, bernoulli, gaussian, simulate
from tests.strategies.plain import kernel_and_draws


def family(shape, arms=10):
    return {"kind": "family", "shape": shape, "arms": arms}


def plain_cr(uniforms, outcomes, order, mode):
    budget, arms = outcomes.shape
    counts, totals, active, place = np.zeros(arms), np.zeros(arms), set(range(arms)), 0
    for step, row in enumerate(outcomes):
        if step >= arms and len(active) > 2:
            means = {arm: totals[arm] / counts[arm] for arm in sorted(active)}
            tied = [arm for arm, mean in means.items() if mean == min(means.values())]
            worst = tied[int(uniforms[step] * len(tied))]
            others = [mean for arm, mean in means.items() if arm != worst]
            gap = (np.mean(others) if mode == "aggressive" else min(others)) - means[worst]
            dropped = np.delete(counts, list(active))
            log_bar = 0.5 + sum(1 / j for j in range(2, len(active) + 1))
            beta = log_bar * (step - dropped.sum()) / (budget - dropped.sum())
            if counts[worst] > dropped.max(initial=0) and gap > 1 / math.sqrt(beta) - 1:
                active.remove(worst)
        while (arm := order[place % arms]) not in active:
            place += 1
        place += 1
        counts[arm] += 1
        totals[arm] += row[arm]
    return counts, active


@pytest.mark.parametrize("mode", ["aggressive", "conservative"])
def test_cr_matches_the_plain_algorithm(mode):
    orders = streams(0, 0, 700)[1].random((6, LANES)).argsort(axis=0).T
    trials = kernel_and_draws(family("linear", 6), {"kind": "cr", "mode": mode}, 700)
    for order, (played, (uniforms, _, outcomes)) in zip(orders, trials, strict=False):
        counts, active = plain_cr(uniforms, outcomes, order, mode)
        assert list(played.pulls) == list(counts)
        assert played.estimates[played.recommended] == max(played.estimates[list(active)])


def plain_sh_adavar(uniforms, outcomes):
    budget, arms = outcomes.shape
    stages, active, pulls = math.ceil(math.log2(arms)), list(range(arms)), np.zeros(arms)

    def urgency(seen):
        if len(seen) < 13:
            return 1, -len(seen)
        slack = 1 - 2 * math.sqrt(math.log(20) / (len(seen) - 1))
        return 0, np.var(seen, ddof=1) / (len(seen) * slack)

    for steps in np.arange(budget // stages * stages).reshape(stages, -1):
        seen = {arm: [] for arm in sorted(active)}
        for step in steps:
            scores = {arm: urgency(history) for arm, history in seen.items()}
            tied = [arm for arm in seen if scores[arm] == max(scores.values())]
            arm = tied[int(uniforms[step] * len(tied))]
            seen[arm].append(outcomes[step, arm])
            pulls[arm] += 1
        means = {arm: np.mean(history) for arm, history in seen.items()}
        active = sorted(active, key=means.get)[len(active) // 2 :]
    return list(pulls), active


@pytest.mark.parametrize("budget", [40, 602])
def test_sh_adavar_matches_the_plain_algorithm(budget):
    for played, (uniforms, _, outcomes) in kernel_and_draws(GAUSS5, "sh_adavar", budget):
        assert (list(played.pulls), [played.recommended]) == plain_sh_adavar(uniforms, outcomes)


@pytest.mark.parametrize("reuse", [False, True])
def test_sh_matches_drawing_every_outcome(reuse):
    means, rng, chosen = np.array([0.6, 0.4, 0.2, 0.1, 0]), np.random.default_rng(0), []
    for _ in range(6000):
        active, seen = list(range(5)), np.empty((5, 0))
        for per_arm in (6, 10, 15):
            fresh = rng.normal(means[:, None], 1, (5, per_arm))
            seen = np.hstack([seen, fresh]) if reuse else fresh
            active = sorted(active, key=seen.mean(axis=1).__getitem__)[len(active) // 2 :]
        chosen += active
    ours = simulate(gaussian(means, [1] * 5), {"kind": "sh", "reuse": reuse}, 90, 20_000)
    assert (np.sort(ours.pulls) == [6, 6, 16, 31, 31]).all()
    assert_same_mean(np.eye(5)[chosen], np.eye(5)[ours.recommended])


def test_exploration_sampling_splits_two_arms_evenly():
    """p (1 - p) is the same for both, so the error is that of equal allocation."""
    trials = simulate(gaussian([0.2, 0], [1, 3]), "exploration_sampling", 400, 20_000)
    assert np.median(trials.pulls, axis=0) == pytest.approx([200, 200], abs=1)
    assert_rate(trials.recommended == 1, norm.cdf(-0.2 / math.sqrt(4 / 200)))


def test_exploration_sampling_meets_kasy_and_sautmanns_table():
    means = np.array([0.7821, 0.6610, 0.7090, 0.5, 0.4463, 0.5288])
    for kind, published in (("exploration_sampling", 0.0010), ("uniform", 0.0050)):
        regrets = means[0] - means[simulate(bernoulli(means), kind, 1004, 20_000).recommended]
        rounding = 0.00005
        assert abs(regrets.mean() - published) <= rounding + 4 * regrets.std() / math.sqrt(20_000)


@pytest.mark.parametrize(
    ("shape", "arms", "means"),
    [
        ("one_group", 3, [0.5, 0.45, 0.45]),
        ("two_groups", 6, [0.5, 0.45, 0.45, 0.4, 0.4, 0.4]),
        ("linear", 4, [0.75, 0.625, 0.5, 0.375]),
        ("concave", 10, [0.987688, 0.955793, 0.904827]),
        ("convex", 3, [0.15, 0.1, 0.075]),
        ("stair", 15, [0.602056, 0.483296, 0.483296, 0.387961]),
    ],
)
def test_families(shape, arms, means):
    env = make_env(family(shape, arms))
    assert env.arms == arms
    assert env.true_means[: len(means)] == pytest.approx(means, abs=1e-6)


def test_h1_sr_follows_khair_and_komiyamas_schedule_and_table():
    trials = simulate(gaussian([1] + [0.8] * 39, [1] * 40), "h1_sr", 8000, 6000)
    assert (np.sort(trials.pulls)[:, [0, -2, -1]] == [27, 2023, 2023]).all()
    assert_rate(trials.recommended != 0, 0.1588)
