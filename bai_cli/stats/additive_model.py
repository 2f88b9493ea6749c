"""Least squares for the additive model outcome = arm effect + cell effect.

The model is fitted for many trials at once, from moments with shape (trials, cells, arms).
"""

import numpy as np

from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints

# A constant can move between arm and cell effects, in each connected part of the design. This small
# ridge penalty makes the solution unique.
_RIDGE = 1e-9


def without_cell_effects(moments: Moments) -> Moments:
    """Return the moments of the outcomes minus their cell effects, with shape (trials, arms).

    The cell effects average zero over the units. The sums of squares are scaled up to make up for
    the degrees of freedom that fitting the cell effects used.
    """
    if moments.counts.shape[1] == 1:
        return Moments._make(array[:, 0] for array in moments)
    counts, by_cell = moments.counts, moments.counts.sum(axis=2)
    units = np.maximum(by_cell.sum(axis=1, keepdims=True), 1)
    grand_mean = moments.totals.sum(axis=(1, 2))[:, None] / units
    effects = _cell_effects(counts, moments.totals - counts * grand_mean[..., None])
    effects -= (by_cell * effects).sum(axis=1, keepdims=True) / units
    adjusted = moments._replace(totals=moments.totals - counts * effects[..., None]).over_cells()
    by_arm = Moments._make(array[:, 0] for array in adjusted)
    freedom = np.maximum(by_arm.counts - 1, 0).sum(axis=1, keepdims=True)
    residual_freedom = freedom - ((by_cell > 0).sum(axis=1, keepdims=True) - 1)
    return by_arm._replace(squares=by_arm.squares * freedom / np.maximum(residual_freedom, 1))


def _cell_effects(counts: Ints, totals: Floats) -> Floats:
    """Return the cell effects, solving for the cells or the arms, whichever are fewer."""
    if counts.shape[1] <= counts.shape[2]:
        return _row_effects(counts, totals)
    arm_effects = _row_effects(counts.swapaxes(1, 2), totals.swapaxes(1, 2))
    return (totals - counts * arm_effects[:, None]).sum(axis=2) / np.maximum(counts.sum(axis=2), 1)


def _row_effects(counts: Ints, totals: Floats) -> Floats:
    """Return the row effects of (trials, rows, columns) tables, with the columns absorbed."""
    # Plain sums rather than a matrix product, whose last bit can vary with BLAS's threads.
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    diagonal = counts.sum(axis=2) + _RIDGE * (1 + counts.sum(axis=(1, 2)))[:, None]
    normal_matrix = diagonal[..., None] * np.eye(counts.shape[1])
    normal_matrix -= np.einsum("trc,tsc->trs", shares, counts.astype(float))
    sums = (totals - shares * totals.sum(axis=1, keepdims=True)).sum(axis=2)
    return np.linalg.solve(normal_matrix, sums[..., None])[..., 0]
