"""Weighted least squares on outcome = arm + blocks + covariates, for one real experiment.

The finest blocks are absorbed: every column is measured from its mean in the block. Equations are
then solved for the arms, any further blocks and the covariates alone, so the cost is linear in the
rows. A ratio is fitted by weighting each unit by its denominator.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bai_cli.inference.ratios import Ratio
from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from bai_cli.support.arrays import Flags, Floats, Ints

_NEGLIGIBLE = 1e-11


class _Term(NamedTuple):
    """A factor or covariate: for each record, one column of the design and the value in it."""

    columns: Ints
    values: Floats | float


class BlockModel:
    """The fit. An arm's value is its fitted mean over all units: `level` plus its effect.

    `finest` and each of `others` number the records' blocks from 0. With a `ratio`, the means in
    `records` are not used.
    """

    def __init__(
        self,
        records: GroupedOutcomes,
        arms: Ints,
        finest: Ints,
        others: Sequence[Ints] = (),
        covariates: Sequence[Floats] = (),
        ratio: Ratio | None = None,
    ) -> None:
        self.records, self.arms, self.finest, self.others = records, arms, finest, others
        weights: Floats = records.counts.astype(float) if ratio is None else ratio.denominators
        self.weights = weights
        self.weight, self.arm_weights = weights.sum(), np.bincount(arms, weights)
        self.sizes = np.maximum(np.bincount(finest, weights), 1e-300)
        self.counts = np.bincount(arms, records.counts)
        starts = np.cumsum([0, *(each.max() + 1 for each in (arms, *others))])
        self._terms = [
            _Term(n + each, 1.0) for n, each in zip(starts, (arms, *others), strict=False)
        ]
        self._terms += [
            _Term(np.full(len(arms), n), _standardised(each))
            for n, each in enumerate(covariates, starts[-1])
        ]
        self._width = int(starts[-1]) + len(covariates)
        self._block_means = sparse.diags_array(1 / self.sizes) @ self._sums(finest, weights)

        scale = sum(np.bincount(n, weights * x**2, self._width) for n, x in self._terms)
        inverse, self._null = _generalised_inverse(self.gram(weights), np.maximum(scale, 1e-300))
        if ratio is None:
            self.level = float(weights @ records.means / self.weight)
            totals = weights * (records.means - self.level)
        else:
            self.level = float(ratio.numerators.sum() / self.weight)
            totals = ratio.numerators - self.level * weights
        solution = inverse @ self._column_sums(self._within(totals))
        fitted = sum(solution[columns] * values for columns, values in self._terms)
        self.errors = self._within(totals - weights * fitted)  # the residuals times the weights
        self.effects = self._centred(solution)
        self.deviations = totals - weights * self.effects[arms]  # the errors plus the blocks' part
        self.influence = self._centred(inverse)  # of the columns' sums on the effects
        self.unit_covariance = self._centred(self.influence.T)  # if a unit of weight had variance 1
        self.parameters = self._width - self._null.shape[1]  # besides the finest blocks
        blocks = np.count_nonzero(self.sizes > 1e-300)
        self.freedom_in_blocks = float(records.counts[weights > 0].sum() - blocks)
        self.residual_freedom = self.freedom_in_blocks - self.parameters

    @property
    def values(self) -> Floats:
        return self.level + self.effects

    @property
    def confounded(self) -> Flags:
        """Flag the arms whose difference from the largest arm is confounded with other effects."""
        null = self._null[: len(self.counts)]
        scale = np.abs(self._null).max(axis=0)
        return (np.abs(null - null[self.counts.argmax()]) > 1e-6 * scale).any(axis=1)

    @cached_property
    def pooled_variance(self) -> float:
        """Return the residual mean square."""
        squares = self.errors**2 / np.where(self.weights > 0, self.weights, np.inf)
        return float((self.records.squares + squares).sum() / self.residual_freedom)

    @cached_property
    def adjusted(self) -> GroupedOutcomes:
        """Return the records minus the other effects, rescaled for the degrees of freedom used."""
        counts = self.records.counts
        scale = (counts.sum() - len(self.counts)) / self.residual_freedom
        residuals = self.errors / counts * (self.counts / self.arm_weights)[self.arms]
        means = self.values[self.arms] + residuals * np.sqrt(scale)
        return GroupedOutcomes(counts, means, self.records.squares * scale)

    def scores(self, clusters: Ints, values: Floats) -> Any:
        """Return the sums of `values` times the centred columns, by (cluster, column)."""
        shape = clusters.max() + 1, len(self.sizes)
        if clusters is self.finest:
            by_block = sparse.diags_array(np.bincount(clusters, values))
        else:
            by_block = sparse.csr_array((values, (clusters, self.finest)), shape)
        return self._sums(clusters, values) - by_block @ self._block_means

    def gram(self, weights: Floats) -> Floats:
        """Return the weighted Gram matrix of the columns, centred within blocks."""
        width = self._width
        raw = sum(
            np.bincount(one * width + other, weights * (x * y), width**2)
            for one, x in self._terms
            for other, y in self._terms
        )
        outer = self._block_means.T @ self.scores(self.finest, weights)
        outer += self._sums(self.finest, weights).T @ self._block_means
        return np.reshape(raw, (width, width)) - outer.toarray()

    def _sums(self, groups: Ints, values: Floats) -> Any:
        """Return the sums of `values` times the columns, as a sparse (groups, columns)."""
        entries = np.concatenate([values * term.values for term in self._terms])
        columns = np.concatenate([term.columns for term in self._terms])
        places = np.tile(groups, len(self._terms)), columns
        return sparse.csr_array((entries, places), (groups.max() + 1, self._width))

    def _column_sums(self, values: Floats) -> Floats:
        return np.sum([np.bincount(n, values * x, self._width) for n, x in self._terms], axis=0)

    def _within(self, totals: Floats) -> Floats:
        """Subtract from each record's total what its block's mean predicts."""
        return totals - self.weights * (np.bincount(self.finest, totals) / self.sizes)[self.finest]

    def _centred(self, rows: Floats) -> Floats:
        """Return the arms' rows, minus their weighted mean."""
        own = rows[: len(self.counts)]
        return own - self.arm_weights @ own / self.weight


def _standardised(values: Floats) -> Floats:
    return (values - values.mean()) / values.std()


def _generalised_inverse(gram: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Return a generalised inverse of `gram`, and a basis of its null space as columns."""
    scale = 1 / np.sqrt(sizes)
    values, vectors = np.linalg.eigh(gram * scale * scale[:, None])
    vectors *= scale[:, None]
    seen = values > _NEGLIGIBLE
    return (vectors[:, seen] / values[seen]) @ vectors[:, seen].T, vectors[:, ~seen]
