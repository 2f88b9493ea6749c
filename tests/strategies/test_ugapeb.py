"""UGapEb, against a plain Python version and against equal allocation."""

import numpy as np
import pytest

from bai_cli.runner.trial_blocks import streams
from bai_cli.stats.compiled.lane_records import LANES
from tests.helpers import GAUSS2, GAUSS5, simulate
from tests.strategies.plain import kernel_and_draws


def plain_ugapeb(uniforms, outcomes, order, a=16, scale=None):
    arms = outcomes.shape[1]
    seen = [[] for _ in range(arms)]
    warm_up = arms * (1 if scale else 10)
    least, recommended, arm = np.inf, None, None
    for step, row in enumerate(outcomes):
        arm = order[step % arms] if step < warm_up else arm
        seen[arm].append(row[arm])
        if step + 1 < warm_up:
            continue
        scale = scale or max(np.std(history, ddof=1) for history in seen)
        means = np.array([np.mean(history) for history in seen])
        radii = scale * np.sqrt(a / np.array([len(history) for history in seen]))
        upper, lower = means + radii, means - radii
        regrets = [np.delete(upper, k).max() - lower[k] for k in range(arms)]
        leader = np.argmin(regrets)
        rival = max((k for k in range(arms) if k != leader), key=lambda k: upper[k])
        if regrets[leader] < least:
            least, recommended = regrets[leader], leader
        tied = radii[leader] == radii[rival]
        arm = rival if radii[rival] > radii[leader] or (tied and uniforms[step] > 0.5) else leader
    return [len(history) for history in seen], recommended


@pytest.mark.parametrize("env", [GAUSS2, GAUSS5])
@pytest.mark.parametrize("settings", [{}, {"a": 2, "scale": 1.5}])
def test_kernel_matches_the_plain_algorithm(env, settings):
    _, rng = streams(0, 0, 0)
    _, shuffle = rng.random((2, len(env["means"]), LANES))
    trials = kernel_and_draws(env, {"kind": "ugapeb"} | settings, 500)
    for order, (played, (uniforms, _, outcomes)) in zip(shuffle.argsort(0).T, trials, strict=False):
        expected = plain_ugapeb(uniforms, outcomes, order, **settings)
        assert (list(played.pulls), played.recommended) == expected


@pytest.mark.monte_carlo
def test_beats_equal_allocation_on_five_arms():
    errors = simulate(GAUSS5, "ugapeb", 15_000, 6400).recommended != 0
    assert errors.mean() + 4 * errors.std() / 80 < 0.064771  # uniform, by quadrature
