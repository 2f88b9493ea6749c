"""Intervals from real experiments: against SciPy, and their coverage by simulation."""

import numpy as np
import pytest
from scipy import stats

from bai_cli.inference.adaptive_aipw import AipwEstimator
from bai_cli.inference.arm_comparison import Intervals, compare_arms
from bai_cli.inference.stratified_means import HirEstimator
from bai_cli.stats.tally import RunningMoments

REPEATS = 1500


def compare(estimator, binary, minimize):
    return compare_arms(Intervals(estimator, binary), minimize)


def hir(arms, cells, outcomes):
    tally = RunningMoments((cells.max() + 1, arms.max() + 1))
    tally.add(cells * (arms.max() + 1) + arms, outcomes.astype(float))
    return HirEstimator(tally.moments())


def covered(comparison, truth):
    estimates, gap = comparison.estimates, truth[comparison.best] - truth[comparison.runner_up]
    lead = (
        comparison.leads.low[comparison.runner_up]
        <= gap
        <= comparison.leads.high[comparison.runner_up]
    )
    return [*((estimates.low <= truth) & (truth <= estimates.high)), lead]


def assert_covers(hits, exactly=True):
    rates, margin = np.mean(hits, axis=0), 4 * np.sqrt(0.95 * 0.05 / len(hits))
    assert rates.min() >= 0.95 - margin, rates
    assert not exactly or rates.max() <= 0.95 + margin, rates


def test_plain_intervals_are_students_and_welchs():
    first, second = np.array([3.0, 9, 4, 7]), np.array([1.0, 2, 2, 0, 3, 1])
    arms = np.repeat([0, 1], [4, 6])
    comparison = compare(hir(arms, 0 * arms, np.r_[first, second]), binary=False, minimize=True)
    assert (comparison.best, comparison.runner_up) == (1, 0)
    student = stats.ttest_1samp(first, 0).confidence_interval()
    welch = stats.ttest_ind(first, second, equal_var=False).confidence_interval()
    assert (comparison.estimates.low[0], comparison.estimates.high[0]) == pytest.approx(student)
    assert (comparison.leads.low[0], comparison.leads.high[0]) == pytest.approx(welch)


@pytest.mark.parametrize("successes", [0, 3, 15, 40])
def test_binary_intervals_are_clopper_and_pearsons(successes):
    arms = np.repeat([0, 1], 40)
    outcomes = np.r_[np.arange(40) < successes, np.arange(40) < 20]
    estimates = compare(hir(arms, 0 * arms, outcomes), binary=True, minimize=False).estimates
    exact = stats.binomtest(successes, 40).proportion_ci()
    assert (estimates.low[0], estimates.high[0]) == pytest.approx(exact)


@pytest.mark.monte_carlo
@pytest.mark.parametrize("sizes", [(4, 7), (12, 12), (200, 50)])
def test_coverage_of_normal_outcomes(sizes):
    rng, truth, arms = np.random.default_rng(0), np.array([0, 0.3]), np.repeat([0, 1], sizes)
    samples = rng.normal(truth[arms], np.array([1, 3])[arms], (REPEATS, len(arms)))
    assert_covers([covered(compare(hir(arms, 0 * arms, y), False, False), truth) for y in samples])


@pytest.mark.monte_carlo
@pytest.mark.parametrize(("size", "truth"), [(8, [0.5, 0.9]), (60, [0.01, 0.04])])
@pytest.mark.parametrize("cells", [1, 2])
def test_coverage_of_binary_outcomes(size, truth, cells):
    rng, truth, arms = np.random.default_rng(0), np.array(truth), np.repeat([0, 1], size)
    hits = []
    for outcomes in rng.random((REPEATS // 2, len(arms))) < truth[arms]:
        estimator = hir(arms, rng.integers(cells, size=len(arms)), outcomes)
        hits.append(covered(compare(estimator, True, False), truth))
    assert_covers(hits, exactly=False)


@pytest.mark.monte_carlo
@pytest.mark.parametrize("size", [40, 600])
def test_coverage_when_the_context_decides_the_arm(size):
    rng, means, hits = np.random.default_rng(0), np.array([[0, 1], [6, 5.5]]), []
    for _ in range(REPEATS):
        cells = rng.integers(2, size=size)
        arms = 1 * (rng.random(size) < 0.3 + 0.4 * cells)
        estimator = hir(arms, cells, rng.normal(means[cells, arms]))
        hits.append(covered(compare(estimator, False, False), means.mean(axis=0)))
    assert_covers(hits)


@pytest.mark.parametrize("size", [40, 300])
def test_aipw_is_unbiased_and_covers_on_a_greedy_log(size):
    rng, truth, repeats = np.random.default_rng(0), np.array([1000, 1000.1]), REPEATS // 3
    arms, (outcomes, propensities) = np.empty((size, repeats), int), np.empty((2, size, repeats))
    counts, totals, logs = np.ones((2, repeats)), np.full((2, repeats), 1000.0), np.arange(repeats)
    for row in range(size):
        second = np.where((totals / counts).argmax(axis=0), 0.85, 0.15)
        arms[row] = rng.random(repeats) < second
        outcomes[row] = rng.normal(truth[arms[row]])
        propensities[row] = np.where(arms[row], second, 1 - second)
        counts[arms[row], logs] += 1
        totals[arms[row], logs] += outcomes[row]
    comparisons = [
        compare(AipwEstimator(arm, 0 * arm, outcome, propensity), False, False)
        for arm, outcome, propensity in zip(arms.T, outcomes.T, propensities.T, strict=True)
        if len(set(arm[1:])) == 2
    ]
    errors = np.array([comparison.estimates.value - truth for comparison in comparisons])
    assert (np.abs(errors.mean(axis=0)) <= 4 * stats.sem(errors)).all()
    assert_covers([covered(comparison, truth) for comparison in comparisons], exactly=False)


def test_equal_arms_are_seldom_called_settled():
    rng, arms = np.random.default_rng(0), np.repeat(np.arange(5), 10)
    samples = rng.normal(0, np.array([0.1, 0.1, 1, 3, 9])[arms], (REPEATS, len(arms)))
    unsettled = [bool(compare(hir(arms, 0 * arms, y), False, False).contenders) for y in samples]
    assert_covers(unsettled, exactly=False)
