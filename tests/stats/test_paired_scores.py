"""The arithmetic of a test set: least squares on nested cases, and allocations under a cap."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bai_cli.stats.capped_allocation import top_up_within
from bai_cli.stats.paired_scores import without_case_effects


@pytest.mark.parametrize("trials", [1, 3])
def test_the_means_are_those_of_least_squares_on_arm_and_case(trials):
    rng = np.random.default_rng(0)
    scores, counts = rng.normal(size=(5, 12)), np.array([4, 9, 1, 9, 6])
    order = np.array([rng.permutation(12) for _ in range(trials)])
    fitted = without_case_effects(scores, order, np.tile(counts, (trials, 1))).means
    arms, places = np.nonzero(np.arange(12) < counts[:, None])
    design = np.hstack([np.eye(5)[arms], np.eye(9)[places]])
    for means, cases in zip(fitted, order, strict=True):
        effects = np.linalg.lstsq(design, scores[arms, cases[places]], rcond=None)[0]
        assert means == pytest.approx(effects[:5] + effects[5:].mean())


def test_the_variances_are_those_of_the_residuals():
    rng = np.random.default_rng(0)
    scores = rng.normal(0, 2, (4, 20_000)) + rng.normal(0, 50, 20_000)
    order = rng.permutation(20_000).reshape(1000, 20)
    found = without_case_effects(scores, order, np.tile([20, 20, 10, 5], (1000, 1)))
    assert (found.squares / (found.counts - 1)).mean(axis=0) == pytest.approx([4] * 4, rel=0.1)


@given(st.lists(st.integers(0, 15), min_size=2, max_size=6).filter(any))
def test_one_trial_gets_the_moments_of_a_block(counts):
    rng = np.random.default_rng(0)
    scores, order = rng.integers(2, size=(len(counts), 15)) * 1.0, rng.permutation(15)
    one, block = (
        without_case_effects(scores, np.tile(order, (trials, 1)), np.tile(counts, (trials, 1)))
        for trials in (1, 2)
    )
    assert np.array_equal(one.totals[0], block.totals[0])
    assert one.squares[0] == pytest.approx(block.squares[0], abs=1e-9)


ARM = st.tuples(st.integers(0, 50), st.sampled_from([0, 1e-9, 0.3, 1, 7]), st.integers(0, 20))


@given(st.lists(ARM, min_size=2, max_size=6), st.floats(0, 1), st.sampled_from([1, 2]))
def test_a_capped_allocation_spends_everything_at_one_level(arms, share, trials):
    held, targets, room = (np.tile(column, (trials, 1)) for column in zip(*arms, strict=True))
    units = int(share * room[0].sum())
    added = top_up_within(1.0 * held, 1.0 * targets, units, room)
    assert added.sum(axis=1) == pytest.approx([units] * trials, abs=1e-6)
    assert ((added >= 0) & (added <= room)).all()
    # No unit could move to an arm that is further below its target.
    levels = (held + added) / np.maximum(targets, 1e-30)
    given_to, with_room = added > 1e-6, (added < room - 1e-6) & (targets > 0)
    assert levels[given_to].max(initial=0) <= levels[with_room].min(initial=np.inf) * (1 + 1e-5)
