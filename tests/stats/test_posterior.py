"""The integrator, against SciPy's distributions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from bai_cli.stats.posterior import (
    beta_probability_of_best,
    normal_probability_of_best,
    tie_densities,
)

QUANTILES = (np.arange(4000) + 0.5) / 4000


def by_quantiles(distributions):
    def probability(distribution):
        points = distribution.ppf(QUANTILES)
        return np.prod(
            [other.cdf(points) for other in distributions if other is not distribution], axis=0
        ).mean()

    return [probability(distribution) for distribution in distributions]


@given(st.lists(st.tuples(st.floats(-3, 3), st.floats(1e-3, 3)), min_size=2, max_size=5))
def test_normals_agree_with_scipy(arms):
    means, deviations = np.array(arms).T[:, None]
    expected = by_quantiles([stats.norm(*arm) for arm in arms])
    assert normal_probability_of_best(means, deviations)[0] == pytest.approx(expected, abs=0.003)


@given(st.lists(st.tuples(st.integers(1, 300), st.integers(1, 300)), min_size=2, max_size=4))
def test_betas_agree_with_scipy(arms):
    a, b = np.array(arms, dtype=float).T[:, None]
    expected = by_quantiles([stats.beta(*arm) for arm in arms])
    assert beta_probability_of_best(a, b)[0] == pytest.approx(expected, abs=0.003)


def test_certain_arms():
    probabilities = normal_probability_of_best(np.array([[1.0, 0, 1], [0, 0, 0]]), np.zeros((2, 3)))
    assert probabilities == pytest.approx(np.array([[0.5, 0, 0.5], [1 / 3] * 3]))


@pytest.mark.parametrize("outcomes", [1e3, 1e9])
def test_betas_from_many_outcomes_are_nearly_normal(outcomes):
    z = np.linspace(0, 3, 13)
    a = outcomes / 2 + np.outer(z * np.sqrt(outcomes / 2), [0, 1])
    assert beta_probability_of_best(a, outcomes - a)[:, 1] == pytest.approx(
        stats.norm.cdf(z), abs=0.003
    )


@given(st.lists(st.tuples(st.floats(-0.5, 0.5), st.floats(0.3, 3)), min_size=2, max_size=5))
def test_tie_densities_agree_with_scipy(arms):
    means, deviations = np.array(arms).T
    distribution, grid = stats.norm(means, deviations), np.linspace(-15, 15, 6001)[:, None]
    hazards = np.exp(distribution.logpdf(grid) - distribution.logcdf(grid))
    others = hazards.sum(axis=1, keepdims=True) - hazards
    expected = (distribution.cdf(grid).prod(axis=1, keepdims=True) * hazards * others).sum(axis=0)
    densities = tie_densities(means[None], deviations[None])[0]
    assert densities / densities.sum() == pytest.approx(expected / expected.sum(), abs=0.01)


@pytest.mark.parametrize(
    "integral", [normal_probability_of_best, beta_probability_of_best, tie_densities]
)
@pytest.mark.parametrize("shape", [(150, 4), (3, 300)])
def test_a_trial_gets_the_same_result_alone_as_in_a_block(integral, shape):
    first, second = 1 + np.random.default_rng(0).lognormal(0, 2, (2, *shape))
    alone = [integral(first[[trial]], second[[trial]])[0] for trial in range(len(first))]
    assert integral(first, second) == pytest.approx(np.array(alone), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "integral", [normal_probability_of_best, beta_probability_of_best, tie_densities]
)
def test_a_trial_does_not_depend_on_the_rest_of_its_block(integral):
    first, second = 1 + np.random.default_rng(0).lognormal(0, 2, (2, 150, 4))
    assert np.array_equal(integral(first, second)[70:73], integral(first[70:73], second[70:73]))


def on_a_fine_grid(log_cdfs, copies):
    """The shares of the probabilities and of the tie densities that groups of equal arms have."""
    hazards, rises = np.diff(log_cdfs), np.diff(np.exp(copies @ log_cdfs))
    total = copies @ hazards
    weights = rises / np.maximum(total, 1e-300)
    shares = copies * [hazards @ weights, (hazards * (total - hazards)) @ weights]
    return shares / shares.sum(axis=1, keepdims=True)


def by_group(integral, first, second, copies):
    """Each group's share of the integral, in a block of two trials."""
    groups = np.arange(len(copies)).repeat(copies)
    values = integral(*(np.tile(array[groups], (2, 1)) for array in (first, second)))[0]
    return np.bincount(groups, values) / values.sum()


@pytest.mark.parametrize("arms", [4096, 20_000])
@pytest.mark.parametrize("leader", [(4, 1), (4, 0.2), (3.3, 0), (0, 3)])
def test_one_normal_among_thousands_of_similar_ones(arms, leader):
    means, deviations = np.array([leader, (0.1, 1), (-0.1, 1)]).T
    copies = np.array([1, arms // 2, arms // 2 - 1])
    z = (np.linspace(0, 18, 40_001) - means[:, None]) / deviations.clip(1e-3)[:, None]
    chances, ties = on_a_fine_grid(special.log_ndtr(z.clip(-30)), copies)
    found = by_group(normal_probability_of_best, means, deviations, copies)
    assert found == pytest.approx(chances, abs=0.01)
    assert by_group(tie_densities, means, deviations, copies) == pytest.approx(ties, abs=0.01)


@pytest.mark.parametrize("arms", [4096, 20_000])
@pytest.mark.parametrize("successes", [(5, 1, 0), (75, 50, 49), (100, 99, 98)])
def test_one_beta_among_thousands_of_similar_ones(arms, successes):
    a, copies = 1.0 + np.array(successes), np.array([1, arms // 10, arms - arms // 10 - 1])
    cdfs = special.betainc(a[:, None], 102 - a[:, None], special.expit(np.linspace(-8, 25, 20_001)))
    chances, _ = on_a_fine_grid(np.log(cdfs.clip(1e-200)), copies)
    assert by_group(beta_probability_of_best, a, 102 - a, copies) == pytest.approx(
        chances, abs=0.01
    )


@pytest.mark.parametrize("trials", [1, 2])
@pytest.mark.parametrize("lead", [0.5, 2])
def test_ties_with_a_leader_whose_mean_is_known(trials, lead):
    means, deviations = np.tile([[[lead, 0, -0.5, -1]], [[0, 1, 1, 0]]], (1, trials, 1))
    z = (np.linspace(-2, 9, 40_001) - means[0, :, None]) / deviations[0, :, None].clip(1e-3)
    _, expected = on_a_fine_grid(special.log_ndtr(z.clip(-30)), np.ones(4))
    densities = tie_densities(means, deviations)[0]
    assert densities / densities.sum() == pytest.approx(expected, abs=0.01)
