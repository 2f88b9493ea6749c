"""Helpers for kernels that work on all lanes at once, without branches.

The drawn arm is found by passing over all arms, rather than by indexing, so that every loop over
lanes becomes vector instructions.
"""

import numpy as np
from numpy.random import Generator

from bai_cli.stats.compiled.jit import choose, inline, plus_one_if, update_if
from bai_cli.stats.compiled.lane_records import LANES, Record, lane_records
from bai_cli.support.arrays import Floats, Ints


def argmax_records(count: int) -> Record:
    """Return records for `pick_highest` to write each lane's winning `arm` and its `value` to.

    `tie_break` gets the unused part of the random number, which is still uniform and is independent
    of the winner, so it can break another tie.
    """
    return lane_records("arm value tie_break skips", count)


def turn_order(arms: int, rng: Generator) -> Ints:
    """Return the arms in a random order per lane, with shape (arms, lanes), so none is favoured."""
    return rng.random((arms, LANES)).argsort(axis=0)


@inline
def pick_highest(values: Floats, tie_breaks: Floats, winner: Record) -> None:
    """Write the argmax of `values[:, lane]` to `winner`, given one uniform per lane for ties."""
    for lane in range(LANES):
        winner.value[lane] = values[0, lane]
        winner.skips[lane] = 1.0
    for arm in range(1, len(values)):
        for lane in range(LANES):
            value, top = values[arm, lane], winner.value[lane]
            ties = plus_one_if(value == top, winner.skips[lane])
            winner.skips[lane] = choose(value > top, 1.0, ties)
            winner.value[lane] = update_if(value > top, value, top)
    for lane in range(LANES):
        stretched = tie_breaks[lane] * winner.skips[lane]
        winner.skips[lane] = np.floor(stretched)
        winner.tie_break[lane] = stretched - np.floor(stretched)
        winner.arm[lane] = 0.0
    for arm in range(len(values) - 1):
        for lane in range(LANES):
            skips = winner.skips[lane]
            winner.skips[lane] = skips = update_if(
                values[arm, lane] == winner.value[lane], skips - 1, skips
            )
            winner.arm[lane] = plus_one_if(skips >= 0, winner.arm[lane])
