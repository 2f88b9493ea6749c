"""The numerical routines of the wave loop: water-filling, rounding, cell effects and gammas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bai_cli.stats.additive_model import without_cell_effects
from bai_cli.stats.allocation import normalised, raised_to_floors
from bai_cli.stats.gamma_sampling import FixedDrawGenerator
from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from bai_cli.stats.moments import Moments
from bai_cli.stats.rounding import systematic_counts
from bai_cli.stats.water_filling import top_up_allocation
from tests.helpers import assert_mean

WEIGHTS = st.one_of(st.just(0.0), st.floats(1e-6, 1e6))


@given(
    st.lists(st.tuples(st.integers(0, 1000), WEIGHTS), min_size=2, max_size=9), st.integers(1, 999)
)
def test_topping_up_is_raising_to_floors(arms, units):
    held, targets = np.array(arms).T[:, None]
    expected = raised_to_floors(targets, held, held.sum() + units) - held
    block = top_up_allocation(held.repeat(2, axis=0), targets.repeat(2, axis=0), units)
    assert block[:1] == pytest.approx(expected, abs=1e-6)


@given(st.lists(WEIGHTS, min_size=2, max_size=9), st.integers(1, 10**9))
def test_counts_add_up_and_are_within_one_of_their_shares(weights, total):
    shares = normalised(np.tile(weights, (50, 1)))
    counts = systematic_counts(shares, total, np.random.default_rng(0))
    assert (counts.sum(axis=1) == total).all()
    assert np.abs(counts - total * shares).max() < 1
    assert not counts[shares == 0].any()


@given(st.lists(WEIGHTS, min_size=2, max_size=9), st.integers(1, 10**9))
def test_one_experiment_is_rounded_like_the_first_trial_of_a_block(weights, total):
    shares = normalised(np.tile(weights, (2, 1)))
    alone, block = (systematic_counts(shares[:n], total, np.random.default_rng(0)) for n in (1, 2))
    assert np.array_equal(alone, block[:1])


def test_counts_are_right_on_average_and_favour_no_pair():
    rng, shares = np.random.default_rng(0), np.array([0.07, 0.5, 0.31, 0.12])
    assert_mean(systematic_counts(np.tile(shares, (50_000, 1)), 3, rng), 3 * shares)
    counts = systematic_counts(np.full((50_000, 4), 0.25), 2, rng)
    assert_mean(counts[:, :1] * counts[:, 1:], 1 / 6)


@pytest.mark.parametrize(("cells", "arms"), [(2, 5), (9, 3)])
def test_the_additive_fit_is_least_squares(cells, arms):
    rng = np.random.default_rng(0)
    cell = rng.integers(cells, size=200)
    arm = (cell + rng.geometric(0.4, 200)) % arms  # far from balanced
    outcomes = 1e6 + 5 * cell + arm + rng.normal(size=200)
    design = np.hstack([np.eye(arms)[arm], np.eye(cells)[cell]])
    effects = np.linalg.lstsq(design, outcomes - 1e6)[0]
    residuals = outcomes - 1e6 - design @ effects
    # One more cell, which no row falls in.
    moments = GroupedOutcomes.of(outcomes).moments(cell * arms + arm, (cells + 1, arms))
    fit = without_cell_effects(Moments._make(array[None] for array in moments))
    assert fit.means[0] - 1e6 == pytest.approx(effects[:arms] + effects[arms:][cell].mean())
    assert fit.pooled_variance().item() == pytest.approx(
        residuals @ residuals / (201 - arms - cells)
    )


def gammas(shapes):
    return FixedDrawGenerator(np.random.SFC64(0)).fixed_draw_gamma(shapes)


@pytest.mark.parametrize("shape", [0.5, 1, 1.5, 7, 5e8])
def test_fixed_draw_gammas_have_the_gamma_distribution(shape):
    assert stats.kstest(gammas(np.full(400_000, shape)), stats.gamma(shape).cdf).pvalue > 1e-4


def test_changing_some_shapes_leaves_the_other_gammas_as_they_were():
    shapes = np.ones((1000, 3))
    before = gammas(shapes)
    shapes[:100] = [0, 0.5, 40]
    assert np.array_equal(gammas(shapes)[100:], before[100:])
    assert not gammas(shapes)[:100, 0].any()
