"""TS-HIR's second stage, for a simulated first stage and a real pilot alike."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from bai_cli.stats.allocation import cell_shares, normalised
from bai_cli.stats.estimators import cell_frequencies, cell_variances
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints


def second_stage(
    first: Moments, floors: Floats, fixed: Mapping[int, float], minimax: bool = True
) -> Floats:
    """Return stage 2's shares, with shape (trials, cells, arms).

    `first` holds the moments of stage 1, which spent the shares `floors` of the whole budget.
    """
    shares = cell_shares(
        cell_frequencies(first.counts), cell_variances(first), floors, fixed, minimax
    )
    return normalised(np.maximum(shares - floors, 0))


def target_variance(first: Moments, floors: Floats, shares: Floats) -> float:
    """Return T times the variance that the target minimises, if stage 2 uses `shares[cell, arm]`.

    That is the variance of the difference for two arms, and of the least precise estimate for more.
    """
    overall = floors + (1 - floors.sum()) * shares
    variances = cell_frequencies(first.counts) @ (cell_variances(first) / overall)
    return float(variances.sum() if len(floors) == 2 else variances.max())


def randomise(cells: Ints, shares: Floats, rng: Generator) -> Ints:
    """Draw an arm for each unit, with probability exactly `shares[its cell, arm]`.

    A cell's units are shuffled and spaced evenly along the shares from a random start, so each
    count is within one of its expectation.
    """
    arms = np.empty(len(cells), dtype=np.int64)
    order = np.lexsort((rng.random(len(cells)), cells))
    groups = np.split(order, np.bincount(cells, minlength=len(shares)).cumsum()[:-1])
    for units, edges in zip(groups, shares.cumsum(axis=1), strict=True):
        places = (np.arange(len(units)) + rng.random()) / max(len(units), 1)
        arms[units] = edges.searchsorted(places * edges[-1], side="right")
    return arms
