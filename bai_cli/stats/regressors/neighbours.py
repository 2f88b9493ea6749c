"""The two regressors that the paper names: k nearest neighbours and Nadaraya-Watson."""

import math
from typing import Any

import numpy as np

from bai_cli.stats.regressors.regressor import Regressor
from bai_cli.support.arrays import Floats, Ints

# Later rounds are predicted but not stored, which bounds the memory and the cost of a round.
MAX_ROUNDS = 100_000


class NearestNeighbours(Regressor):
    """Predicts the mean and variance of an arm's outcomes at the nearest contexts.

    Each dimension of the context is divided by its standard deviation.
    """

    growth = 1 / 4

    def __init__(self, lanes: int, arms: int, dimensions: int) -> None:
        self._arms = arms
        self._batches: list[tuple[Floats, Ints, Floats]] = []
        self._stored = self._fitted = 0
        self._scales = np.ones((lanes, dimensions))
        self._fits: list[list[tuple[Any, Floats]]] = [[] for _ in range(lanes)]

    @staticmethod
    def neighbours(outcomes: int) -> int:
        """Return how many neighbours to use for an arm with this many outcomes."""
        return min(outcomes, max(8, math.ceil(outcomes**0.45)))

    @staticmethod
    def weights(distances: Floats) -> Floats:
        """Return the weights for distances with shape (queries, neighbours), nearest first."""
        return np.ones_like(distances)

    def learn(self, contexts: Floats, arms: Ints, outcomes: Floats) -> None:
        if room := min(MAX_ROUNDS - self._stored, len(arms)):
            self._batches.append(
                (contexts[:room].copy(), arms[:room].copy(), outcomes[:room].copy())
            )
            self._stored += room

    def refit(self) -> None:
        from scipy.spatial import KDTree  # slow to import, and rarely needed

        if self._fitted == self._stored:
            return
        self._fitted = self._stored
        for lane, fits in enumerate(self._fits):
            contexts, arms, outcomes = (
                np.concatenate([array[:, lane] for array in arrays])
                for arrays in zip(*self._batches, strict=True)
            )
            spread = (contexts - contexts[0]).std(axis=0)
            self._scales[lane] = 1 / np.where(spread > 0, spread, np.inf)
            points = contexts * self._scales[lane]
            fits[:] = [
                (KDTree(points[arms == arm], leafsize=32), outcomes[arms == arm])
                for arm in range(self._arms)
            ]

    def predict(self, contexts: Floats, means: Floats, variances: Floats) -> None:
        for lane, fits in enumerate(self._fits):
            queries = contexts[:, lane] * self._scales[lane]
            for arm, (tree, outcomes) in enumerate(fits):
                matches = tree.query(queries, self.neighbours(len(outcomes)))
                distances, nearest = (array.reshape(len(queries), -1) for array in matches)
                weights, values = self.weights(distances), outcomes[nearest]
                weights /= weights.sum(axis=1, keepdims=True)
                means[:, lane, arm] = mean = np.vecdot(weights, values)
                variances[:, lane, arm] = np.vecdot(weights, (values - mean[:, None]) ** 2)


class KernelSmoother(NearestNeighbours):
    """Weights the neighbours by Epanechnikov's kernel, with a bandwidth just past the farthest.

    A fixed bandwidth would find no neighbours in the tails, and would cost more with every round.
    """

    @staticmethod
    def neighbours(outcomes: int) -> int:
        return min(outcomes, max(10, math.ceil(1.3 * outcomes**0.45)))

    @staticmethod
    def weights(distances: Floats) -> Floats:
        bandwidths = distances[:, -1:] * (1 + 1 / distances.shape[1])
        return 1 - (distances / np.where(bandwidths > 0, bandwidths, 1)) ** 2
