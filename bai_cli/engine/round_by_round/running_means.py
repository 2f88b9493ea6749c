"""Bookkeeping for a kernel that needs every arm's sample mean after every round."""

import math

from bai_cli.engine.round_by_round.rounds import OutcomeBatch, pull_lanes
from bai_cli.stats.compiled.jit import choose, inline, plus_one_if, update_if
from bai_cli.stats.compiled.lane_records import LANES, Record, lane_records


def running_means(arms: int) -> tuple[Record, Record]:
    """Return one record per arm, and one record for the `arm` that each lane draws next.

    An arm's record has its `count`, its `mean`, and `root`, which is 1 / sqrt(count). Its `total`
    and `squares` are measured from `origin`, its first outcome.
    """
    return (
        lane_records("count mean root origin total squares", arms),
        lane_records("arm outcome count total mean root", 1),
    )


@inline
def draw(batch: OutcomeBatch, step: int, arms: Record, drawn: Record, with_squares: bool) -> None:
    """Spend a round on each lane's `drawn.arm`. Each arm's first round must be `with_squares`."""
    pull_lanes(batch, step, drawn.arm, drawn.outcome)
    for lane in range(LANES if with_squares else 0):
        record = arms[int(drawn.arm[lane])]
        record.origin[lane] = choose(
            record.count[lane] == 0, drawn.outcome[lane], record.origin[lane]
        )
        record.squares[lane] += (drawn.outcome[lane] - record.origin[lane]) ** 2
    for number, arm in enumerate(arms):
        for lane in range(LANES):
            hit = drawn.arm[lane] == number
            arm.count[lane] = plus_one_if(hit, arm.count[lane])
            arm.total[lane] += choose(hit, drawn.outcome[lane] - arm.origin[lane], 0.0)
            total = arm.origin[lane] * arm.count[lane] + arm.total[lane]
            drawn.total[lane] = update_if(hit, total, drawn.total[lane])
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
    """Return a lane's largest sample variance, if every round so far was drawn `with_squares`."""
    largest = 0.0
    for arm in arms:
        count = arm.count[lane]
        largest = max(largest, (arm.squares[lane] - arm.total[lane] ** 2 / count) / (count - 1))
    return largest
