"""Standard errors for a blocked experiment.

A small, balanced experiment gets those of the analysis of variance. Any other gets a sandwich
estimator, which allows each arm and block its own variance. Both give the paired t-test on pairs.
"""

import numpy as np

from bai_cli.inference.arm_comparison import Estimator, satterthwaite_degrees_of_freedom
from bai_cli.inference.block_model import BlockModel
from bai_cli.support.arrays import Floats

# Up to this many units per arm, a pooled variance is more stable than one for each arm.
_SMALL = 50


class BlockEstimator(Estimator):
    """The arms' fitted means from a `BlockModel`, with their variances and covariances."""

    def __init__(self, fit: BlockModel, binary: bool) -> None:
        self._fit, self._binary, self.values = fit, binary, fit.values
        self.sizes = 1 / (fit.unit_covariance.diagonal() + 1 / fit.units)
        self._pooled = fit.residual_squares.sum() / fit.residual_freedom
        self._find_clusters()
        counts = fit.counts
        self._classical = not binary and counts.max() <= min(_SMALL, 2 * counts.min())
        self._effects, self._cross, level = self._sandwich()
        self.freedom = np.maximum(self._draws - 1, 1)
        if self._classical:
            self._effects, self._cross = self._pooled * fit.unit_covariance, 0 * self._cross
            parts = np.stack(np.broadcast_arrays(self._effects.diagonal(), level))
            freedom = np.array([[fit.residual_freedom], [self._independent - 1]])
            self.freedom = satterthwaite_degrees_of_freedom(parts, freedom)
        self._level = level
        self.variances = np.maximum(self._effects.diagonal() + 2 * self._cross + level, 0)

    def covariances(self, arm: int) -> Floats:
        own = self._effects[arm] + self._cross[arm] + self._cross + self._level
        if not self._binary:
            return own
        # One imaginary pair disagrees each way, so that arms which have agreed so far stay unsure.
        return own - np.clip(own, 0, 1 / (self.sizes[arm] * self.sizes))

    def gaps(self, arm: int) -> tuple[Floats, Floats]:
        own = self._effects.diagonal()
        variances = np.maximum(own[arm] + own - 2 * self._effects[arm], 0)
        if self._classical:
            return variances, np.full(len(own), self._fit.residual_freedom)
        return variances, np.minimum(self.freedom[arm], self.freedom)

    def _find_clusters(self) -> None:
        """Treat a block as one cluster if at least half of its arms have a single unit in it.

        The residuals in such a block depend on each other, so only whole blocks are independent.
        """
        fit, arms = self._fit, len(self._fit.counts)
        pairs = fit.by_block(fit.records.counts.astype(float))[:, :arms].tocoo()
        single = np.bincount(pairs.row, pairs.data == 1)
        self._clustered = 2 * single >= np.bincount(pairs.row)
        whole = self._clustered[pairs.row]
        self._independent = self._clustered.sum() + pairs.data[~whole].sum()
        # Kish's effective number of independent terms behind each arm's variance.
        weight = (1 - pairs.data / fit.sizes[pairs.row]) ** 2
        first = np.bincount(pairs.col, pairs.data * weight)
        second = np.bincount(pairs.col, pairs.data ** (1 + whole) * weight**2)
        self._draws = first**2 / second

    def _sandwich(self) -> tuple[Floats, Floats, float]:
        """Return the effects' covariance, their covariance with the level, and its variance."""
        fit = self._fit
        weights, whole = fit.records.counts, self._clustered[fit.finest]
        residuals, squares = fit.residuals, fit.residual_squares
        # Residuals are too small by what was fitted: the arm, the block, and any further blocks.
        further = (fit.units - len(fit.sizes) - len(fit.counts) + 1) / fit.residual_freedom
        own = self._draws / np.maximum(self._draws - 1, 1)
        sizes = fit.sizes[fit.finest]
        scale = further * own[fit.arms] * np.where(whole, 1, sizes / np.maximum(sizes - 1, 1))
        errors, squares = weights * residuals * np.sqrt(scale), squares * scale
        # An arm that has not varied yet is not known exactly, so it borrows the pooled variance.
        silent = np.bincount(fit.arms, squares) <= 1e-12 * self._pooled
        borrowed = (silent | (self._draws < 2))[fit.arms] * weights * self._pooled
        offsets = fit.records.means - fit.values[fit.arms] - residuals  # the blocks' effects
        offsets *= np.sqrt(self._independent / max(self._independent - 1, 1))

        scores = fit.centred_by_block(whole * errors)
        totals = np.bincount(fit.finest, whole * (errors + weights * offsets))
        singly = ~whole * squares + borrowed
        meat = (scores.T @ scores).toarray() + fit.gram(singly)
        mixed = singly + ~whole * errors * offsets
        cross = scores.T @ totals + fit.centred_by_block(mixed).sum(axis=0)
        level = totals @ totals + (mixed + ~whole * (errors + weights * offsets) * offsets).sum()
        influence = fit.influence
        return influence @ meat @ influence.T, influence @ cross / fit.units, level / fit.units**2
