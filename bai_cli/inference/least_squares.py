"""Standard errors for a fit with blocks or covariates, from the replication that it shows.

A cell is one arm's units in one of the finest blocks. There are three estimates of a variance.

- Pooled: the residual mean square, as in the analysis of variance.
- Within cells: a heteroscedasticity-robust sandwich, from the spread inside each cell. On a single
  block it is Welch's variance.
- Between blocks: a cluster-robust sandwich. On complete blocks it is the paired t-test's variance.

Two arms' own variance is the one within cells if those hold several units, and otherwise the one
between blocks. `replication.py` says when it replaces the pooled one, and when a coarser one
replaces it.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from bai_cli.inference.block_model import BlockModel
from bai_cli.inference.estimator import Estimator, Gaps, log_binomial
from bai_cli.inference.replication import (
    ENOUGH_FREEDOM,
    Level,
    Pieces,
    Variance,
    effective_freedom,
    freedom_of_gaps,
    is_larger,
    is_noisier,
    own_or_pooled,
    satterthwaite_degrees_of_freedom,
)
from bai_cli.support.arrays import Flags, Floats, Ints

# From so many blocks up, they are taken as a sample of blocks for an arm's own interval too.
_MANY_BLOCKS = 10


class _Sandwich(NamedTuple):
    """The variances that one level of replication gives."""

    level: int
    covariance: Floats  # of the arms' effects, with shape (arms, arms)
    variances: Floats  # of the arms' values, which also carry the error of the overall mean
    freedom: Floats  # by arm, and 0 for an arm that has no replication at this level
    repeats: Flags  # by arm, whether it has several units in a typical cell or cluster
    clusters: int = 0
    noise: Floats | None = None  # each arm's own part of a difference, if arms are independent

    def of_arms(self) -> Variance:
        return Variance.at(self.level, self.variances, self.freedom)

    def of_gaps(self, arm: int) -> Variance:
        own, freedom = self.covariance.diagonal(), np.minimum(self.freedom[arm], self.freedom)
        if self.noise is not None:
            freedom = (freedom > 0) * freedom_of_gaps(self.noise, self.freedom, arm)
        return Variance.at(self.level, own[arm] + own - 2 * self.covariance[arm], freedom)


class _Cells(NamedTuple):
    """The pairs of block and arm that occur."""

    of_record: Ints
    blocks: Ints
    arms: Ints

    @staticmethod
    def of(blocks: Ints, arms: Ints) -> "_Cells":
        width = arms.max() + 1
        of_record, pairs = pd.factorize(blocks * width + arms)
        return _Cells(of_record, *np.divmod(pairs, width))


class LeastSquaresEstimator(Estimator):
    """The arms' fitted means from a `BlockModel`.

    `groupings` are the ways of grouping the records into blocks that may be the independent
    replicates, finest first. For a table of totals or means, `rows` holds each record's row.
    """

    def __init__(
        self, fit: BlockModel, groupings: Sequence[Ints] = (), rows: Ints | None = None
    ) -> None:
        self._fit, self.values = fit, fit.values
        units_per_weight = fit.counts / fit.arm_weights
        self.sizes = units_per_weight / (fit.unit_covariance.diagonal() + 1 / fit.weight)
        self._cells = cells = _Cells.of(fit.finest, fit.arms)
        self._cell_weights = np.bincount(cells.of_record, fit.weights)
        # A cell tells about its arm's effect as far as other arms share its block.
        self._shared = np.maximum(1 - self._cell_weights / fit.sizes[cells.blocks], 0)
        self._information = np.bincount(cells.arms, self._cell_weights * self._shared)
        # Fitting the covariates and further blocks leaves the residuals too small.
        self._inflation = 1 + (fit.parameters - len(fit.counts) + 1) / fit.residual_freedom

        units = Pieces(fit.records.counts, fit.weights, fit.errors, fit.records.squares)
        self._units = self._within_cells(Level.UNITS, units)
        self._rows = None if rows is None else self._within_cells(Level.ROWS, units.by_row(rows))
        self._blocks = [self._between(Level.BLOCKS + n, each) for n, each in enumerate(groupings)]
        self._pairs = self._pairs_of(groupings)
        self._gaps = cache(self._choose_gaps)
        self.variance = self._choose_for_arms()
        squares = np.bincount(fit.arms, fit.records.squares + fit.errors**2 / fit.records.counts)
        self.noise = squares / fit.arm_weights**2

    def gaps(self, arm: int) -> Gaps:
        return self._gaps(arm)

    def log_permutations(self, arm: int) -> Floats:
        cells = self._cells
        counts = np.bincount(cells.of_record, self._fit.records.counts)
        beside = np.bincount(cells.blocks, counts * (cells.arms == arm))[cells.blocks]
        return np.bincount(cells.arms, log_binomial(counts, beside)).astype(float)

    def gaps_from_control(self, arm: int) -> Gaps:
        """A noisy control would make every interval too narrow, so it gets a test of its own."""
        fit, own = self._fit, self._units if self._pairs is None else self._pairs
        noisier = is_noisier(
            Variance.at(own.level, own.covariance.diagonal(), own.freedom),
            Variance.at(
                Level.POOLED,
                fit.pooled_variance * fit.unit_covariance.diagonal(),
                fit.residual_freedom,
            ),
        )
        return self._choose(self._pooled_gaps(arm), arm, 1, prefer_own=bool(noisier[arm]))

    def baselines(self, control: int) -> Floats:
        """Weight the control's blocks as each difference does, which is Mantel and Haenszel's way.

        Otherwise a lift is biased when the shares and the base rate both change between blocks.
        """
        fit, cells, weights = self._fit, self._cells, self._cell_weights
        in_control = fit.arms == control
        beside = np.bincount(fit.finest, fit.weights * in_control)
        offsets = np.bincount(fit.finest, fit.deviations) / fit.sizes
        offsets += np.bincount(fit.finest, fit.errors * in_control) / np.where(
            beside > 0, beside, np.inf
        )
        shared = weights * beside[cells.blocks] / np.maximum(weights + beside[cells.blocks], 1e-300)
        totals = np.maximum(np.bincount(cells.arms, shared), 1e-300)
        return (
            self.values[control] + np.bincount(cells.arms, shared * offsets[cells.blocks]) / totals
        )

    def _pooled_gaps(self, arm: int) -> Variance:
        fit = self._fit
        own = fit.unit_covariance.diagonal()
        variances = fit.pooled_variance * (own[arm] + own - 2 * fit.unit_covariance[arm])
        return Variance.at(Level.POOLED, variances, fit.residual_freedom)

    def _choose_gaps(self, arm: int) -> Gaps:
        """Test the r-th closest rival at 1 / r^2 of the level.

        Otherwise, among many arms, some test would nearly always fail by chance and undo a verdict.
        """
        distances = np.abs(self.values - self.values[arm])
        distances[arm] = np.inf
        ranks = 1 + distances.argsort(kind="stable").argsort()
        return self._choose(self._pooled_gaps(arm), arm, ranks**2)

    def _choose_for_arms(self) -> Variance:
        """An arm's value also varies with the blocks' own effects, which cancel in a difference.

        A few large blocks, such as waves, are taken as fixed unless the arms differ between them.
        """
        fit, replicated = self._fit, self._units.freedom > 0
        blocks = len(fit.sizes)
        by_block = np.bincount(fit.finest, fit.deviations)
        between = by_block @ by_block / fit.weight**2 * blocks / max(blocks - 1, 1)
        whole = ~replicated & (blocks > 1) & (2 * replicated.sum() < len(replicated))
        overall = np.where(whole, between, self._variance_of_mean())
        parts = np.stack([fit.pooled_variance * fit.unit_covariance.diagonal(), overall])
        freedom = np.stack(
            np.broadcast_arrays(fit.residual_freedom, np.where(whole, blocks, fit.counts.sum()) - 1)
        )
        pooled = Variance.at(
            Level.POOLED, parts.sum(axis=0), satterthwaite_degrees_of_freedom(parts, freedom)
        )
        differ = self.gaps(int(fit.counts.argmax())).chosen.level >= Level.BLOCKS
        fixed = not differ.any()
        return self._choose(pooled, None, len(fit.counts), few_blocks_fixed=fixed).chosen

    def _choose(
        self,
        pooled: Variance,
        reference: int | None,
        tests: Ints | int,
        prefer_own: bool = False,
        few_blocks_fixed: bool = False,
    ) -> Gaps:
        """Choose the variances of the differences from `reference`, or with None of the arms.

        The level of each F-test is divided by `tests`.
        """

        def of(sandwich: _Sandwich) -> Variance:
            return sandwich.of_arms() if reference is None else sandwich.of_gaps(reference)

        units, counts = of(self._units), self._fit.counts
        replicated = units.freedom > 0
        own = units if self._pairs is None else of(self._pairs).replaced(replicated, units)
        # Pooling is badly wrong when unequal variances meet unequal counts.
        ratios = counts / (np.median(counts) if reference is None else counts[reference])
        unbalanced = replicated & (np.maximum(ratios, 1 / ratios) > 2)
        chosen = own_or_pooled(own, pooled, unbalanced | prefer_own, tests)
        pools = (own.freedom < min(ENOUGH_FREEDOM, self._fit.residual_freedom - 0.5)) & ~unbalanced
        textbook, finer = chosen.replaced(pools, pooled), chosen.replaced(replicated, units)
        for sandwich in filter(None, [self._rows, *self._blocks]):
            coarse = of(sandwich)
            larger = is_larger(coarse, finer, nested=True, tests=tests)
            if sandwich.level >= Level.BLOCKS:
                # The spread inside cells is independent of that between them.
                inside = np.isin(finer.level, (Level.UNITS, Level.ROWS))
                larger = np.where(
                    inside, is_larger(coarse, finer, nested=False, tests=tests), larger
                )
                larger &= not few_blocks_fixed or sandwich.clusters >= _MANY_BLOCKS
                larger &= sandwich.repeats & (reference is None or sandwich.repeats[reference])
            chosen, finer = chosen.replaced(larger, coarse), finer.replaced(larger, coarse)
        return Gaps(chosen, textbook)

    def _pairs_of(self, groupings: Sequence[Ints]) -> _Sandwich | None:
        """Return the variances between the finest blocks, unless those are only contexts."""
        if groupings and groupings[0] is self._fit.finest:
            return self._blocks[0]._replace(level=Level.PAIRS)
        return None

    def _variance_of_mean(self) -> float:
        """Return the variance of the overall mean if units are independent."""
        fit, units = self._fit, self._fit.counts.sum()
        squares = (fit.records.squares + fit.deviations**2 / fit.records.counts).sum()
        return float(squares / fit.weight**2 * units / (units - len(fit.counts)))

    def _within_cells(self, level: Level, pieces: Pieces) -> _Sandwich:
        fit, cells, arms = self._fit, self._cells, len(self._fit.counts)
        if pieces.counts.sum() == len(cells.arms):  # no cell has two
            zeros = np.zeros(arms)
            return _Sandwich(level, np.zeros((arms, arms)), zeros, zeros, zeros > 0)
        parts, freedom = pieces.within(cells.of_record, len(cells.arms))
        parts, weights, several = parts * self._inflation, self._cell_weights, freedom > 0
        # A cell with one piece borrows its arm's variance, and an arm that has none the pooled one.
        known = np.bincount(cells.arms, weights * several)
        variances = np.bincount(fit.arms, parts) / np.maximum(known, 1e-300)
        constant = fit.records.moments(fit.arms, (arms,)).squares == 0
        variances[constant | (known == 0)] = fit.pooled_variance
        borrows = ~several[cells.of_record] | constant[fit.arms]
        parts = np.where(borrows, pieces.weights * variances[fit.arms], parts)

        covariance = fit.influence @ fit.gram(parts) @ fit.influence.T
        with_mean = fit.influence @ fit.scores(fit.finest, parts).sum(axis=0) / fit.weight
        of_errors = (fit.records.squares + fit.errors**2 / fit.records.counts).sum()
        of_errors *= fit.counts.sum() / fit.residual_freedom / fit.weight**2
        of_mean = parts.sum() / fit.weight**2 + max(self._variance_of_mean() - of_errors, 0)
        shares = self._shared**2 * weights * several
        spread = np.bincount(cells.arms, shares**2 / np.maximum(freedom, 1e-9))
        replicated = (
            2 * np.bincount(cells.arms, self._shared * weights * several) >= self._information
        )
        by_cell = np.bincount(cells.of_record, parts)
        return _Sandwich(
            level,
            covariance,
            covariance.diagonal() + 2 * with_mean + of_mean,
            replicated * np.bincount(cells.arms, shares) ** 2 / np.maximum(spread, 1e-300),
            replicated,
            noise=np.bincount(cells.arms, self._shared**2 * by_cell) / self._information**2,
        )

    def _between(self, level: int, clusters: Ints) -> _Sandwich:
        """Sum the scores by cluster, scaled up for their leverage as in the CR2 estimator."""
        fit, arms = self._fit, len(self._fit.counts)
        cells = self._cells if clusters is fit.finest else _Cells.of(clusters, fit.arms)
        information = fit.weights * self._shared[self._cells.of_record]
        leverage = np.bincount(cells.of_record, information) / self._information[cells.arms]
        scale = np.where(leverage < 1 - 1e-9, np.maximum(1 - leverage, 1e-9) ** -0.5, 0)
        errors = fit.errors * scale[cells.of_record] * np.sqrt(self._inflation * self._sparseness())
        scores = fit.scores(clusters, errors)
        if scores.nnz > 0.1 * np.prod(scores.shape):
            scores = scores.toarray()
        meat = scores.T @ scores
        covariance = fit.influence @ (meat @ fit.influence.T)
        shares = np.bincount(clusters, fit.weights) / fit.weight
        means = np.bincount(clusters, fit.deviations) / fit.weight
        means /= np.sqrt(np.maximum(1 - shares, 1e-9))
        variances = covariance.diagonal() + 2 * fit.influence @ (scores.T @ means) + means @ means
        freedom = effective_freedom(leverage, cells.arms, arms)
        # With one unit per cluster, there is no dependence inside a cluster to look for.
        several = np.bincount(cells.of_record, fit.records.counts) > 1
        repeats = np.bincount(cells.arms, leverage * several) > 0.8
        return _Sandwich(
            level, covariance, variances, freedom, repeats | (self._units.freedom > 0), len(shares)
        )

    def _sparseness(self) -> float:
        """Return the further factor by which incomplete blocks shrink the cells' residuals.

        It is 1 for complete blocks, where the leverages account for all the arms' parameters.
        """
        cells, arms = self._cells, len(self._fit.counts)
        leverage = self._cell_weights * self._shared / self._information[cells.arms]
        free = len(cells.arms) - len(self._fit.sizes)
        return max(float(free - leverage @ self._shared) / max(free - arms + 1, 1), 1)
