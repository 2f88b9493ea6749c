"""Least squares on outcome = arm + cell, from moments by (trial, cell, arm)."""

import numpy as np

from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints

# Settles the level that arms and cells could trade, and any part of a design cut off from the rest.
_RIDGE = 1e-9


def without_cell_effects(moments: Moments) -> Moments:
    """Moments by (trial, arm) of the outcomes less their cells' effects, which average zero.

    The squares are raised to make up for the degrees of freedom that the cells took.
    """
    if moments.counts.shape[1] == 1:
        return Moments._make(each[:, 0] for each in moments)
    counts, by_cell = moments.counts, moments.counts.sum(axis=2)
    whole = np.maximum(by_cell.sum(axis=1, keepdims=True), 1)
    level = moments.totals.sum(axis=(1, 2))[:, None] / whole
    effects = _cell_effects(counts, moments.totals - counts * level[..., None])
    effects -= (by_cell * effects).sum(axis=1, keepdims=True) / whole
    adjusted = moments._replace(totals=moments.totals - counts * effects[..., None]).over_cells()
    by_arm = Moments._make(each[:, 0] for each in adjusted)
    freedom = np.maximum(by_arm.counts - 1, 0).sum(axis=1, keepdims=True)
    left = freedom - ((by_cell > 0).sum(axis=1, keepdims=True) - 1)
    return by_arm._replace(squares=by_arm.squares * freedom / np.maximum(left, 1))


def _cell_effects(counts: Ints, totals: Floats) -> Floats:
    """Equations are solved for cells or for arms, whichever are fewer."""
    if counts.shape[1] <= counts.shape[2]:
        return _row_effects(counts, totals)
    arms = _row_effects(counts.swapaxes(1, 2), totals.swapaxes(1, 2))
    return (totals - counts * arms[:, None]).sum(axis=2) / np.maximum(counts.sum(axis=2), 1)


def _row_effects(counts: Ints, totals: Floats) -> Floats:
    """Of tables by (trial, row, column), with the columns' effects absorbed."""
    # Plain sums rather than a matrix product, whose last bit can vary with BLAS's threads.
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    diagonal = counts.sum(axis=2) + _RIDGE * (1 + counts.sum(axis=(1, 2)))[:, None]
    normal = diagonal[..., None] * np.eye(counts.shape[1])
    normal -= np.einsum("trc,tsc->trs", shares, counts.astype(float))
    sums = (totals - shares * totals.sum(axis=1, keepdims=True)).sum(axis=2)
    return np.linalg.solve(normal, sums[..., None])[..., 0]
