"""Bookkeeping for a kernel that gives one arm a batch of rounds at a time."""

from collections.abc import Callable
from typing import Any, NamedTuple

from bai_cli.engine.round_by_round.lanes import argmax_records
from bai_cli.engine.round_by_round.rounds import OutcomeBatch, pull
from bai_cli.stats.compiled.jit import choose, inline
from bai_cli.stats.compiled.lane_records import LANES, Record, lane_records
from bai_cli.support.arrays import Floats, aligned_zeros


class LaneStatistics(NamedTuple):
    """The statistics of each lane's outcomes. `squares` and `fourths` are about each arm's mean."""

    arms: Record  # `count` and `squares`; `first` to `fourth` are sums of powers from `origin`
    pooled: Record  # one record: `squares` and `fourths`, summed over the arms
    means: Floats  # (arm, lane)
    drawn: Record  # one argmax record, whose arm gets the next batch


class Schedule(NamedTuple):
    """When a strategy chooses an arm, and for how many rounds."""

    budget: int
    opening: int  # outcomes that every arm gets first
    batch: float  # a batch's length, as a share of the average arm's outcomes so far


def new_lane_statistics(arms: int) -> LaneStatistics:
    """Return the statistics before any outcome is drawn."""
    return LaneStatistics(
        lane_records("count squares origin first second third fourth", arms),
        lane_records("squares fourths", 1),
        aligned_zeros((arms, LANES)),
        argmax_records(1),
    )


def sample_means(statistics: LaneStatistics) -> Floats:
    """Return the sample means, with shape (trials, arms)."""
    arms = statistics.arms
    return ((arms["origin"] * arms["count"] + arms["first"]) / arms["count"]).T


@inline
def play_batches(
    outcomes: OutcomeBatch,
    statistics: LaneStatistics,
    plan: Schedule,
    due: int,
    decide: Callable[..., None],
    work: Any,
) -> int:
    """Play the rounds in `outcomes`, calling `decide` to choose the arm before each batch.

    `due` is the round of the next decision. Return its new value, to pass to the next call.
    """
    arms, drawn, step = len(statistics.arms), statistics.drawn[0], outcomes.start
    while step < outcomes.stop:
        if step < plan.opening * arms:
            drawn.arm[:] = step // plan.opening
            due = (step // plan.opening + 1) * plan.opening
        elif step == due:
            _summarise(statistics)
            decide(statistics, work, step, plan.budget, outcomes.uniforms[step - outcomes.origin])
            due += max(1, int(plan.batch * step / arms))
        start, step = step, min(due, outcomes.stop)
        for lane in range(LANES):
            _draw(outcomes, start, step, lane, statistics.arms, int(drawn.arm[lane]))
    return due


@inline
def _draw(
    outcomes: OutcomeBatch, start: int, stop: int, lane: int, arms: Record, number: int
) -> None:
    """Spend a lane's rounds `start` to `stop` on arm `number`, and update its power sums."""
    arm = arms[number]
    count, origin = arm.count[lane], arm.origin[lane]
    first, second = arm.first[lane], arm.second[lane]
    third, fourth = arm.third[lane], arm.fourth[lane]
    for step in range(start, stop):
        outcome = pull(outcomes, step, lane, number)
        origin = choose(count == 0, outcome, origin)
        value, count = outcome - origin, count + 1
        first, second = first + value, second + value**2
        third, fourth = third + value**3, fourth + value**4
    arm.count[lane], arm.origin[lane] = count, origin
    arm.first[lane], arm.second[lane] = first, second
    arm.third[lane], arm.fourth[lane] = third, fourth


@inline
def _summarise(statistics: LaneStatistics) -> None:
    """Compute the means and the centred sums from the power sums."""
    pooled, means = statistics.pooled[0], statistics.means
    pooled.squares[:] = pooled.fourths[:] = 0.0
    for number, arm in enumerate(statistics.arms):
        for lane in range(LANES):
            count, first, second = arm.count[lane], arm.first[lane], arm.second[lane]
            means[number, lane] = (arm.origin[lane] * count + first) / count
            shift = first / count
            arm.squares[lane] = max(second - shift * first, 0.0)
            pooled.squares[lane] += arm.squares[lane]
            pooled.fourths[lane] += arm.fourth[lane] - shift * (
                4 * arm.third[lane] - shift * (6 * second - 3 * shift * first)
            )
