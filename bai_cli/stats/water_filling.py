"""Adding units to arms that already hold some."""

import numpy as np

from bai_cli.stats.compiled.jit import choose, kernel
from bai_cli.stats.compiled.lane_records import LANES, Record, lane_records
from bai_cli.support.arrays import Floats, Ints


def top_up_allocation(held: Floats | Ints, targets: Floats, units: int) -> Floats:
    """max(c * target - held, 0) by (trial, arm), with c such that each trial adds `units`.

    Targets that are all zero count as equal. This is `raised_to_floors` with floors that differ
    by trial, and in vector lanes, because a wave rule needs it many times a trial.
    """
    floors, scores = np.ascontiguousarray(held.T, dtype=float), np.ascontiguousarray(targets.T)
    added = np.empty(scores.shape)
    _fill(floors, scores, float(units), lane_records("level blank spare free", 1), added)
    return added.T


@kernel
def _fill(held: Floats, targets: Floats, units: float, work: Record, added: Floats) -> None:
    """Each pass shares among the arms that are below c * target, which only lowers c."""
    lanes, (arms, trials) = work[0], held.shape
    for first in range(0, trials, LANES):
        stop = min(first + LANES, trials)
        lanes.level[:], lanes.blank[:] = np.inf, 1.0
        for arm in range(arms):
            for lane, target in enumerate(targets[arm, first:stop]):
                lanes.blank[lane] = choose(target > 0, 0.0, lanes.blank[lane])
        falling = True
        while falling:
            lanes.spare[:], lanes.free[:] = units, 0.0
            for arm in range(arms):
                floors, scores = held[arm, first:stop], targets[arm, first:stop]
                for lane in range(stop - first):
                    score = scores[lane] + lanes.blank[lane]
                    below = lanes.level[lane] * score > floors[lane]
                    lanes.spare[lane] += choose(below, floors[lane], 0.0)
                    lanes.free[lane] += choose(below, score, 0.0)
            falling = False
            for lane in range(stop - first):
                level = lanes.spare[lane] / lanes.free[lane]
                falling |= level < lanes.level[lane]
                lanes.level[lane] = min(lanes.level[lane], level)
        for arm in range(arms):
            floors, scores = held[arm, first:stop], targets[arm, first:stop]
            row = added[arm, first:stop]
            for lane in range(stop - first):
                score = scores[lane] + lanes.blank[lane]
                row[lane] = max(lanes.level[lane] * score - floors[lane], 0.0)
