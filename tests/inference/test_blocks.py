"""Least squares on outcome = arm + block, against the textbook and in simulation."""

import numpy as np
import pytest
from scipy import stats

from bai_cli.inference.arm_comparison import Intervals, compare_arms
from bai_cli.inference.block_model import BlockModel
from bai_cli.inference.least_squares import LeastSquaresEstimator
from bai_cli.stats.additive_model import without_cell_effects
from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from bai_cli.stats.moments import Moments
from tests.helpers import assert_rate


def compare_with_blocks(outcomes, arms, blocks, *others, binary=False):
    fit = BlockModel(GroupedOutcomes.of(1.0 * outcomes), arms, blocks, others)
    return compare_arms(
        Intervals(LeastSquaresEstimator(fit, [blocks, *others]), binary), minimize=False
    )


def lead_limits(comparison):
    return comparison.leads.low[comparison.runner_up], comparison.leads.high[comparison.runner_up]


@pytest.mark.parametrize("pairs", [4, 30, 400])
def test_pairs_give_the_paired_t_test(pairs):
    rng = np.random.default_rng(0)
    outcomes = rng.normal([9, 0], [1, 3], (pairs, 2)) + rng.normal(0, 20, (pairs, 1))
    comparison = compare_with_blocks(
        outcomes.ravel(), np.tile([0, 1], pairs), np.arange(pairs).repeat(2)
    )
    assert lead_limits(comparison) == pytest.approx(
        stats.ttest_rel(*outcomes.T).confidence_interval()
    )


def test_a_latin_square_gives_the_analysis_of_variance():
    rows, columns = np.indices((5, 5)).reshape(2, -1)
    arms, outcomes = (rows + columns) % 5, np.random.default_rng(0).normal(size=25)
    design = np.hstack([np.eye(5)[factor] for factor in (arms, rows, columns)])
    residuals = outcomes - design @ np.linalg.lstsq(design, outcomes)[0]
    margin = stats.t.ppf(0.975, 12) * np.sqrt(residuals @ residuals / 12 * 2 / 5)
    low, high = lead_limits(compare_with_blocks(outcomes, arms, rows, columns))
    assert (high - low) / 2 == pytest.approx(margin)


def test_a_ragged_design_gives_fitted_means_over_all_rows():
    rng = np.random.default_rng(0)
    arms, blocks, days = (rng.integers(size, size=200) for size in (3, 12, 4))
    outcomes = rng.normal(arms + blocks + days**2)
    others = np.hstack([np.eye(12)[blocks], np.eye(4)[days]])
    solution = np.linalg.lstsq(np.hstack([np.eye(3)[arms], others]), outcomes)[0]
    fit = BlockModel(GroupedOutcomes.of(outcomes), arms, blocks, [days])
    assert fit.values == pytest.approx(solution[:3] + (others @ solution[3:]).mean())


def test_a_wave_rule_sees_the_same_fit():
    rng = np.random.default_rng(0)
    arms, blocks = (rng.integers(size, size=200) for size in (3, 12))
    records = GroupedOutcomes.of(rng.normal(arms + blocks))
    by_cell = records.moments(blocks * 3 + arms, (1, 12, 3))
    expected = Moments._make(array[0] for array in without_cell_effects(by_cell))
    adjusted = BlockModel(records, arms, blocks, []).adjusted.moments(arms, (3,))
    assert np.array(adjusted) == pytest.approx(np.array(expected), rel=1e-5)


@pytest.mark.monte_carlo
@pytest.mark.parametrize("binary", [False, True])
def test_a_ramp_under_a_drift_is_covered(binary):
    """The smaller arm is also the noisier, which one pooled variance would understate."""
    rng, days, covered = np.random.default_rng(0), np.arange(6).repeat(150), []
    for _ in range(500):
        arms = (rng.random(len(days)) < 0.05 + 0.08 * days).astype(int)
        rates = 0.2 + 0.1 * days
        outcomes = rng.random(len(days)) < rates if binary else rng.normal(days, 1 + 3 * arms)
        covered.append(bool(compare_with_blocks(outcomes, arms, days, binary=binary).contenders))
    assert_rate(covered, 0.95)
