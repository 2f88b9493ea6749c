"""A regression tree that grows with the data, with each node shrunk towards its parent.

A leaf is split at the mean of the dimension that is most correlated with its residuals. That
happens as soon as the correlation is clear, or else once the leaf holds about sqrt(K t) of t
rounds, so that leaves get both smaller and fuller. Only sums are stored, and a round costs one walk
down the tree.
"""

import math
from typing import NamedTuple

import numpy as np

from bai_cli.stats.compiled.jit import inline, kernel, unsigned
from bai_cli.stats.regressors.regressor import Regressor
from bai_cli.support.arrays import Floats, Ints

_MAX_NODES = 511
_MAX_VALUES_PER_LANE = 2**17
_MIN_LEAF_SIZE = 8
# The squared z-score at which a correlation is clear, before allowing for several dimensions.
_EVIDENCE = 2.5
# Prior weights, in outcomes, of the parent's mean, the parent's variance and a slope of 0.
_MEAN_PRIOR = 2.0
_VARIANCE_PRIOR = 32.0
_SLOPE_PRIOR = 12.0
_HALF_NORMAL_MEAN = math.sqrt(2 / math.pi)


class _Nodes(NamedTuple):
    """The trees, as arrays that start with axes (lanes, nodes).

    Two children are adjacent, and come after their parent.
    """

    left: Ints  # the left child, or 0 for a leaf
    dimension: Ints
    cut: Floats
    sums: Floats  # (arm, 3): count, total and squares of the outcomes
    fitted: Floats  # (arm, 2): mean and variance
    # The rest covers the rounds since the node was made, with x measured from its first context.
    arrivals: Floats  # (2,): count, and sum of squared residuals
    spread: Floats  # (dimension, 3): the first context, and sums of x and of x squared
    trend: Floats  # (arm, dimension + 2): sums of x times residual; count; sum of residuals


class PartitionTree(Regressor):
    """Predicts the shrunken mean and variance of the leaf that a context falls in."""

    def __init__(self, lanes: int, arms: int, dimensions: int) -> None:
        shape = (lanes, max(1, min(_MAX_NODES, _MAX_VALUES_PER_LANE // (arms * (dimensions + 7)))))
        self._nodes = _Nodes(
            left=np.zeros(shape, dtype=np.int64),
            dimension=np.zeros(shape, dtype=np.int64),
            cut=np.zeros(shape),
            sums=np.zeros((*shape, arms, 3)),
            fitted=np.zeros((*shape, arms, 2)),
            arrivals=np.zeros((*shape, 2)),
            spread=np.zeros((*shape, dimensions, 3)),
            trend=np.zeros((*shape, arms, dimensions + 2)),
        )
        self._used = np.ones(lanes, dtype=np.int64)
        self._evidence = _EVIDENCE + 2 * math.log(dimensions)
        self._arms = arms
        self._rounds = 0
        self._last_lookup: tuple[Floats, Ints] | None = None

    def learn(self, contexts: Floats, arms: Ints, outcomes: Floats) -> None:
        _learn(self._nodes, contexts, arms, outcomes, self._leaves_of(contexts))
        self._rounds += len(arms)

    def refit(self) -> None:
        full = max(32.0 * self._arms, math.sqrt(self._arms * self._rounds))
        _grow(self._nodes, self._used, full, self._evidence)
        _fit(self._nodes, self._used)
        self._last_lookup = None

    def predict(self, contexts: Floats, means: Floats, variances: Floats) -> None:
        self._last_lookup = contexts, self._leaves_of(contexts)
        _predict(self._nodes.fitted, self._last_lookup[1], means, variances)

    def _leaves_of(self, contexts: Floats) -> Ints:
        """Return each context's leaf, with shape (lanes, rounds).

        `learn` usually follows `predict` on the same contexts, so the last lookup is reused.
        """
        last, self._last_lookup = self._last_lookup, None
        if last and last[0] is contexts:
            return last[1]
        nodes, leaves = self._nodes, np.zeros(contexts.shape[1::-1], dtype=np.int64)
        _descend(nodes.left, nodes.dimension, nodes.cut, contexts, leaves)
        return leaves


@kernel
def _descend(lefts: Ints, dimensions: Ints, cuts: Floats, contexts: Floats, by_lane: Ints) -> None:
    """Find the leaves one level at a time for all rows, so no step waits on another or branches."""
    for lane in range(len(by_lane)):
        left, dimension, cut, leaves = lefts[lane], dimensions[lane], cuts[lane], by_lane[lane]
        moved = 1
        while moved:
            moved = 0
            for row in range(len(leaves)):
                node = unsigned(leaves[row])
                child = left[node]
                right = contexts[row, lane, unsigned(dimension[node])] > cut[node]
                leaves[row] = max(leaves[row], child + (right & (child > 0)))
                moved |= child


@kernel
def _predict(fits: Floats, leaves: Ints, means: Floats, variances: Floats) -> None:
    rows, lanes, arms = means.shape
    for row in range(rows):
        for lane in range(lanes):
            fitted = fits[lane, unsigned(leaves[lane, row])]
            for arm in range(arms):
                means[row, lane, arm] = fitted[arm, 0]
                variances[row, lane, arm] = fitted[arm, 1]


@kernel
def _learn(nodes: _Nodes, contexts: Floats, arms: Ints, outcomes: Floats, leaves: Ints) -> None:
    rows, lanes, dimensions = contexts.shape
    for lane in range(lanes):
        for row in range(rows):
            context, outcome = contexts[row, lane], outcomes[row, lane]
            leaf, arm = unsigned(leaves[lane, row]), unsigned(arms[row, lane])
            sums, trend = nodes.sums[lane, leaf, arm], nodes.trend[lane, leaf, arm]
            arrivals, spread = nodes.arrivals[lane, leaf], nodes.spread[lane, leaf]
            residual = outcome - nodes.fitted[lane, leaf, arm, 0]
            for dimension in range(dimensions):
                if arrivals[0] == 0:
                    spread[dimension, 0] = context[dimension]
                x = context[dimension] - spread[dimension, 0]
                spread[dimension, 1] += x
                spread[dimension, 2] += x * x
                trend[dimension] += x * residual
            trend[dimensions] += 1
            trend[dimensions + 1] += residual
            arrivals[0] += 1
            arrivals[1] += residual * residual
            sums[0] += 1
            sums[1] += outcome
            sums[2] += outcome * outcome


@inline
def _covariation(spread: Floats, trend: Floats, count: float, dimension: int) -> float:
    """Return the sum of an arm's residuals times a dimension's z-scores, or 0 if it is constant."""
    centre = spread[dimension, 1] / count
    variance = spread[dimension, 2] / count - centre * centre
    return (trend[dimension] - centre * trend[-1]) / math.sqrt(variance) if variance > 0 else 0.0


@kernel
def _grow(nodes: _Nodes, used: Ints, full: float, evidence: float) -> None:
    """Split each leaf that has a clear trend, or that has had `full` rounds."""
    for lane in range(len(used)):
        for node in range(used[lane]):
            count, noise = nodes.arrivals[lane, node]
            if (
                nodes.left[lane, node]
                or count < _MIN_LEAF_SIZE
                or used[lane] + 2 > nodes.cut.shape[1]
            ):
                continue
            spread, best, chosen = nodes.spread[lane, node], 0.0, 0
            for dimension in range(len(spread)):
                pooled = 0.0
                for trend in nodes.trend[lane, node]:
                    pooled += _covariation(spread, trend, count, dimension)
                if pooled**2 > best:
                    best, chosen = pooled**2, dimension
            if best > (0.0 if count >= full else evidence * noise):
                _split(nodes, lane, node, chosen, used[lane])
                used[lane] += 2


@inline
def _split(nodes: _Nodes, lane: int, node: int, dimension: int, left: int) -> None:
    """Split a leaf. Each child inherits half of its outcomes, moved along their arm's slope."""
    spread, arrivals = nodes.spread[lane, node], nodes.arrivals[lane, node, 0]
    nodes.left[lane, node], nodes.dimension[lane, node] = left, dimension
    nodes.cut[lane, node] = spread[dimension, 0] + spread[dimension, 1] / arrivals
    for arm, trend in enumerate(nodes.trend[lane, node]):
        count, total, squares = nodes.sums[lane, node, arm]
        slope = _covariation(spread, trend, arrivals, dimension) / (trend[-2] + _SLOPE_PRIOR)
        for side in range(2):
            shift = (2 * side - 1) * _HALF_NORMAL_MEAN * slope
            child = nodes.sums[lane, left + side, arm]
            child[0] = count / 2
            child[1] = (total + count * shift) / 2
            child[2] = (squares + 2 * shift * total + count * shift * shift) / 2


@kernel
def _fit(nodes: _Nodes, used: Ints) -> None:
    """Add the sums up from the leaves, then fit each node from the root down."""
    for lane in range(len(used)):
        left, sums, fitted = nodes.left[lane], nodes.sums[lane], nodes.fitted[lane]
        arms = sums.shape[1]
        for node in range(used[lane] - 1, -1, -1):
            for arm in range(arms if left[node] else 0):
                for k in range(3):
                    sums[node, arm, k] = sums[left[node], arm, k] + sums[left[node] + 1, arm, k]
        for arm in range(arms):
            count, total, squares = sums[0, arm]
            fitted[0, arm, 0] = total / count
            fitted[0, arm, 1] = max(squares - total * total / count, 0.0) / count
        for node in range(used[lane]):
            for child in range(left[node], left[node] + 2 if left[node] else 0):
                for arm in range(arms):
                    _shrink(sums[child, arm], fitted[node, arm], fitted[child, arm])


@inline
def _shrink(sums: Floats, parent: Floats, fitted: Floats) -> None:
    """Fit one arm's mean and variance in a node, with the parent's fit as the prior."""
    count, total, squares = sums[0], sums[1], sums[2]
    fitted[0] = mean = (total + _MEAN_PRIOR * parent[0]) / (count + _MEAN_PRIOR)
    residual_squares = max(squares - 2 * mean * total + count * mean * mean, 0.0)
    fitted[1] = (residual_squares + _VARIANCE_PRIOR * parent[1]) / (count + _VARIANCE_PRIOR)
