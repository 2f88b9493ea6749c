"""Intervals for Monte Carlo estimates: known values, and coverage by simulation."""

import numpy as np
import pytest
from scipy.stats import binomtest

from bai_cli.stats.intervals import difference, expected_loss, mean_share, paired_covariation


@pytest.mark.parametrize("errors", [0, 1, 17, 100])
def test_one_loss_gives_the_clopper_pearson_interval(errors):
    _, low, high = expected_loss(np.array([100 - errors, errors]), np.array([0, 0.1]))
    exact = binomtest(errors, 100).proportion_ci()
    assert (low, high) == pytest.approx((0.1 * exact.low, 0.1 * exact.high))


def test_no_error_seen_leaves_room_for_the_largest_loss():
    value, low, high = expected_loss(np.array([1000, 0, 0]), np.array([0, 0.1, 2]))
    assert (value, low) == (0, 0)
    assert high == pytest.approx(2 * (1 - 0.025 ** (1 / 1000)))


@pytest.mark.parametrize("trials", [10, 100, 10_000])
@pytest.mark.parametrize("rate", [1e-4, 0.003, 0.05, 0.6])
@pytest.mark.parametrize("mix", [(0.5, 0.3, 0.2), (0.98, 0.019, 0.001), (0, 0, 1)])
def test_coverage_holds_with_rare_errors_too(trials, rate, mix):
    losses, chances = np.array([0, 0.05, 0.3, 1]), np.array([1 - rate, *(rate * np.array(mix))])
    counts = np.random.default_rng(0).multinomial(trials, chances, 4000)
    _, low, high = expected_loss(counts, losses)
    covered = (low <= chances @ losses) & (chances @ losses <= high)
    assert covered.mean() >= 0.95 - 4 * np.sqrt(0.95 * 0.05 / 4000)


def test_intervals_are_not_needlessly_wide():
    losses, counts = np.array([0, 0.05, 0.3]), np.array([7000, 2000, 1000])
    _, low, high = expected_loss(counts, losses)
    assert high - low == pytest.approx(2 * 1.96 * losses.repeat(counts).std() / 100, rel=0.02)


def test_a_share_from_one_trial_is_unknown():
    assert mean_share(np.array([0.3]), np.array([0.09]), 1)[1:] == (0, 1)


def paired_difference(rng, cells, trials, repeats=20_000):
    """Simulate intervals for the difference between two runs' error rates.

    `cells` holds the probabilities that neither run errs, only the second, only the first, or both.
    """
    counts = rng.multinomial(trials, cells, repeats)
    errors = counts[:, 2] + counts[:, 3], counts[:, 1] + counts[:, 3]
    estimates = (expected_loss(np.column_stack([trials - n, n]), np.array([0, 1])) for n in errors)
    scale = np.sqrt(np.prod([n * (1 - n / trials) for n in errors], axis=0))
    covariation = paired_covariation(np.array([*errors, counts[:, 3]]), trials, 1)
    return difference(*estimates, covariation / np.maximum(scale, 1e-9))


@pytest.mark.parametrize("trials", [100, 10_000])
@pytest.mark.parametrize(
    "cells",
    [
        (0.56, 0.14, 0.24, 0.06),  # independent
        (0.69, 0.002, 0.008, 0.3),  # nearly the same trials
        (0.4997, 0, 0.0003, 0.5),
        (0.1, 0.4, 0.5, 0),  # opposed
        (0.9993, 0.0001, 0.0005, 0.0001),  # rare
    ],
)
def test_a_difference_is_covered_however_the_runs_depend_on_each_other(cells, trials):
    _, low, high = paired_difference(np.random.default_rng(0), cells, trials)
    covered = (low <= cells[2] - cells[1]) & (cells[2] - cells[1] <= high)
    assert covered.mean() >= 0.95 - 4 * np.sqrt(0.95 * 0.05 / len(covered))
