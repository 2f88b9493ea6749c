"""The water-filling of `stats/water_filling.py`, for many trials at once."""

import numpy as np

from bai_cli.stats.compiled.jit import choose, kernel, larger, smaller, unsigned
from bai_cli.stats.compiled.lane_records import LANES, Record, in_lanes, lane_records
from bai_cli.support.arrays import Floats, Ints


def top_up_block(held: Floats | Ints, targets: Floats, units: int) -> Floats:
    """Act as `water_filling.top_up_allocation`."""
    floors, scores = in_lanes(held), in_lanes(targets)
    added = np.empty(scores.shape)
    _fill(floors, scores, float(units), lane_records("level all_zero spare free", 1), added)
    return added.T[: len(held)]


@kernel
def _fill(held: Floats, targets: Floats, units: float, work: Record, added: Floats) -> None:
    """Find c by passes that share among the arms below c * target. A pass can only lower c."""
    lanes, (arms, trials) = work[0], held.shape
    for first in range(0, trials, LANES):
        for lane in range(LANES):
            lanes.level[lane], lanes.all_zero[lane] = np.inf, 1.0
        for arm in range(arms):
            for lane in range(LANES):
                target = targets[arm, unsigned(first + lane)]
                lanes.all_zero[lane] = choose(target > 0, 0.0, lanes.all_zero[lane])
        falling = True
        while falling:
            for lane in range(LANES):
                lanes.spare[lane], lanes.free[lane] = units, 0.0
            for arm in range(arms):
                for lane in range(LANES):
                    trial = unsigned(first + lane)
                    score, floor = targets[arm, trial] + lanes.all_zero[lane], held[arm, trial]
                    below = lanes.level[lane] * score > floor
                    lanes.spare[lane] += choose(below, floor, 0.0)
                    lanes.free[lane] += choose(below, score, 0.0)
            falling = False
            for lane in range(LANES):
                level = lanes.spare[lane] / lanes.free[lane]
                falling |= level < lanes.level[lane]
                lanes.level[lane] = smaller(lanes.level[lane], level)
        for arm in range(arms):
            for lane in range(LANES):
                trial = unsigned(first + lane)
                score = targets[arm, trial] + lanes.all_zero[lane]
                added[arm, trial] = larger(lanes.level[lane] * score - held[arm, trial], 0.0)
