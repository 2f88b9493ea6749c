"""AIPW for a real experiment whose arms were drawn adaptively, with known probabilities."""

import numpy as np

from bai_cli.inference.arm_comparison import Estimator
from bai_cli.stats.compiled.jit import kernel
from bai_cli.stats.estimators import aipw_score
from bai_cli.support.arrays import Flags, Floats, Ints


class AipwEstimator(Estimator):
    """The augmented inverse probability weighting estimator, for rows in the order of collection.

    Each row's outcome is predicted from earlier rows alone. The first row has none, and a row with
    propensity 1 says nothing about the other arms, so those rows are used for prediction and are
    not scored.
    """

    def __init__(self, arms: Ints, cells: Ints, outcomes: Floats, propensities: Floats) -> None:
        self._arms, self._cells, self._outcomes = arms, cells, outcomes - outcomes[0]
        self._weights = 1 / propensities
        self.scored = (propensities < 1) & (np.arange(len(arms)) > 0)
        self._arm_count, self._scored_rows = arms.max() + 1, self.scored.sum()
        scores = map(self._scores, range(self._arm_count))
        means, variances = np.array(
            [(arm_scores.mean(), arm_scores.var(ddof=1)) for arm_scores in scores]
        ).T
        self.values = outcomes[0] + means
        weight_sums, squared_weight_sums = (
            np.bincount(arms, self.scored * self._weights**power) for power in (1, 2)
        )
        # Kish's effective sample size.
        self.sizes = np.maximum(weight_sums**2 / np.maximum(squared_weight_sums, 1), 1)
        self.freedom = np.maximum(self.sizes - 1, 1)
        # These are near 1 for every arm if the propensities are correct.
        self.mean_weights = weight_sums / self._scored_rows
        # In rows where an arm could not be drawn, its score is only a prediction, whose error the
        # scores' variance misses. A mean weight below 1 shows that, and inflates the variance.
        self.variances = variances / self._scored_rows / np.minimum(self.mean_weights, 1) ** 2

    def covariances(self, arm: int) -> Floats:
        scores = self._scores(arm)
        products = [np.cov(scores, self._scores(other))[0, 1] for other in range(self._arm_count)]
        return np.array(products) / self._scored_rows

    def _scores(self, arm: int) -> Floats:
        drawn = self._arms == arm
        predictions, sums = np.empty(len(drawn)), np.zeros((self._cells.max() + 1, 2))
        _predict(drawn, self._cells, self._outcomes, sums, predictions)
        return aipw_score(predictions, drawn, self._outcomes, self._weights)[self.scored]


@kernel
def _predict(drawn: Flags, cells: Ints, outcomes: Floats, sums: Floats, out: Floats) -> None:
    """Predict each row by the mean of the arm's earlier rows in the same cell.

    If there are none, use the arm's earlier rows in any cell, and failing that all earlier rows.
    """
    count = total = overall_total = 0.0
    for row, cell in enumerate(cells):
        out[row] = total / count if count else overall_total / max(row, 1)
        if sums[cell, 0]:
            out[row] = sums[cell, 1] / sums[cell, 0]
        overall_total += outcomes[row]
        if drawn[row]:
            count, total = count + 1, total + outcomes[row]
            sums[cell, 0] += 1
            sums[cell, 1] += outcomes[row]
