"""Bookkeeping for a kernel that needs every arm's sample mean after every round."""

import math

from bai_cli.engine.round_by_round.rounds import OutcomeBatch, pull_lanes
from bai_cli.stats.compiled.jit import choose, inline, plus_one_if, update_if
from bai_cli.stats.compiled.lane_records import LANES, Record, lane_records


def running_means(arms: int) -> tuple[Record, Record]:
    """A record an arm, with `count`, `mean` and `root`, which is 1 / sqrt(count); and one for
    the `arm` that each lane draws next. `total` and `squares` are measured from `origin`."""
    return (
        lane_records("count mean root origin total squares", arms),
        lane_records("arm outcome count total mean root", 1),
    )


@inline
def draw(deal: OutcomeBatch, step: int, arms: Record, drawn: Record, with_squares: bool) -> None:
    """Spend a round on each lane's `drawn.arm`. The first rounds must be `with_squares`."""
    pull_lanes(deal, step, drawn.arm, drawn.outcome)
    for lane in range(LANES if with_squares else 0):
        own = arms[int(drawn.arm[lane])]
        own.origin[lane] = choose(own.count[lane] == 0, drawn.outcome[lane], own.origin[lane])
        own.squares[lane] += (drawn.outcome[lane] - own.origin[lane]) ** 2
    for number, arm in enumerate(arms):
        for lane in range(LANES):
            hit = drawn.arm[lane] == number
            arm.count[lane] = plus_one_if(hit, arm.count[lane])
            arm.total[lane] += choose(hit, drawn.outcome[lane] - arm.origin[lane], 0.0)
            whole = arm.origin[lane] * arm.count[lane] + arm.total[lane]
            drawn.total[lane] = update_if(hit, whole, drawn.total[lane])
            drawn.count[lane] = update_if(hit, arm.count[lane], drawn.count[lane])
    # Divisions are slow, so they are done for the drawn arm alone.
    for lane in range(LANES):
        drawn.mean[lane] = drawn.total[lane] / drawn.count[lane]
        drawn.root[lane] = 1 / math.sqrt(drawn.count[lane])
    for number, arm in enumerate(arms):
        for lane in range(LANES):
            hit = drawn.arm[lane] == number
            arm.mean[lane] = update_if(hit, drawn.mean[lane], arm.mean[lane])
            arm.root[lane] = update_if(hit, drawn.root[lane], arm.root[lane])


@inline
def largest_variance(arms: Record, lane: int) -> float:
    """Right while every round has been drawn `with_squares`."""
    largest = 0.0
    for arm in arms:
        count = arm.count[lane]
        largest = max(largest, (arm.squares[lane] - arm.total[lane] ** 2 / count) / (count - 1))
    return largest
