"""Unbiased random rounding of shares to whole counts."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bai_cli.stats.compiled.on_demand import compiled, worth_compiling
from bai_cli.support.arrays import Floats, Ints


def systematic_counts(shares: Floats, total: int, rng: Generator) -> Ints:
    """Round shares with shape (trials, arms) to counts that sum to `total`.

    Each count is within one of its share of `total`, and has that mean. This is systematic
    sampling: intervals as long as the expected counts are laid end to end in random order, and each
    arm gets the points that fall in its interval, from a grid of spacing 1 with a random offset.
    """
    counts = np.empty(shares.shape, dtype=np.int64, order="F")
    order = np.zeros(shares.shape[1], dtype=np.uint64)
    loop = (
        compiled(_round_systematically) if worth_compiling(len(shares)) else _round_systematically
    )
    loop(np.ascontiguousarray(shares.T), total, rng.random(shares.shape), order, counts.T)
    return counts


def _round_systematically(
    shares: Floats, total: int, uniforms: Floats, order: NDArray[np.uint64], counts: Ints
) -> None:
    for trial, trial_uniforms in enumerate(uniforms):
        order[0] = 0
        for arm in range(1, len(order)):
            place = np.uint64(trial_uniforms[arm] * (arm + 1))
            order[arm] = order[place]
            order[place] = arm
        edge, given, last = trial_uniforms[0], np.int64(0), order[0]
        for arm in order:
            edge += total * shares[arm, trial]
            reached = np.int64(edge if edge < total else total)
            counts[arm, trial], given = reached - given, reached
            last = arm if shares[arm, trial] > 0 else last
        counts[last, trial] += total - given  # in case the shares sum to just under 1
