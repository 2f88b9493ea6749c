"""AIPW for a real experiment whose arms were drawn adaptively, with known probabilities."""

from functools import cache
from typing import NamedTuple

import numpy as np

from bai_cli.inference.estimator import Estimator, Gaps
from bai_cli.inference.replication import Level, Variance, freedom_of_gaps
from bai_cli.stats.compiled.jit import kernel
from bai_cli.support.arrays import Flags, Floats, Ints

# The weight of the latest row in the running estimate of the arms' propensities.
_SMOOTHING = 0.2
# Hadad and others' weights are the propensity to the power 0.5. Inverse variances would be 1.
_POWER = 0.65


class _Rows(NamedTuple):
    """What each row says about one arm."""

    predictions: Floats
    outcomes: Floats
    inverses: Floats  # 1 / propensity in the arm's own rows, and otherwise 0
    forecasts: Floats  # of the arm's propensity


class _Average(NamedTuple):
    mean: float
    errors: Floats  # each row's part in the error of the mean
    inverses: Floats  # as in `_Rows`, times the rows' weights
    unnormalised: float  # the mean if those are not normalised


class AipwEstimator(Estimator):
    """The augmented inverse probability weighting estimator, for rows in the order of collection.

    Each row's outcome is predicted from earlier rows alone. The first row has none, and a row with
    propensity 1 says nothing about the other arms, so those rows are used for prediction and are
    not scored.

    Each arm is compared with the anchor, which is the arm with the most rows. The differences of
    their scores are averaged with weights that rise with both arms' propensities, after Hadad,
    Hirshberg, Zhan, Wager and Athey, "Confidence Intervals for Policy Evaluation in Adaptive
    Experiments". Both arms share those weights, so a drift in the outcome cancels.
    """

    def __init__(self, arms: Ints, cells: Ints, outcomes: Floats, propensities: Floats) -> None:
        self._arms, self._cells, self._outcomes = arms, cells, outcomes - outcomes[0]
        self._propensities, self._arm_count = propensities, arms.max() + 1
        self._scored = (propensities < 1) & (np.arange(len(arms)) > 0)
        self._anchor = self._rows_of(int(np.bincount(arms).argmax()))
        self._level = _average(self._anchor, self._weights(np.ones(len(arms))))
        summaries = (
            (
                each.mean,
                each.unnormalised,
                each.errors @ each.errors,
                each.inverses.sum(),
                each.inverses @ each.inverses,
            )
            for each in map(self._estimate, range(self._arm_count))
        )
        # The mean inverse propensities are near 1 for every arm if the propensities are correct.
        means, unnormalised, self.noise, self.mean_weights, squares = np.array(list(summaries)).T
        self.values, self.unnormalised = outcomes[0] + means, outcomes[0] + unnormalised
        self.sizes = np.maximum(self.mean_weights**2 / np.maximum(squares, 1e-300), 1)  # Kish's
        self.variance = Variance.at(Level.UNITS, self.noise, np.maximum(self.sizes - 1, 1))
        self._gaps = cache(self._gaps_from)

    def gaps(self, arm: int) -> Gaps:
        return self._gaps(arm)

    def _gaps_from(self, arm: int) -> Gaps:
        errors, (variances, freedom, _) = self._estimate(arm).errors, self.variance
        differences = (self._estimate(other).errors - errors for other in range(self._arm_count))
        gaps = np.array([each @ each for each in differences])
        variance = Variance.at(Level.UNITS, gaps, freedom_of_gaps(variances, freedom, arm))
        return Gaps(variance, variance)

    def _estimate(self, arm: int) -> _Average:
        """Return the anchor's mean plus this arm's difference from it."""
        rows, level = self._rows_of(arm), self._level
        if np.array_equal(rows.inverses, self._anchor.inverses):
            return level
        weights = self._weights(1 / (1 / rows.forecasts + 1 / self._anchor.forecasts))
        own, anchor = _average(rows, weights), _average(self._anchor, weights)
        return _Average(
            level.mean + own.mean - anchor.mean,
            level.errors + own.errors - anchor.errors,
            own.inverses,
            own.unnormalised,
        )

    def _weights(self, propensities: Floats) -> Floats:
        weights = propensities**_POWER * self._scored
        return weights / weights.sum()

    def _rows_of(self, arm: int) -> _Rows:
        drawn, (predictions, forecasts) = self._arms == arm, np.empty((2, len(self._arms)))
        sums = np.zeros((self._cells.max() + 1, 2))
        _predict(drawn, self._cells, self._outcomes, sums, predictions)
        latest = np.full(self._arm_count, 1 / self._arm_count)
        _forecast(int(arm), self._arms, self._propensities, latest, forecasts)
        return _Rows(predictions, self._outcomes, drawn / self._propensities, forecasts)


def _average(rows: _Rows, weights: Floats) -> _Average:
    """Return the weighted mean of an arm's scores, with its inverse propensities normalised.

    Normalising them (Hajek's form) keeps a stale prediction from deciding the estimate of an arm
    that happened to be drawn less often than its propensities imply.
    """
    inverses = weights * rows.inverses
    total = max(inverses.sum(), 1e-300)
    scores = rows.predictions + rows.inverses / total * (rows.outcomes - rows.predictions)
    mean = float(weights @ scores)
    leverage = np.minimum(np.maximum(weights, inverses / total), 0.75)
    unnormalised = float(weights @ rows.predictions + inverses @ (rows.outcomes - rows.predictions))
    return _Average(mean, weights * (scores - mean) / np.sqrt(1 - leverage), inverses, unnormalised)


@kernel
def _forecast(target: int, arms: Ints, propensities: Floats, latest: Floats, out: Floats) -> None:
    """Forecast an arm's propensity in each row from the rows before it.

    A log holds only the drawn arm's propensity, and a weight must not depend on its own row. So
    `latest` keeps each arm's last known one, rescaled so that they add up to 1.
    """
    smoothed = latest[target]
    for row, arm in enumerate(arms):
        out[row] = smoothed
        if propensities[row] < 1:
            latest[arm] = 0
            scale = (1 - propensities[row]) / latest.sum()
            for other in range(len(latest)):
                own = propensities[row] if other == arm else latest[other] * scale
                latest[other] = max(own, 1e-12)
            smoothed += _SMOOTHING * (latest[target] - smoothed)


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
