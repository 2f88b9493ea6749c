"""Estimators of the arms' means and variances, shared by simulations and real experiments."""

from typing import TypeVar

import numpy as np

from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints

Values = TypeVar("Values", float, Floats)


def cell_variances(moments: Moments) -> Floats:
    """Return the sample variances, with shape (..., cells, arms).

    A cell with fewer than two outcomes uses its arm's variance, and an arm with fewer than two uses
    the pooled variance.
    """
    by_arm = moments.over_cells()
    variances = by_arm.variances(by_arm.pooled_variance())
    return variances if by_arm is moments else moments.variances(variances)


def cell_frequencies(counts: Ints) -> Floats:
    """Return each cell's share of the outcomes, from counts with shape (..., cells, arms)."""
    by_cell = np.einsum("...ca->...c", counts)
    return by_cell / by_cell.sum(axis=-1, keepdims=True)


def cell_means(counts: Ints, totals: Floats) -> Floats:
    """Return the sample means, with shape (..., cells, arms).

    An arm with no outcome in a cell gets its overall mean there.
    """
    overall = totals.sum(axis=-2, keepdims=True) / np.maximum(counts.sum(axis=-2, keepdims=True), 1)
    return np.where(counts > 0, totals / np.maximum(counts, 1), overall)


def hir_estimate(counts: Ints, totals: Floats) -> Floats:
    """Return the Hirano-Imbens-Ridder (HIR) estimates: cell means weighted by cell frequencies.

    The arguments have shape (..., cells, arms), and the result (..., arms).
    """
    if counts.shape[-2] == 1:
        return totals[..., 0, :] / counts[..., 0, :]
    return (cell_frequencies(counts)[..., None] * cell_means(counts, totals)).sum(axis=-2)


def aipw_score(prediction: Values, drawn: Values, outcome: Values, weight: Values) -> Values:
    """Return a unit's augmented inverse probability weighting (AIPW) score for one arm.

    `drawn` is 1 if the unit got that arm, and otherwise 0. The score is unbiased for the arm's mean
    when `weight` is 1 over the probability of the arm that was drawn.
    """
    return prediction + drawn * (outcome - prediction) * weight
