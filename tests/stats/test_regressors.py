"""The regressors for continuous contexts."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from bai_cli.stats.regressors import neighbours
from bai_cli.stats.regressors.neighbours import KernelSmoother, NearestNeighbours
from bai_cli.stats.regressors.tree import PartitionTree

every_regressor = pytest.mark.parametrize("cls", [PartitionTree, NearestNeighbours, KernelSmoother])


def fit_and_predict(cls, contexts, outcomes, queries):
    """Fit one lane with two arms drawn in turn, and return the means and variances at `queries`."""
    model, arms = cls(1, 2, contexts.shape[1]), np.arange(len(contexts)) % 2
    start, stop = 0, 2
    while start < len(contexts):
        model.learn(*(array[start:stop, None].copy() for array in (contexts, arms, outcomes)))
        model.refit()
        start, stop = stop, model.next_refit(stop)
    means, variances = np.empty((2, len(queries), 1, 2))
    model.predict(queries[:, None].copy(), means, variances)
    return means[:, 0], variances[:, 0]


def sine_data(size, dimensions):
    rng = np.random.default_rng(0)
    contexts = rng.uniform(-3, 3, (size, dimensions))
    return contexts, np.sin(contexts[:, 0]) + rng.normal(0, np.where(contexts[:, 0] > 0, 0.5, 0.1))


@pytest.mark.parametrize("cls", [NearestNeighbours, KernelSmoother])
def test_neighbours_match_brute_force(cls):
    contexts, outcomes = sine_data(620, 3)
    contexts, queries = np.split(contexts * [1, 10, 100], [600])
    means, variances = fit_and_predict(cls, contexts, outcomes[:600], queries)
    count = cls.neighbours(300)
    for arm in range(2):
        distances = cdist(queries, contexts[arm::2], "seuclidean", V=contexts.var(axis=0))
        reach = np.sort(distances)[:, [count - 1]]
        kernel = 1 - (distances / (reach * (1 + 1 / count))) ** 2 if cls is KernelSmoother else 1
        weights = (distances <= reach) * kernel
        first, second = (weights @ outcomes[arm:600:2] ** n / weights.sum(axis=1) for n in (1, 2))
        assert means[:, arm] == pytest.approx(first)
        assert variances[:, arm] == pytest.approx(second - first**2)


@every_regressor
@pytest.mark.parametrize("dimensions", [1, 3])
def test_learns_a_sine_curve_and_its_noise(cls, dimensions):
    contexts, outcomes = sine_data(20_000, dimensions)
    x = contexts[:500, 0]
    means, variances = fit_and_predict(cls, contexts, outcomes, contexts[:500])
    assert np.mean((means - np.sin(x)[:, None]) ** 2) < 0.05 * np.sin(x).var()
    assert variances[x > 1].mean() > 3 * variances[x < -1].mean()


@every_regressor
def test_is_indifferent_to_units(cls):
    contexts, outcomes = sine_data(3000, 2)
    moved = contexts * [1e-6, -4000] + [0.01, 1e9]
    plain = fit_and_predict(cls, contexts, outcomes, contexts[:200])
    assert np.allclose(plain, fit_and_predict(cls, moved, outcomes, moved[:200]))


@every_regressor
def test_constant_columns_are_harmless(cls):
    contexts, outcomes = sine_data(4000, 2)
    contexts[:, 1] = 0.1
    means, _ = fit_and_predict(cls, contexts, outcomes, contexts[:200])
    assert np.mean((means - np.sin(contexts[:200, :1])) ** 2) < 0.02
    assert np.isfinite(fit_and_predict(cls, 0 * contexts, outcomes, 0 * contexts[:5])).all()


def test_neighbours_keep_a_bounded_number_of_rounds(monkeypatch):
    monkeypatch.setattr(neighbours, "MAX_ROUNDS", 100)
    contexts, outcomes = sine_data(1000, 1)
    capped = fit_and_predict(NearestNeighbours, contexts, outcomes, contexts)
    assert np.array_equal(
        capped, fit_and_predict(NearestNeighbours, contexts[:100], outcomes[:100], contexts)
    )
