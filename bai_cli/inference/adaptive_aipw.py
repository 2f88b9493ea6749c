"""AIPW for a real experiment whose arms were drawn adaptively, with known probabilities."""

from functools import cache

import numpy as np

from bai_cli.inference.estimator import Estimator, Gaps
from bai_cli.inference.replication import Level, Variance, freedom_of_gaps
from bai_cli.stats.compiled.jit import kernel
from bai_cli.stats.estimators import aipw_score
from bai_cli.support.arrays import Flags, Floats, Ints

# The weight of the latest row in the running estimate of the arms' propensities.
_SMOOTHING = 0.1


class AipwEstimator(Estimator):
    """The augmented inverse probability weighting estimator, for rows in the order of collection.

    Each row's outcome is predicted from earlier rows alone. The first row has none, and a row with
    propensity 1 says nothing about the other arms, so those rows are used for prediction and are
    not scored.

    The scores are averaged with the variance-stabilising weights of Hadad, Hirshberg, Zhan, Wager
    and Athey, "Confidence Intervals for Policy Evaluation in Adaptive Experiments". All arms share
    the weights, so a drift in the outcome still cancels in their differences.
    """

    def __init__(self, arms: Ints, cells: Ints, outcomes: Floats, propensities: Floats) -> None:
        self._arms, self._cells, self._outcomes = arms, cells, outcomes - outcomes[0]
        self._inverses, self._arm_count = 1 / propensities, arms.max() + 1
        self.scored = (propensities < 1) & (np.arange(len(arms)) > 0)
        weights = np.empty(len(arms))
        _stabilising_weights(
            arms, propensities, np.full((2, self._arm_count), 1 / self._arm_count), weights
        )
        weights *= self.scored / weights[self.scored].sum()
        self._weights = weights[self.scored]
        means, variances = np.array(
            [(mean, errors @ errors) for mean, errors in map(self._errors, range(self._arm_count))]
        ).T
        self.values = outcomes[0] + means
        # These are near 1 for every arm if the propensities are correct.
        self.mean_weights = np.bincount(arms, weights * self._inverses)
        # Kish's effective sample size.
        squares = np.bincount(arms, (weights * self._inverses) ** 2)
        self.sizes = np.maximum(self.mean_weights**2 / np.maximum(squares, 1e-300), 1)
        # In rows where an arm could not be drawn, its score is only a prediction, whose error the
        # scores' variance misses. A mean weight below 1 shows that, and inflates the variance.
        self.noise = variances / np.minimum(self.mean_weights, 1) ** 2
        self.variance = Variance.at(Level.UNITS, self.noise, np.maximum(self.sizes - 1, 1))
        self._gaps = cache(self._gaps_from)

    def gaps(self, arm: int) -> Gaps:
        return self._gaps(arm)

    def _gaps_from(self, arm: int) -> Gaps:
        errors, (variances, freedom, _) = self._errors(arm)[1], self.variance
        covariances = np.array([errors @ self._errors(n)[1] for n in range(self._arm_count)])
        gaps = variances[arm] + variances - 2 * covariances
        variance = Variance.at(Level.UNITS, gaps, freedom_of_gaps(variances, freedom, arm))
        return Gaps(variance, variance)

    def _errors(self, arm: int) -> tuple[float, Floats]:
        """Return an arm's weighted mean score, and each row's part in its error."""
        scores, weights = self._scores(arm), self._weights
        mean = float(weights @ scores)
        return mean, weights * (scores - mean) / np.sqrt(np.maximum(1 - weights, 1e-9))

    def _scores(self, arm: int) -> Floats:
        drawn = self._arms == arm
        predictions, sums = np.empty(len(drawn)), np.zeros((self._cells.max() + 1, 2))
        _predict(drawn, self._cells, self._outcomes, sums, predictions)
        return aipw_score(predictions, drawn, self._outcomes, self._inverses)[self.scored]


@kernel
def _stabilising_weights(arms: Ints, propensities: Floats, state: Floats, out: Floats) -> None:
    """Weight each row by 1 / sd of the score difference between the two likeliest arms.

    A log holds only the drawn arm's propensity, and a weight must not depend on its own row. So the
    propensities are estimated from earlier rows: `state` holds the latest and a smoothed estimate.
    """
    latest, smoothed = state[0], state[1]
    for row, arm in enumerate(arms):
        first = second = 1e-12
        for each in smoothed:
            first, second = max(first, each), max(second, min(first, each))
        out[row] = np.sqrt(first * second / (first + second))
        if propensities[row] < 1:
            latest[arm] = 0
            scale = (1 - propensities[row]) / latest.sum()
            for other in range(len(latest)):
                latest[other] = (
                    propensities[row] if other == arm else max(latest[other] * scale, 1e-12)
                )
                smoothed[other] += _SMOOTHING * (latest[other] - smoothed[other])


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
