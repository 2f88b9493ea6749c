"""Sample means, or post-stratified means when there are contexts.

Without contexts this is the fit of `least_squares.py` with no blocks or covariates. The arms are
then independent, so it needs no matrix and takes any number of arms.
"""

import numpy as np

from bai_cli.inference.estimator import Estimator, Gaps
from bai_cli.inference.replication import (
    Level,
    Pieces,
    Variance,
    freedom_of_gaps,
    is_larger,
    satterthwaite_degrees_of_freedom,
)
from bai_cli.stats.estimators import cell_frequencies, cell_means, cell_variances, hir_estimate
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints


class HirEstimator(Estimator):
    """The Hirano-Imbens-Ridder (post-stratified) estimator, from moments by (cell, arm).

    For a table of totals or means, `rows` holds its rows and their flat indices into the moments.
    """

    def __init__(self, moments: Moments, rows: tuple[Pieces, Ints] | None = None) -> None:
        counts, by_arm = moments.counts, moments.over_cells()
        self._probs, self._units = cell_frequencies(counts), counts.sum()
        self.values = hir_estimate(counts, moments.totals)
        self._effects = cell_means(counts, moments.totals) - self.values
        # An arm that has not varied yet is not known exactly, so it borrows the pooled variance.
        within: Floats = np.where(
            by_arm.squares > 0, cell_variances(moments), by_arm.pooled_variance()
        )
        weights = self._probs[:, None] ** 2 / np.maximum(counts, 1)
        parts, between = weights * within, self._probs @ self._effects**2 / self._units
        self.sizes = 1 / weights.sum(axis=0)
        freedom = satterthwaite_degrees_of_freedom(
            np.vstack([parts, between]),
            np.vstack([np.where(counts > 1, counts, by_arm.counts) - 1, by_arm.counts]),
        )
        self._by_unit = self.variance = Variance.at(
            Level.UNITS, parts.sum(axis=0) + between, freedom
        )
        if rows is not None:
            self.variance = self._allowing_for_rows(*rows, within * counts, parts)
        self.noise = np.maximum(self.variance.value - between, 0)

    def allow_for_denominators(self, outcomes: Floats, denominators: Floats, arms: Ints) -> None:
        """Correct the variances of linearised ratios for units that hold much of a denominator.

        The ratio is pulled towards such a unit, which leaves its residual too small.
        """
        counts = np.bincount(arms)
        errors = outcomes - (np.bincount(arms, outcomes) / counts)[arms]
        pieces = Pieces(np.ones_like(arms), denominators, errors, np.zeros(len(arms)))
        parts, freedom = pieces.within(arms, len(counts))
        plain = np.bincount(arms, errors**2) * counts / np.maximum(counts - 1, 1)
        factors = np.maximum(np.bincount(arms, parts) / np.where(plain > 0, plain, np.inf), 1)
        freedom = np.clip(freedom, 1, self.variance.freedom)
        self._by_unit = self.variance = Variance.at(
            Level.UNITS, factors * self.variance.value, freedom
        )

    def covariances(self, arm: int, gaps: Variance | None = None) -> Floats:
        return (self._probs * self._effects[:, arm]) @ self._effects / self._units

    def gaps(self, arm: int) -> Gaps:
        def of(variance: Variance) -> Variance:
            value, freedom, level = variance
            return Variance(
                np.maximum(value[arm] + value - 2 * self.covariances(arm), 0),
                freedom_of_gaps(value, freedom, arm),
                np.maximum(level[arm], level),
            )

        chosen = of(self.variance)
        return Gaps(chosen, chosen if self.variance is self._by_unit else of(self._by_unit))

    def _allowing_for_rows(
        self, rows: Pieces, groups: Ints, predicted: Floats, parts: Floats
    ) -> Variance:
        """Take an arm's variance from its rows if they vary more than independent units would.

        `predicted` is the variance of each (cell, arm)'s total if units are independent. The test
        is made on each arm and on all together. An arm with one row borrows the others' dispersion.
        """
        found, freedom = rows.within(groups, parts.size)
        freedom = freedom.reshape(parts.shape) * (predicted > 0)
        if not freedom.any():
            return self._by_unit
        observed = np.bincount(groups, found, parts.size).reshape(parts.shape)
        ratios = observed / np.where(predicted > 0, predicted, 1)
        overall = np.array([(ratios * freedom).sum() / freedom.sum()])
        tested = parts * (freedom > 0)
        own = tested.sum(axis=0) > 0
        dispersion = (tested * ratios).sum(axis=0) / np.where(own, tested.sum(axis=0), 1)
        unit = self._by_unit
        by_row = Variance.at(
            Level.ROWS,
            unit.value + (np.where(own, dispersion, overall) - 1) * parts.sum(axis=0),
            np.where(own, satterthwaite_degrees_of_freedom(tested, freedom), freedom.sum()),
        )
        together = is_larger(
            Variance.at(Level.ROWS, overall, freedom.sum()),
            Variance.at(Level.UNITS, np.ones(1), unit.freedom[own].sum()),
            nested=True,
        )
        alone = own & is_larger(by_row, unit, nested=True, tests=2 * len(own))
        return unit.replaced((together | alone) & (by_row.value > unit.value), by_row)
