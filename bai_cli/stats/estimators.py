"""Estimators of the arms' means and variances, shared by simulations and real experiments."""

from typing import TypeVar

import numpy as np

from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints

Values = TypeVar("Values", float, Floats)


def cell_variances(moments: Moments) -> Floats:
    """Sample variances by (..., cell, arm).

    A cell with under two outcomes borrows its arm's variance, and such an arm the pooled one.
    """
    by_arm = moments.over_cells()
    variances = by_arm.variances(by_arm.pooled_variance())
    return variances if by_arm is moments else moments.variances(variances)


def cell_frequencies(counts: Ints) -> Floats:
    """Each cell's share of the outcomes, from counts by (..., cell, arm)."""
    by_cell = np.einsum("...ca->...c", counts)
    return by_cell / by_cell.sum(axis=-1, keepdims=True)


def cell_means(counts: Ints, totals: Floats) -> Floats:
    """Sample means by (..., cell, arm). An arm unseen in a cell has its overall mean there."""
    overall = totals.sum(axis=-2, keepdims=True) / np.maximum(counts.sum(axis=-2, keepdims=True), 1)
    return np.where(counts > 0, totals / np.maximum(counts, 1), overall)


def hir_estimate(counts: Ints, totals: Floats) -> Floats:
    """The Hirano-Imbens-Ridder estimate: cell means weighted by the cells' frequencies."""
    if counts.shape[-2] == 1:
        return totals[..., 0, :] / counts[..., 0, :]
    return (cell_frequencies(counts)[..., None] * cell_means(counts, totals)).sum(axis=-2)


def aipw_score(prediction: Values, drawn: Values, outcome: Values, weight: Values) -> Values:
    """Unbiased for an arm's mean, when `weight` is 1 over the chance of the arm that was drawn."""
    return prediction + drawn * (outcome - prediction) * weight
