"""Water-filling: adding units to arms that already have some, to approach target shares.

Three routines solve max(floor, c * score) for c. They round differently in the last bits, which can
change a count, and each has a constraint that the others do not meet.

- `allocation.raised_to_floors` is plain NumPy, so that closed-form runs start without Numba.
- `top_up_allocation` is compiled and vectorised over trials, since wave rules call it often.
- `minimax._raise_to_floors` solves a single cell inside a kernel, which cannot allocate arrays.
"""

import numpy as np

from bai_cli.stats.compiled.jit import choose, kernel
from bai_cli.stats.compiled.lane_records import LANES, Record, lane_records
from bai_cli.support.arrays import Floats, Ints


def top_up_allocation(held: Floats | Ints, targets: Floats, units: int) -> Floats:
    """Return max(c * target - held, 0), with c chosen so that each trial adds `units`.

    All arrays have shape (trials, arms). Targets that are all zero count as equal.
    """
    floors, scores = np.ascontiguousarray(held.T, dtype=float), np.ascontiguousarray(targets.T)
    added = np.empty(scores.shape)
    _fill(floors, scores, float(units), lane_records("level all_zero spare free", 1), added)
    return added.T


@kernel
def _fill(held: Floats, targets: Floats, units: float, work: Record, added: Floats) -> None:
    """Find c by passes that share among the arms below c * target. A pass can only lower c."""
    lanes, (arms, trials) = work[0], held.shape
    for first in range(0, trials, LANES):
        stop = min(first + LANES, trials)
        lanes.level[:], lanes.all_zero[:] = np.inf, 1.0
        for arm in range(arms):
            for lane, target in enumerate(targets[arm, first:stop]):
                lanes.all_zero[lane] = choose(target > 0, 0.0, lanes.all_zero[lane])
        falling = True
        while falling:
            lanes.spare[:], lanes.free[:] = units, 0.0
            for arm in range(arms):
                floors, scores = held[arm, first:stop], targets[arm, first:stop]
                for lane in range(stop - first):
                    score = scores[lane] + lanes.all_zero[lane]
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
                score = scores[lane] + lanes.all_zero[lane]
                row[lane] = max(lanes.level[lane] * score - floors[lane], 0.0)
