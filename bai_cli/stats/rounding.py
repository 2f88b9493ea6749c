"""Shares to whole counts that are right on average."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bai_cli.stats.compiled.jit import kernel, unsigned
from bai_cli.support.arrays import Floats, Ints


def systematic_counts(shares: Floats, total: int, rng: Generator) -> Ints:
    """By (trial, arm). Each count is within one of its share of `total`, and has that mean.

    The arms' stretches are laid end to end in random order, and a comb with teeth one apart is
    dropped on them at a random offset.
    """
    counts = np.empty(shares.shape, dtype=np.int64, order="F")
    order = np.zeros(shares.shape[1], dtype=np.uint64)
    _comb(np.ascontiguousarray(shares.T), total, rng.random(shares.shape), order, counts.T)
    return counts


@kernel
def _comb(
    shares: Floats, total: int, lots: Floats, order: NDArray[np.uint64], counts: Ints
) -> None:
    for trial, lot in enumerate(lots):
        order[0] = 0
        for arm in range(1, len(order)):
            place = unsigned(lot[arm] * (arm + 1))
            order[arm] = order[place]
            order[place] = arm
        edge, given, last = lot[0], 0, order[0]
        for arm in order:
            edge += total * shares[arm, trial]
            reached = min(int(edge), total)
            counts[arm, trial], given = reached - given, reached
            last = arm if shares[arm, trial] > 0 else last
        counts[last, trial] += total - given  # if the shares' sum fell a hair short of 1
