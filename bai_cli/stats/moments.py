"""Sufficient statistics of groups of outcomes."""

from typing import NamedTuple

import numpy as np

from bai_cli.support.arrays import Floats, Ints


class ConditionalMoments(NamedTuple):
    """The true mean and variance of each arm in each context cell, and the cells' probabilities."""

    probs: Floats  # (cell,)
    means: Floats  # (cell, arm)
    variances: Floats  # (cell, arm)

    @property
    def marginal_means(self) -> Floats:
        # Measured from the first cell, so that equal means give exactly that mean.
        return self.means[0] + self.probs @ (self.means - self.means[0])

    @property
    def marginal_variances(self) -> Floats:
        """Return each arm's variance over all contexts, by the law of total variance."""
        return self.probs @ (self.variances + (self.means - self.marginal_means) ** 2)


class Moments(NamedTuple):
    """The count, sum and centred sum of squares of each group, with the arm on the last axis.

    Totals rather than means keep ties between whole-number outcomes exact, and squares
    centred on the group's mean keep outcomes far from zero accurate.
    """

    counts: Ints
    totals: Floats
    squares: Floats

    @property
    def means(self) -> Floats:
        """Return the sample means, with 0 for an empty group."""
        return self.totals / np.maximum(self.counts, 1)

    def variances(self, fallback: Floats | float) -> Floats:
        """Return the sample variances (divisor n - 1), or `fallback` where n is below 2."""
        return np.where(self.counts > 1, self.squares / np.maximum(self.counts - 1, 1), fallback)

    def pooled_variance(self) -> Floats:
        """Return the pooled within-arm variance, keeping the arm axis with length 1."""
        freedom = np.maximum(self.counts - 1, 0).sum(axis=-1, keepdims=True)
        return self.squares.sum(axis=-1, keepdims=True) / np.maximum(freedom, 1)

    def over_cells(self) -> "Moments":
        """Merge the cells, which are on the second last axis, keeping that axis with length 1."""
        if self.counts.shape[-2] == 1:
            return self
        counts, totals, within = (array.sum(axis=-2, keepdims=True) for array in self)
        between = self.counts * (self.means - totals / np.maximum(counts, 1)) ** 2
        return Moments(counts, totals, within + between.sum(axis=-2, keepdims=True))

    def merged(self, other: "Moments") -> "Moments":
        """Merge each group with its counterpart in `other`."""
        counts = self.counts + other.counts
        between = (self.means - other.means) ** 2 * (self.counts / np.maximum(counts, 1))
        squares = self.squares + other.squares + between * other.counts
        return Moments(counts, self.totals + other.totals, squares)
