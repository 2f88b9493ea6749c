"""The winner's curse, interim looks, skewed outcomes and the probability of being best.

`make verdicts` runs larger simulations, through `bai_cli.recommend`.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bai_cli
from bai_cli.engine.seen import seen_from
from bai_cli.envs.bernoulli import Bernoulli
from bai_cli.envs.gaussian import Gaussian
from bai_cli.inference.arm_comparison import Intervals, compare_arms
from bai_cli.inference.stratified_means import HirEstimator
from bai_cli.inference.winners_curse import adjust_for_winners_curse, hybrid_estimate
from bai_cli.stats.moments import Moments
from bai_cli.stats.rounding import systematic_counts
from bai_cli.strategies.lookahead import Lookahead
from benchmarks import verdicts

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def recommend_from_means(means, errors, **flags):
    table = pd.DataFrame({"arm": range(len(means)), "mean": means, "se": errors, "n": 10**7})
    return bai_cli.recommend(table, arm="arm", outcome="mean", se="se", count="n", **flags)


def recommend_from_rows(*arms, **flags):
    rows = [(arm, pair, y) for arm, outcomes in enumerate(arms) for pair, y in enumerate(outcomes)]
    frame = pd.DataFrame(rows, columns=["arm", "pair", "y"])
    return bai_cli.recommend(frame, arm="arm", outcome="y", **flags)


def three_standard_errors(rate, repeats):
    return 3 * np.sqrt(rate * (1 - rate) / repeats)


def simulate_equal_arms(arms, binary, adaptive, budget, waves, repeats):
    """Yield the moments after each wave, with shape (repeats, 1, arms). Every mean is 0.3."""
    rng, rule, size = np.random.default_rng(0), Lookahead(), budget // waves
    env = Bernoulli((0.3,) * arms) if binary else Gaussian((0.3,) * arms, (1.0,) * arms)
    zeros = np.zeros((repeats, 1, arms), dtype=np.int64)
    moments, shares = Moments(zeros, 1.0 * zeros, 1.0 * zeros), np.full((repeats, arms), 1 / arms)
    for left in range(budget, 0, -size):
        if adaptive:
            shares = rule.plan(seen_from(moments, zeros[:, 0], binary), size, left, {}, rng)
        counts = systematic_counts(shares, size, rng)
        moments = moments.merged(env.sample_moments(rng, counts[:, None]))
        yield moments


def analyse(moments, experiment, binary, fraction=1):
    """Return the comparison of arms and the estimator, for one of the simulated experiments."""
    estimator = HirEstimator(Moments._make(array[experiment] for array in moments))
    return compare_arms(Intervals(estimator, binary, fraction=fraction), minimize=False), estimator


@pytest.mark.parametrize("sign", [1, -1])
def test_the_hybrids_known_value(sign):
    winner = recommend_from_means(sign * np.arange(5), 1, minimize=sign < 0).winner
    low, estimate, high = sorted(sign * value for value in winner.values())
    assert (low, estimate, high) == pytest.approx((0.865, 3.687, 5.977), abs=6e-4)
    assert winner["low"] < winner["estimate"] < winner["high"]


def test_the_hybrid_is_symmetric_in_its_two_bounds():
    estimate, low, high = hybrid_estimate(0.4, np.inf, 3)
    assert hybrid_estimate(np.inf, 0.4, 3) == pytest.approx([-estimate, -high, -low])


def test_a_tie_keeps_a_wide_interval():
    winner = recommend_from_means([1, 1], 1).winner
    assert winner["low"] < -1 < 1 < winner["high"]


def test_pairs_that_move_together_need_little_correction():
    rng = np.random.default_rng(0)
    shared = rng.normal(0, 10, 50)
    arms = [shared + rng.normal(gain, 0.3, 50) for gain in (0, 0.5)]
    paired, unpaired = (recommend_from_rows(*arms, block=block).winner for block in ("pair", None))
    assert paired["estimate"] == pytest.approx(arms[1].mean(), abs=0.01)
    assert unpaired["estimate"] == pytest.approx(np.mean(arms), abs=0.01)


@pytest.mark.monte_carlo
@pytest.mark.parametrize("arms", [2, 10, 30])
@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("adaptive", [False, True])
def test_the_winners_interval_covers(arms, binary, adaptive):
    repeats, waves, covered = 4_000, 10 if adaptive else 1, []
    *_, moments = simulate_equal_arms(arms, binary, adaptive, 50 * arms, waves, repeats)
    for experiment in range(repeats):
        comparison, estimator = analyse(moments, experiment, binary)
        winner = adjust_for_winners_curse(comparison, estimator, minimize=False)
        _, low, high = (array[comparison.best] for array in comparison.estimates)
        covered.append([winner.low <= 0.3 <= winner.high, low <= 0.3 <= high])
    adjusted, unadjusted = np.mean(covered, axis=0)
    lowest = 0.95 - three_standard_errors(0.95, repeats)
    assert adjusted >= lowest
    if arms > 2:  # the better of two equal arms is covered even without the adjustment
        assert unadjusted < lowest


@pytest.mark.monte_carlo
@pytest.mark.parametrize(("binary", "adaptive"), [(False, False), (True, True)])
def test_twenty_looks_seldom_settle_equal_arms(binary, adaptive):
    """By the reflection principle, any number of looks adds at most 0.5% to one look's 5%."""
    repeats = 10_000
    settled = np.zeros(repeats, dtype=bool)
    for look, moments in enumerate(simulate_equal_arms(2, binary, adaptive, 2_000, 20, repeats), 1):
        # To save time, skip the looks that even an unwidened 95% interval could not settle.
        errors = np.sqrt((moments.variances(0.0) / moments.counts).sum(axis=(1, 2)))
        candidates = np.abs(np.diff(moments.means).ravel()) > 1.8 * errors
        for experiment in np.flatnonzero(candidates & ~settled):
            comparison, _ = analyse(moments, experiment, binary, look / 20)
            settled[experiment] = not comparison.contenders
    assert settled.mean() <= 0.055 + three_standard_errors(0.055, repeats)


def test_the_benchmarks_of_the_winner_and_of_looks_run():
    *_, width_ratio = verdicts.winner_coverage(10, binary=False, adaptive=True, rows=10, repeats=5)
    assert width_ratio > 1
    worse, best, _ = verdicts.repeated_looks([3, 0], binary=False, adaptive=True, repeats=2)
    assert (worse, best) == (0, 1)


def test_a_look_widens_the_lead_alone():
    plain, early, last = (
        recommend_from_means([0, 3], 1, budget=n) for n in (None, 8 * 10**7, 2 * 10**7)
    )
    assert early.lead["high"] - 3 == pytest.approx(
        2 * 2.3835 / 1.96 * (plain.lead["high"] - 3), rel=1e-4
    )
    assert (plain.settled, early.settled) == (True, False)
    assert early.arms.equals(plain.arms)
    assert last.lead == plain.lead
    assert "more than budget=10" in recommend_from_means([0, 3], 1, budget=10).warnings[0]


@pytest.mark.monte_carlo
@pytest.mark.parametrize("shape", verdicts.SHAPES)
@pytest.mark.parametrize("rows", [10, 100, 1_000])
def test_skewed_outcomes_are_covered(shape, rows):
    # An experiment's three arms often miss together, so it counts as one draw.
    assert verdicts.arm_coverage(shape, rows, 210) >= 0.95 - three_standard_errors(0.95, 210)


def test_a_skewed_interval_is_that_of_dirichlet_weights():
    rng = np.random.default_rng(0)
    first, second = rng.exponential(size=(2, 200)) * (rng.random((2, 200)) < 0.04)
    weights, arm = (
        rng.dirichlet(np.ones(201), 40_000),
        recommend_from_rows(first, second).arms.iloc[0],
    )
    low = np.quantile(weights @ np.r_[first, 0], 0.025)
    high = np.quantile(weights @ np.r_[first, max(*first, *second)], 0.975)
    assert (arm.low, arm.high) == pytest.approx((low, high), abs=0.03 * (high - low))


def test_an_arm_on_another_scale_widens_no_other():
    rng = np.random.default_rng(0)
    fast, slow = rng.exponential(size=(2, 15)) ** 2
    assert recommend_from_rows(fast, 1_000 + slow).arms.high[0] < fast.max()


@pytest.mark.monte_carlo
def test_blocks_keep_waves_and_verdict_right_under_a_drift():
    steady, drifting = (verdicts.under_drift(step, "wave", 12) for step in (0, 5))
    assert drifting[:2] == steady[:2]
    assert drifting[3] == pytest.approx(steady[3], abs=0.01)
    assert verdicts.under_drift(5, None, 12)[0] < drifting[0]


@pytest.mark.parametrize("minimize", [False, True])
def test_chances_and_loss_of_normals(minimize):
    means, errors = np.array([0, 0.5, 1, 1.1]), np.array([3, 0.001, 1, 0.2])
    report = recommend_from_means(means, errors, minimize=minimize)
    draws = np.random.default_rng(0).normal(means, errors, (200_000, 4)) * (-1 if minimize else 1)
    chances = np.bincount(draws.argmax(axis=1), minlength=4) / len(draws)
    losses = draws.max(axis=1) - draws[:, int(report.recommended)]
    assert list(report.arms.chance_best) == pytest.approx(
        chances, abs=three_standard_errors(0.5, len(draws))
    )
    assert report.expected_loss == pytest.approx(losses.mean(), abs=4 * stats.sem(losses))


def test_chances_of_rates_are_close_to_the_betas():
    wins, trials = np.array([3, 5, 1]), 20
    report = recommend_from_rows(*(1 * (np.arange(trials) < successes) for successes in wins))
    draws = np.random.default_rng(0).beta(1 + wins, 1 + trials - wins, (100_000, 3))
    chances = np.bincount(draws.argmax(axis=1)) / len(draws)
    assert list(report.arms.chance_best) == pytest.approx(chances, abs=0.01)


@pytest.mark.parametrize("block", [None, "pair"])
def test_rounding_settles_no_tie(block):
    outcomes = np.random.default_rng(0).normal(size=7) if block else np.full(7, 0.1)
    report = recommend_from_rows(outcomes[:3], outcomes, outcomes[:6], block=block)
    assert not report.settled
    assert np.isfinite(report.arms[["low", "high", "chance_best"]]).all(axis=None)
