"""The compiled integrator, against SciPy's distributions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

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
def test_a_trial_gets_the_same_result_alone_as_in_a_block(integral):
    first, second = 1 + np.random.default_rng(0).lognormal(0, 2, (2, 150, 4))
    alone = [integral(first[[trial]], second[[trial]])[0] for trial in range(150)]
    assert np.array_equal(integral(first, second), alone)
