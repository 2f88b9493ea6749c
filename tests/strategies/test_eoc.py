"""The `eoc` strategy, against a plain Python version and against other strategies."""

import numpy as np
import pytest
from scipy.stats import moment

from tests.helpers import GAUSS2, GAUSS5, bernoulli, gaussian, job_for, simulate
from tests.strategies.plain import kernel_and_draws


def plain_scores(seen, remaining):
    counts = np.array([len(history) for history in seen])
    means = np.array([np.mean(history) for history in seen])
    squares = counts * [np.var(history) for history in seen]
    residuals = np.concatenate([history - np.mean(history) for history in seen])
    kurtosis = moment(residuals, 4) / moment(residuals, 2) ** 2
    weight = 4 * max(1, (kurtosis - 1) / 2)
    pooled = squares.sum() / (counts - 1).sum()
    variances = (squares + weight * pooled) / (counts - 1 + weight)
    leader = means.argmax()
    spreads = variances / counts + variances[leader] / counts[leader]
    threats = np.exp(-0.4 * (means - means[leader]) ** 2 / (2 * spreads * remaining)) / spreads**0.5
    threats[leader] = np.delete(threats, leader).sum()
    return threats * variances / counts**2


def plain_eoc(outcomes, opening):
    budget, arms = outcomes.shape
    seen = [list(outcomes[arm * opening : (arm + 1) * opening, arm]) for arm in range(arms)]
    step = arms * opening
    while step < budget:
        arm = plain_scores(seen, 1 - step / budget).argmax()
        batch = max(1, step // (5 * arms))
        seen[arm] += list(outcomes[step : step + batch, arm])
        step += batch
    return seen


@pytest.mark.parametrize(
    ("env", "budget", "opening"),
    [(GAUSS2, 600, 60), (GAUSS5, 203, 10), (GAUSS5, 41, 4), (gaussian([0, 0.1], [9, 0.1]), 7, 2)],
)
def test_kernel_matches_the_plain_algorithm(env, budget, opening):
    for played, (_, _, outcomes) in kernel_and_draws(env, "eoc", budget):
        seen = plain_eoc(outcomes, opening)
        assert list(played.pulls) == [len(history) for history in seen]
        assert played.estimates == pytest.approx([np.mean(history) for history in seen])


def test_a_clear_lead_still_gets_neymans_shares_to_within_one_batch():
    pulls = simulate(gaussian([0, 1e6], [9, 1]), "eoc", 3000, 64).pulls
    assert np.abs(pulls - [2250, 750]).max() <= 3000 // 10


@pytest.mark.monte_carlo
@pytest.mark.parametrize(
    ("env", "budget", "rival"),
    [
        (GAUSS5, 5000, "ts_hir"),
        ({"kind": "family", "shape": "convex"}, 1000, "sr"),
        (bernoulli([0.02, 0.01, 0.03]), 900, "uniform"),
    ],
)
def test_beats_its_rival(env, budget, rival):
    best = job_for(env, "eoc", budget, 1).env.true_means.argmax()
    eoc_errors, rival_errors = (
        simulate(env, kind, budget, 32_000).recommended != best for kind in ("eoc", rival)
    )
    assert rival_errors.mean() - eoc_errors.mean() > 2 * np.sqrt(
        (eoc_errors.var() + rival_errors.var()) / 32_000
    )
