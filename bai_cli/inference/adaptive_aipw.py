"""AIPW for a real experiment whose arms were drawn adaptively, with known chances."""

import numpy as np

from bai_cli.inference.arm_comparison import Estimator
from bai_cli.stats.compiled.jit import kernel
from bai_cli.stats.estimators import aipw_score
from bai_cli.support.arrays import Flags, Floats, Ints


class AipwEstimator(Estimator):
    """For rows in the order of collection, each predicted from earlier rows of its cell alone.

    The first row has no past, and a row of propensity 1 says nothing of the other arms, so those
    feed the predictions and are not scored.
    """

    def __init__(self, arms: Ints, cells: Ints, outcomes: Floats, propensities: Floats) -> None:
        self._arms, self._cells, self._outcomes = arms, cells, outcomes - outcomes[0]
        self._weights = 1 / propensities
        self.scored = (propensities < 1) & (np.arange(len(arms)) > 0)
        self._count, self._rows = arms.max() + 1, self.scored.sum()
        scores = map(self._scores, range(self._count))
        means, variances = np.array([(each.mean(), each.var(ddof=1)) for each in scores]).T
        self.values = outcomes[0] + means
        first, second = (np.bincount(arms, self.scored * self._weights**power) for power in (1, 2))
        self.sizes = np.maximum(first**2 / np.maximum(second, 1), 1)
        self.freedom = np.maximum(self.sizes - 1, 1)
        # Near 1 for every arm, if the propensities are what they claim to be.
        self.mean_weights = first / self._rows
        # Where an arm had no chance, its scores are bare predictions, whose error does not show.
        self.variances = variances / self._rows / np.minimum(self.mean_weights, 1) ** 2

    def covariances(self, arm: int) -> Floats:
        own = self._scores(arm)
        products = [np.cov(own, self._scores(other))[0, 1] for other in range(self._count)]
        return np.array(products) / self._rows

    def _scores(self, arm: int) -> Floats:
        drawn = self._arms == arm
        predictions, sums = np.empty(len(drawn)), np.zeros((self._cells.max() + 1, 2))
        _predict(drawn, self._cells, self._outcomes, sums, predictions)
        return aipw_score(predictions, drawn, self._outcomes, self._weights)[self.scored]


@kernel
def _predict(drawn: Flags, cells: Ints, outcomes: Floats, sums: Floats, out: Floats) -> None:
    """The mean of the arm's earlier rows in the cell; failing that anywhere; or of all rows."""
    count = total = everyone = 0.0
    for row, cell in enumerate(cells):
        out[row] = total / count if count else everyone / max(row, 1)
        if sums[cell, 0]:
            out[row] = sums[cell, 1] / sums[cell, 0]
        everyone += outcomes[row]
        if drawn[row]:
            count, total = count + 1, total + outcomes[row]
            sums[cell, 0] += 1
            sums[cell, 1] += outcomes[row]
