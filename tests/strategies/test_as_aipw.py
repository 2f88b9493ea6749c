"""AS-AIPW without contexts, against a plain Python version."""

import numpy as np
import pytest

from tests.helpers import GAUSS2, GAUSS5, assert_mean, bernoulli, simulate
from tests.strategies.plain import draw, kernel_and_draws


def plain_as_aipw(uniforms, outcomes, exploration=1.0, c_mu=np.inf, c_var=np.inf):
    arms = outcomes.shape[1]
    seen = [[] for _ in range(arms)]
    scores = np.zeros(arms)
    for t, (uniform, row) in enumerate(zip(uniforms, outcomes, strict=True), start=1):
        if t <= arms:
            arm, shares, predictions = t - 1, np.full(arms, 1 / arms), np.zeros(arms)
        else:
            predictions = np.clip([np.mean(history) for history in seen], -c_mu, c_mu)
            variances = np.clip([np.var(history) for history in seen], 1 / c_var, c_var)
            target = np.sqrt(variances) if arms == 2 else variances
            target = target / target.sum() if target.any() else np.full(arms, 1 / arms)
            mix = min(1, exploration * arms / np.sqrt(t))
            shares = (1 - mix) * target + mix / arms
            arm = draw(shares, uniform)
        scores += predictions
        scores[arm] += (row[arm] - predictions[arm]) / shares[arm]
        seen[arm].append(row[arm])
    return [len(history) for history in seen], scores / len(outcomes)


@pytest.mark.parametrize("env", [GAUSS2, GAUSS5, bernoulli([0.1, 0.5, 0.02])])
@pytest.mark.parametrize("settings", [{}, {"exploration": 0, "c_var": 3, "c_mu": 0.95}])
def test_kernel_matches_the_plain_algorithm(env, settings):
    strategy = {"kind": "as_aipw"} | settings
    for played, (uniforms, _, outcomes) in kernel_and_draws(env, strategy, 400, lanes=3):
        pulls, estimates = plain_as_aipw(uniforms, outcomes, **settings)
        assert list(played.pulls) == pulls
        assert played.estimates == pytest.approx(estimates)


def test_estimates_are_unbiased():
    assert_mean(simulate(GAUSS5, "as_aipw", 60, 40_000).estimates, GAUSS5["means"])
