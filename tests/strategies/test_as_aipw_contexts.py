"""AS-AIPW with contexts: its scores, its use of past rounds only, and its efficiency."""

import numpy as np
import pytest

from bai_cli.engine.round_by_round import aipw_with_contexts
from bai_cli.engine.round_by_round.aipw_sampling import SamplingSettings
from bai_cli.engine.round_by_round.rounds import Rounds
from bai_cli.runner.catalog import make_env
from bai_cli.stats.compiled.lane_records import LANES
from bai_cli.stats.regressors.regressor import Regressor
from bai_cli.strategies.as_aipw import AsAipw
from tests.helpers import CONTEXT2, STRATA, THREE_CELLS, assert_gap_variance, assert_mean, simulate
from tests.strategies.plain import draw

RULE = SamplingSettings(1.0, np.inf, np.inf)
CASES = [(CONTEXT2, "tree"), (CONTEXT2, "knn"), (CONTEXT2, "kernel"), (THREE_CELLS, "tree")]


class Recorded:
    """Plays one block and records every draw and prediction.

    The outcomes of rounds from `tamper` on are changed.
    """

    def __init__(self, section, regressor, budget, tamper=np.inf):
        self.env = make_env(section)
        rounds = Rounds(self.env, [budget], np.random.default_rng(0))
        self.arms, self.budgets, self._rounds, self._tamper = rounds.arms, [budget], rounds, tamper
        self._draws, fits = [], []
        model = AsAipw(regressor=regressor)._regressor(rounds)
        predict = model.predict

        def recording(contexts, means, variances):
            predict(contexts, means, variances)
            fits.append((means.copy(), variances.copy()))

        model.predict = recording
        (self.estimates,) = aipw_with_contexts.estimates(self, RULE, model)
        draws = [np.concatenate(array)[:budget] for array in zip(*self._draws, strict=True)]
        origins = draws[2][: self.arms].diagonal(axis1=0, axis2=2)
        self.uniforms, self.contexts, self.outcomes = (array[self.arms :] for array in draws)
        self.opening = self.arms * origins
        means, self.variances = map(np.concatenate, zip(*fits, strict=True))
        self.means = means + origins

    def __iter__(self):
        for batch in self._rounds:
            batch.potential_outcomes[
                :, batch.origin + np.arange(len(batch.uniforms)) >= self._tamper
            ] += 50
            outcomes = np.moveaxis(batch.potential_outcomes, 0, -1)
            self._draws.append(
                [array.copy() for array in (batch.uniforms, batch.contexts, outcomes)]
            )
            yield batch

    def shares(self):
        target = np.sqrt(self.variances) if self.arms == 2 else self.variances.copy()
        target[~target.any(axis=-1)] = 1
        t = self.arms + 1 + np.arange(len(target))
        mix = np.minimum(1, self.arms / np.sqrt(t))[:, None, None]
        return (1 - mix) * target / target.sum(axis=-1, keepdims=True) + mix / self.arms


@pytest.mark.parametrize(("env", "regressor"), CASES)
def test_kernel_matches_the_plain_score(env, regressor):
    run = Recorded(env, regressor, 300)
    shares = run.shares()
    for lane in range(4):
        scores = run.opening[lane] + run.means[:, lane].sum(axis=0)
        for step, uniform in enumerate(run.uniforms[:, lane]):
            at = (step, lane, draw(shares[step, lane], uniform))
            scores[at[2]] += (run.outcomes[at] - run.means[at]) / shares[at]
        assert run.estimates[lane] == pytest.approx(scores / 300)


@pytest.mark.parametrize(("env", "regressor"), CASES)
def test_no_weight_or_prediction_sees_its_own_round_or_a_later_one(env, regressor):
    honest = Recorded(env, regressor, 330)
    for step in [*range(honest.arms, 12), 100, 257]:
        tampered = Recorded(env, regressor, step + 73, tamper=step)
        upto = step - honest.arms + 1
        assert np.array_equal(tampered.means[:upto], honest.means[:upto])
        assert np.array_equal(tampered.shares()[:upto], honest.shares()[:upto])
        assert not np.allclose(tampered.means, honest.means[: len(tampered.means)])


class Misleading(Regressor):
    """A regressor whose predictions are wrong, and depend on the last outcome."""

    def learn(self, contexts, arms, outcomes):
        self.last = outcomes[-1].copy()

    def refit(self):
        self.bias = 3 - 2 * self.last[:, None]

    def predict(self, contexts, means, variances):
        means[:] = self.bias + np.sin(contexts) * [2, -1]
        variances[:] = np.exp(contexts)


@pytest.mark.monte_carlo
def test_estimates_are_unbiased_whatever_the_regressor():
    env, rng = make_env(CONTEXT2), np.random.default_rng(0)
    blocks = (
        aipw_with_contexts.estimates(Rounds(env, [60], rng), RULE, Misleading()) for _ in range(600)
    )
    assert_mean(np.concatenate([next(block) for block in blocks]), [1, 0.9])
    assert_mean(simulate(CONTEXT2, "as_aipw", 60, 300 * LANES).estimates, [1, 0.9])


@pytest.mark.monte_carlo
@pytest.mark.parametrize("regressor", ["tree", "knn", "kernel"])
def test_comes_near_the_efficiency_bound(regressor):
    """The gap's variance is computed as the mean of its rounds' known conditional variances."""
    run = Recorded(CONTEXT2, regressor, 10_000)
    g = (run.contexts**2 @ [0.35, 0.15])[..., None]
    missed = run.means - g * [1, 0.9]
    rounds = ((g * [4, 0.5] + missed**2) / run.shares()).sum(axis=-1) - np.diff(missed)[..., 0] ** 2
    assert 7.34 < rounds.mean() + np.var(0.1 * g) < 8.2


@pytest.mark.monte_carlo
def test_discrete_contexts_reach_the_efficiency_bound():
    assert_gap_variance(simulate(STRATA, "as_aipw", 10_000, 6400).estimates, 10_000, 13.2)


@pytest.mark.monte_carlo
def test_none_ignores_the_context():
    estimates = simulate(STRATA, {"kind": "as_aipw", "regressor": "none"}, 2000, 10_000).estimates
    assert_gap_variance(estimates, 2000, np.sqrt(make_env(STRATA).true_variances).sum() ** 2)
