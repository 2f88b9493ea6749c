"""Least squares on outcome = arm + block, for one real experiment with any number of blocks.

The finest blocks are absorbed: every column is measured from its mean in the block. Equations are
then solved for the arms and any further blocks alone, so the cost is linear in the rows.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from bai_cli.support.arrays import Flags, Floats, Ints

_NEGLIGIBLE = 1e-11


class BlockModel:
    """The fit. An arm's value is its fitted mean over all units: `level` plus its effect."""

    def __init__(
        self, records: GroupedOutcomes, arms: Ints, finest: Ints, others: Sequence[Ints]
    ) -> None:
        self.records, self.arms, self.finest, self.others = records, arms, finest, others
        weights = records.counts.astype(float)
        self.units, self.sizes = weights.sum(), np.bincount(finest, weights)
        self.counts = np.bincount(arms, weights)
        starts = np.cumsum([0, *(each.max() + 1 for each in (arms, *others))])
        self._terms = [start + each for start, each in zip(starts, (arms, *others), strict=False)]
        self._width = int(starts[-1])
        self._block_means = sparse.diags_array(1 / self.sizes) @ self.by_block(weights)

        inverse, self._null = _generalised_inverse(self.gram(weights), self.column_sums(weights))
        self.level = float(weights @ records.means / self.units)
        within = self._within(records.means - self.level)
        solution = inverse @ self.column_sums(weights * within)
        self.residuals = within - self._within(sum(solution[term] for term in self._terms))
        self.effects = self._centred(solution)
        self.influence = self._centred(inverse)  # of the columns' sums on the effects
        self.unit_covariance = self._centred(self.influence.T)  # if every unit had variance 1
        rank = len(self.sizes) + self._width - self._null.shape[1]
        self.residual_freedom = float(self.units - rank)

    @property
    def values(self) -> Floats:
        return self.level + self.effects

    @property
    def confounded(self) -> Flags:
        """Flag the arms whose difference from the largest arm is confounded with block effects."""
        null = self._null[: len(self.counts)]
        scale = np.abs(self._null).max(axis=0)
        return (np.abs(null - null[self.counts.argmax()]) > 1e-6 * scale).any(axis=1)

    @cached_property
    def residual_squares(self) -> Floats:
        return self.records.squares + self.records.counts * self.residuals**2

    @cached_property
    def adjusted(self) -> GroupedOutcomes:
        """Return the records minus the block effects, rescaled for the degrees of freedom used."""
        scale = (self.units - len(self.counts)) / self.residual_freedom
        means = self.values[self.arms] + self.residuals * np.sqrt(scale)
        return GroupedOutcomes(self.records.counts, means, self.records.squares * scale)

    def by_block(self, values: Floats) -> Any:
        """Return the sums of `values` by (block, column), as a sparse array."""
        count = len(self._terms)
        places = np.tile(self.finest, count), np.concatenate(self._terms)
        return sparse.csr_array((np.tile(values, count), places), (len(self.sizes), self._width))

    def centred_by_block(self, values: Floats) -> Any:
        """Return those sums with each column measured from its mean in the block."""
        totals = np.bincount(self.finest, values)
        return self.by_block(values) - sparse.diags_array(totals) @ self._block_means

    def column_sums(self, values: Floats) -> Floats:
        """Return the sum of `values` over the records in each column of the design."""
        return np.sum([np.bincount(term, values, self._width) for term in self._terms], axis=0)

    def gram(self, weights: Floats) -> Floats:
        """Return the weighted Gram matrix of the columns, centred within blocks."""
        width = self._width
        pairs = (one * width + other for one in self._terms for other in self._terms)
        raw = sum(np.bincount(pair, weights, width**2) for pair in pairs)
        outer = self._block_means.T @ self.centred_by_block(weights)
        outer += self.by_block(weights).T @ self._block_means
        return np.reshape(raw, (width, width)) - outer.toarray()

    def _within(self, values: Any) -> Floats:
        means = np.bincount(self.finest, self.records.counts * values) / self.sizes
        return values - means[self.finest]

    def _centred(self, rows: Floats) -> Floats:
        """Return the arms' rows, minus their mean over units."""
        own = rows[: len(self.counts)]
        return own - self.counts @ own / self.units


def _generalised_inverse(gram: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Return a generalised inverse of `gram`, and a basis of its null space as columns."""
    scale = 1 / np.sqrt(sizes)
    values, vectors = np.linalg.eigh(gram * scale * scale[:, None])
    vectors *= scale[:, None]
    seen = values > _NEGLIGIBLE
    return (vectors[:, seen] / values[seen]) @ vectors[:, seen].T, vectors[:, ~seen]
