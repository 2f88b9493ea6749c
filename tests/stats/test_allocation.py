"""Target shares, floors, and rounding to whole counts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from bai_cli.stats.allocation import raised_to_floors, target_counts, target_shares, whole_counts

weights = st.one_of(st.just(0.0), st.floats(1e-6, 1e6))
pairs = st.lists(st.tuples(weights, st.floats(0.01, 1)), min_size=2, max_size=12)


def test_target_follows_deviations_for_two_arms_and_variances_for_more():
    assert target_shares(np.array([9.0, 1])) == pytest.approx([0.75, 0.25])
    assert target_shares(np.array([6.0, 1, 1])) == pytest.approx([0.75, 0.125, 0.125])
    assert target_shares(np.zeros(4)) == pytest.approx([0.25] * 4)


@given(pairs, st.floats(0.01, 0.99))
def test_floors_match_a_root_finder(arms, spent):
    scores, floors = np.array(arms).T
    floors = spent * floors / floors.sum()
    target = scores / scores.sum() if scores.any() else np.ones(len(scores))
    level = brentq(lambda c: np.maximum(floors, c * target).sum() - 1, 0, 2, xtol=1e-14)
    assert raised_to_floors(scores, floors) == pytest.approx(np.maximum(floors, level * target))


@given(pairs, st.integers(0, 10**9))
def test_whole_counts_add_up_and_stay_within_one(arms, total):
    tie_breaks, shares = np.array(arms).T
    shares = shares / shares.sum()
    counts = whole_counts(shares, total, tie_breaks)
    assert counts.sum() == total
    assert np.abs(counts - shares * total).max() < 1 + 1e-6


@given(pairs, st.integers(0, 1000))
def test_target_counts_give_every_arm_an_outcome(arms, spare):
    variances, tie_breaks = np.array(arms).T
    counts = target_counts(variances, len(arms) + spare, tie_breaks)
    assert counts.min() >= 1
    assert counts.sum() == len(arms) + spare
