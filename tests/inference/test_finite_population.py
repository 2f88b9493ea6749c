"""Whether an arm is the best on a fixed list of cases."""

import numpy as np
import pytest
from scipy import stats

from bai_cli.inference.finite_population import compare_on_list
from bai_cli.live.race.cases.case_waves import plan_on_cases
from bai_cli.runner.catalog import make_strategy
from benchmarks.settled_on_cases import real_race, simulate

TAIL = 0.025


def first(scores, *counts):
    return np.where(np.arange(scores.shape[1]) < np.array(counts)[:, None], scores, np.nan)


@pytest.mark.parametrize("scale", [1, -1e4])
def test_a_complete_table_is_decided_by_its_means(scale):
    scores = np.tile(scale * np.random.default_rng(0).random(50), (3, 1))
    scores[0, 0] += 1e-6
    found = compare_on_list(scores, 0, TAIL)
    assert found.settled and found.exact and not found.tied
    assert compare_on_list(scores, 1, TAIL).contenders == [0, 2]


def test_a_tie_is_decided_but_not_settled_despite_rounding():
    scores = np.array([[0.1, 0.2, 0.3], [0.3, 0.2, 0.1], [0, 0, 0.1]])
    found = compare_on_list(scores, 0, TAIL)
    assert (found.settled, found.decided, found.tied) == (False, True, [1])
    within = compare_on_list(scores, 0, TAIL, margin=0.01)
    assert within.settled and not within.ahead_of_all


def test_equal_counts_give_the_paired_t_test_with_the_correction():
    rng, seen, cases = np.random.default_rng(1), 4_000, 8_000
    scores = rng.normal(size=cases) * 5 + rng.normal(size=(2, cases))
    scores[0] -= (scores[0] - scores[1])[:seen].mean()
    gaps = (scores[0] - scores[1])[:seen]
    limit = stats.t.isf(TAIL, seen - 1) * stats.sem(gaps) * np.sqrt(1 - seen / cases)
    # The bad case counts once in the sample that predicts the other half, and once for continuity.
    limit += 2 * np.abs(gaps).max() / cases
    for factor, settled in ((0.99, False), (1.01, True)):
        shifted = first(scores + np.array([[factor * limit], [0]]), seen, seen)
        assert compare_on_list(shifted, 0, TAIL).settled == settled
        assert not compare_on_list(shifted, 0, TAIL, fraction=0.5).settled


def test_arms_that_have_barely_disagreed_are_not_settled():
    scores = np.tile(np.arange(1_000) % 2.0, (2, 1))
    assert not compare_on_list(first(scores, 40, 40), 0, TAIL, margin=0.01).settled
    scores[0] += 0.001 * (1 - scores[0])
    assert not compare_on_list(first(scores, 100, 100), 0, TAIL).settled


def test_a_steady_lead_must_survive_a_timeout_only_where_there_are_timeouts():
    times = np.random.default_rng(2).uniform(100, 200, 400) + np.array([[0], [5]])
    assert compare_on_list(first(-times, 60, 60), 0, TAIL).settled
    times[:, ::10] = 10_000
    assert not compare_on_list(first(-times, 60, 60), 0, TAIL).settled


def test_the_leaders_later_cases_count_against_an_arm_that_was_dropped():
    scores = np.ones((2, 500))
    scores[0, ::20], scores[1, 1::2] = 0, 0
    assert not compare_on_list(first(scores, 14, 14), 0, TAIL).settled
    assert compare_on_list(first(scores, 500, 14), 0, TAIL).settled
    assert not compare_on_list(first(scores, 500, 0), 0, 0.4, margin=0.01).settled


@pytest.mark.monte_carlo
@pytest.mark.parametrize("counts", [(150, 150), (300, 60), (60, 300), (200, 100)])
def test_a_lead_of_nothing_is_claimed_no_more_often_than_the_tail(counts):
    rng, repeats = np.random.default_rng(3), 1_000
    scores = rng.normal(size=300) + rng.normal(size=(2, 300))
    scores -= scores.mean(axis=1, keepdims=True)
    claims = np.mean(
        [
            compare_on_list(first(scores[:, rng.permutation(300)], *counts), 0, 0.1).settled
            for _ in range(repeats)
        ]
    )
    assert 0.02 < claims < 0.1 + 2 * np.sqrt(0.1 * 0.9 / repeats)


def near_copies(rng):
    scores = np.tile(rng.random(300) < 0.7, (2, 1)).astype(float)
    scores[:, :11] = np.arange(11) % 2 == np.array([[0], [1]])
    return scores


def rare_timeouts(rng):
    """The first arm is always a little faster, but times out on three more cases."""
    times = rng.uniform(100, 2_000, 300) * np.array([[1], [1.03]])
    times[:, :40], times[0, 40:43] = 10_000, 10_000
    return -times


def rare_blowups(rng):
    """The first arm is always a little faster, but hundreds of times slower on 3% of the cases."""
    times = rng.uniform(1, 2, 300) * np.array([[1], [1.3]])
    times[0, :9] = rng.uniform(100, 200, 9)
    return -times


def test_the_last_contenders_get_runs_until_their_cases_run_out():
    scores = np.random.default_rng(6).normal(size=(3, 100)) - [[0], [0], [3]]
    rule, rng = make_strategy({"kind": "lookahead"}), np.random.default_rng(0)
    assert plan_on_cases(rule, first(scores, 40, 40, 10), 30, 60, rng)[1][2] == 0
    assert plan_on_cases(rule, first(scores, 40, 40, 10), 30, 60, rng, [2])[1][2] == 10
    assert plan_on_cases(rule, first(scores, 40, 40, 97), 30, 60, rng, [2])[1][2] == 3


@pytest.mark.monte_carlo
@pytest.mark.parametrize("table", [near_copies, rare_timeouts, rare_blowups])
@pytest.mark.parametrize("budget", [240, 600])
def test_races_that_stop_early_are_seldom_wrong(table, budget):
    rng = np.random.default_rng(4)
    results = [simulate(table(rng), budget, rng) for _ in range(60)]
    assert np.mean([each.wrong for each in results]) <= 0.05
    assert budget < 600 or all(each.settled for each in results)


def planned_with_fixed_rounding(rule, scores, size, left, rng, contenders):
    return plan_on_cases(rule, scores, size, left, np.random.default_rng(left), contenders)


def test_the_simulation_agrees_with_a_real_race(monkeypatch):
    # The two round a wave's shares with different random numbers, which is their only difference.
    monkeypatch.setattr("bai_cli.live.race.race_loop.plan_on_cases", planned_with_fixed_rounding)
    monkeypatch.setattr("benchmarks.settled_on_cases.plan_on_cases", planned_with_fixed_rounding)
    rng = np.random.default_rng(5)
    scores = (rng.random((2, 300)) < np.array([[0.75], [0.6]])).astype(float)
    simulated, real = simulate(scores, 600, np.random.default_rng(7)), real_race(scores, 600, 7)
    assert real == simulated and real.settled and not real.wrong and real.saved > 0
