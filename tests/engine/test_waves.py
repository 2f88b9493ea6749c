"""What the wave loop does for every rule."""

from dataclasses import dataclass, field, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bai_cli.engine.seen import seen_from
from bai_cli.engine.waves import WaveRule
from bai_cli.results.storage.unfinished import Task
from bai_cli.runner.trial_blocks import run_task
from bai_cli.stats.moments import Moments
from tests.helpers import (
    CONTEXT2,
    GAUSS5,
    STRATA,
    THREE_CELLS,
    assert_gap_variance,
    assert_mean,
    assert_rate,
    bernoulli,
    gaussian,
    job_for,
    simulate,
)

RULES = ["lookahead", "ttts", "ocba", "exploration_sampling"]


@dataclass(frozen=True)
class Spy(WaveRule):
    """A rule that returns fixed weights and records its calls."""

    kind = "spy"
    tries_every_arm = False

    weights: tuple = (1.0,)
    calls: list = field(default_factory=list)

    def shares(self, seen, size, left, rng):
        self.calls.append((seen, size, left))
        return np.zeros(seen.means.shape) + self.weights


def play(env, budget, trials=64, **settings):
    rule = Spy(**settings)
    result = run_task(
        replace(job_for(env, "uniform", budget, 1), strategy=rule), Task(range(trials), (budget,))
    )
    return rule.calls, result.pulls[:, 0], result.estimates[:, 0]


@given(st.integers(1, 200), st.integers(0, 10**9))
def test_waves_spend_the_budget_and_none_is_empty(waves, spare):
    opening, *later = sizes = Spy(waves=waves).sizes(waves + spare)
    assert (len(sizes), sum(sizes)) == (waves, waves + spare)
    assert min(sizes) >= 1
    assert np.ptp(sizes if waves <= 10 else later) <= 1
    assert opening >= min((waves + spare) // 10, spare + 1)


def test_the_rule_is_asked_after_an_equal_opening():
    calls, pulls, _ = play(GAUSS5, 400, waves=4, weights=(3, 1, 0, 0, 0))
    assert [call[1:] for call in calls] == [(100, 300), (100, 200), (100, 100)]
    assert (calls[0][0].counts == 20).all()
    assert (pulls == [245, 95, 20, 20, 20]).all()


def test_late_outcomes_are_pending_and_all_arrive_in_the_end():
    calls, pulls, estimates = play(GAUSS5, 500, 1024, waves=5, delay=2, weights=(1, 0, 0, 0, 0))
    told = [(seen.counts[0].tolist(), seen.pending[0].tolist(), left) for seen, _, left in calls]
    assert told == [([20] * 5, [40] * 5, 200), ([40] * 5, [120, 20, 20, 20, 20], 100)]
    assert_mean((estimates - GAUSS5["means"]) ** 2 * pulls, GAUSS5["variances"])


def test_waves_planned_before_any_outcome_keep_the_counts_equal():
    calls, pulls, _ = play(gaussian([0] * 7, [1] * 7), 21, waves=7, delay=6)
    assert not calls
    assert (pulls == 3).all()


@pytest.mark.parametrize("kind", RULES)
@pytest.mark.parametrize("delay", [0, 2])
def test_pinned_shares_hold_to_within_a_unit(kind, delay):
    rule = {"kind": kind, "waves": 7, "delay": delay, "fixed_shares": {1: 0.3, 4: 0.011}}
    pulls = simulate(GAUSS5, rule, 1003, 500).pulls
    assert (pulls.sum(axis=1) == 1003).all()
    assert np.abs(pulls[:, [1, 4]] - [300.9, 11.033]).max() < 1


def test_an_arm_never_drawn_has_no_estimate_and_is_not_recommended():
    job = job_for(gaussian([-5] * 6, [1] * 6), "uniform", 6, 1)
    result = run_task(replace(job, strategy=Spy(waves=6)), Task(range(500), (6,)))
    assert (np.isnan(result.estimates) == (result.pulls == 0)).all()
    assert (result.pulls == 0).any()
    assert np.take_along_axis(result.pulls, result.recommended[..., None], 2).all()


@pytest.mark.parametrize("kind", RULES)
@pytest.mark.parametrize("env", [gaussian(np.arange(30), [1] * 30), bernoulli([0.3] * 30)])
def test_built_in_rules_try_every_arm_though_waves_are_small(kind, env):
    assert simulate(env, {"kind": kind, "waves": 10}, 45, 200).pulls.min() >= 1


@pytest.mark.parametrize("kind", RULES)
@pytest.mark.parametrize("budget", [12, 500])
def test_no_favourite_among_equal_gaussian_arms(kind, budget):
    chosen = simulate(gaussian([3] * 4, [2] * 4), kind, budget, 20_000).recommended
    assert_rate(chosen[:, None] == np.arange(4), 1 / 4)


def test_what_is_seen_is_finite_from_the_first_outcome():
    moments = Moments(*np.array([[[[1, 1, 0]]], [[[4, 8, 0]]], [[[0, 0, 0]]]]))
    seen = seen_from(moments, np.zeros((1, 3), int), False)
    assert (seen.means.tolist(), seen.variances.tolist()) == ([[4, 8, 6]], [[8, 8, 8]])


def test_the_rule_sees_the_variance_that_is_left_within_cells():
    calls, _, estimates = play(STRATA, 4000, 8192, waves=2)
    within = np.array(STRATA["probs"]) @ STRATA["variances"]
    assert_mean(np.vstack([seen.variances for seen, *_ in calls]), within)
    assert_gap_variance(estimates, 4000, 2 * within.sum())


def test_one_bin_ignores_the_context():
    marginal = job_for(STRATA, "uniform", 10, 1).env.true_variances
    assert_gap_variance(play(STRATA, 4000, 8192, bins=1)[2], 4000, 2 * marginal.sum())


@pytest.mark.parametrize(("env", "weights"), [(THREE_CELLS, (6, 1, 2)), (CONTEXT2, (1, 5))])
def test_estimates_are_of_the_marginal_means_where_effects_differ_by_cell(env, weights):
    estimates = play(env, 3000, 1024, weights=weights)[2]
    assert_mean(estimates, job_for(env, "uniform", 10, 1).env.true_means)


def test_continuous_contexts_take_noise_out_of_the_gap():
    env = CONTEXT2 | {"means": [10, 10]}
    binned, blind = (np.var(np.diff(play(env, 1000, 512, bins=bins)[2])) for bins in (3, 1))
    assert binned < 0.6 * blind


def test_contexts_of_many_dimensions_get_fewer_bins():
    env = CONTEXT2 | {"theta": [1] * 40}
    assert np.array_equal(play(env, 200)[2], play(env, 200, bins=1)[2])
