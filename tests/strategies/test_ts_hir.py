"""TS-HIR: its allocation, its estimator and its efficiency."""

import numpy as np
import pytest

from bai_cli.stats.estimators import cell_variances, hir_estimate
from bai_cli.stats.moments import Moments
from tests.helpers import (
    CONTEXT2,
    GAUSS5,
    STRATA,
    THREE_CELLS,
    assert_gap_variance,
    assert_mean,
    assert_same_mean,
    job_for,
    simulate,
)


def ts_hir(**settings):
    return {"kind": "ts_hir"} | settings


def test_reaches_the_efficiency_bound_where_uniform_does_not():
    assert_gap_variance(simulate(STRATA, "ts_hir", 10_000, 100_000).estimates, 10_000, 13.2)
    assert_gap_variance(simulate(STRATA, "uniform", 10_000, 100_000).estimates, 10_000, 31.36)
    assert_gap_variance(simulate(CONTEXT2, "uniform", 10_000, 50_000).estimates, 10_000, 12.31)


@pytest.mark.parametrize(("allocation", "largest"), [("minimax", 7.70563), ("variance", 10.525)])
def test_three_arms_get_the_allocation_asked_for(allocation, largest):
    flat = THREE_CELLS | {"means": [[0, 0, 0]] * 3}
    estimates = simulate(flat, ts_hir(allocation=allocation, r=0.01), 10**7, 40_000).estimates
    assert 10**7 * estimates.var(axis=0).max() == pytest.approx(
        largest, rel=4 * (2 / 40_000) ** 0.5
    )


@pytest.mark.parametrize("fixed", [{1: 0.4}, [None, 0.4]])
def test_a_fixed_share_is_kept_and_the_rest_follow_the_variances(fixed):
    pulls = simulate(GAUSS5, ts_hir(fixed_shares=fixed), 10**7, 200).pulls
    assert_mean(pulls / 10**7, [0.6 * 5 / 14, 0.4, 0.6 * 2 / 14, 0.6 * 3 / 14, 0.6 * 4 / 14])


def test_an_arm_keeps_what_the_first_stage_gave_it():
    pulls = simulate(GAUSS5, ts_hir(r=0.5, first_stage=[0.1, 0.6, 0.1, 0.1, 0.1]), 10**7, 200).pulls
    assert_mean(pulls / 10**7, [0.25, 0.3, 0.1, 0.15, 0.2])


def plain_binned_trial(env, rng, budget, rounds):
    """Simulate one trial unit by unit, with two arms and three bins per dimension."""
    contexts, outcomes = env.sample_contexts(rng, budget), np.empty((2, budget))
    env.sample_outcomes(rng, np.arange(2)[:, None], contexts, outcomes)
    cuts = np.quantile(contexts[:rounds], [1 / 3, 2 / 3], axis=0, method="lower")
    cells = (contexts[:, None] > cuts).sum(axis=1) @ [3, 1]
    arms, early = rng.integers(2, size=budget), np.arange(budget) < rounds
    estimates = np.zeros(2)
    for cell in range(9):
        here = cells == cell
        sd = [outcomes[arm, here & early & (arms == arm)].std(ddof=1) for arm in range(2)]
        floor = rounds / budget / 2
        share = np.clip(sd[1] / sum(sd), floor, 1 - floor)
        arms[here & ~early] = rng.random((here & ~early).sum()) < (share - floor) / (1 - 2 * floor)
        estimates += [here.mean() * outcomes[arm, here & (arms == arm)].mean() for arm in range(2)]
    return arms.sum(), *estimates


@pytest.mark.monte_carlo
def test_quantile_bins_match_a_plain_version():
    env, rng = job_for(CONTEXT2, "ts_hir", 2000, 1).env, np.random.default_rng(0)
    plain = np.array([plain_binned_trial(env, rng, 2000, 600) for _ in range(2500)])
    trials = simulate(CONTEXT2, ts_hir(r=0.3), 2000, 5000)
    fast = np.column_stack([trials.pulls[:, 1], trials.estimates])
    assert_same_mean(fast, plain)
    assert_same_mean((fast - fast.mean(axis=0)) ** 2, (plain - plain.mean(axis=0)) ** 2)


def test_one_bin_ignores_the_context():
    estimates = simulate(CONTEXT2, ts_hir(bins=1), 1000, 6400).estimates
    deviations = np.sqrt(job_for(CONTEXT2, "ts_hir", 1000, 1).env.true_variances)
    assert_gap_variance(estimates, 1000, deviations.sum() ** 2)


@pytest.mark.parametrize("strategy", ["ts_hir", "as_aipw"])
@pytest.mark.parametrize("budget", [5, 300])
def test_rare_and_empty_cells_are_harmless(strategy, budget):
    env = THREE_CELLS | {"probs": [0.997, 0.003, 0], "means": [[101, 100, 100]] * 3}
    estimates = simulate(env, strategy, budget, 2000).estimates
    assert np.abs(estimates - 100).max() < 40
    assert np.median(estimates, axis=0) == pytest.approx([101, 100, 100], abs=0.25)


def test_an_arm_unseen_in_a_cell_uses_its_overall_mean():
    counts, totals = np.array([[2, 4], [2, 0]]), np.array([[2.0, 20], [6, 0]])
    assert hir_estimate(counts, totals) == pytest.approx([0.75 * 1 + 0.25 * 3, 5])


def test_thin_cells_borrow_a_variance():
    # Arm 0 has outcomes 0, 2 and, in the other cell, 7. Arm 1 has one outcome.
    moments = Moments(*np.array([[[2, 1], [1, 0]], [[2, 5], [7, 0]], [[2, 0], [0, 0]]]))
    assert cell_variances(moments) == pytest.approx(np.array([[2, 13], [13, 13]]))
