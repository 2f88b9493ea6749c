"""Bookkeeping for a kernel that gives one arm a batch of rounds at a time."""

from collections.abc import Callable
from typing import Any, NamedTuple

from bai_cli.engine.round_by_round.lanes import argmax_records
from bai_cli.engine.round_by_round.rounds import OutcomeBatch, pull
from bai_cli.stats.compiled.jit import choose, inline
from bai_cli.stats.compiled.lane_records import LANES, Record, lane_records
from bai_cli.support.arrays import Floats, aligned_zeros


class LaneStatistics(NamedTuple):
    """What each lane has seen. The `squares` and `fourths` are about the arms' own means."""

    arms: Record  # `count` and `squares`; `first` to `fourth` are sums of powers from `origin`
    pooled: Record  # one record: `squares` and `fourths`, summed over the arms
    means: Floats  # (arm, lane)
    drawn: Record  # one contest, whose winner gets the next batch


class Schedule(NamedTuple):
    budget: int
    opening: int  # outcomes that every arm gets first
    batch: float  # as a share of the average arm's outcomes so far


def new_lane_statistics(arms: int) -> LaneStatistics:
    return LaneStatistics(
        lane_records("count squares origin first second third fourth", arms),
        lane_records("squares fourths", 1),
        aligned_zeros((arms, LANES)),
        argmax_records(1),
    )


def sample_means(ledger: LaneStatistics) -> Floats:
    """By (trial, arm)."""
    arms = ledger.arms
    return ((arms["origin"] * arms["count"] + arms["first"]) / arms["count"]).T


@inline
def play_batches(
    deal: OutcomeBatch,
    ledger: LaneStatistics,
    plan: Schedule,
    due: int,
    decide: Callable[..., None],
    work: Any,
) -> int:
    """Play a deal, calling `decide` before each batch. Returns when the next one is `due`."""
    arms, drawn, step = len(ledger.arms), ledger.drawn[0], deal.start
    while step < deal.stop:
        if step < plan.opening * arms:
            drawn.arm[:] = step // plan.opening
            due = (step // plan.opening + 1) * plan.opening
        elif step == due:
            _summarise(ledger)
            decide(ledger, work, step, plan.budget, deal.uniforms[step - deal.origin])
            due += max(1, int(plan.batch * step / arms))
        start, step = step, min(due, deal.stop)
        for lane in range(LANES):
            _draw(deal, start, step, lane, ledger.arms, int(drawn.arm[lane]))
    return due


@inline
def _draw(deal: OutcomeBatch, start: int, stop: int, lane: int, arms: Record, number: int) -> None:
    arm = arms[number]
    count, origin = arm.count[lane], arm.origin[lane]
    first, second = arm.first[lane], arm.second[lane]
    third, fourth = arm.third[lane], arm.fourth[lane]
    for step in range(start, stop):
        outcome = pull(deal, step, lane, number)
        origin = choose(count == 0, outcome, origin)
        value, count = outcome - origin, count + 1
        first, second = first + value, second + value**2
        third, fourth = third + value**3, fourth + value**4
    arm.count[lane], arm.origin[lane] = count, origin
    arm.first[lane], arm.second[lane] = first, second
    arm.third[lane], arm.fourth[lane] = third, fourth


@inline
def _summarise(ledger: LaneStatistics) -> None:
    pooled, means = ledger.pooled[0], ledger.means
    pooled.squares[:] = pooled.fourths[:] = 0.0
    for number, arm in enumerate(ledger.arms):
        for lane in range(LANES):
            count, first, second = arm.count[lane], arm.first[lane], arm.second[lane]
            means[number, lane] = (arm.origin[lane] * count + first) / count
            shift = first / count
            arm.squares[lane] = max(second - shift * first, 0.0)
            pooled.squares[lane] += arm.squares[lane]
            pooled.fourths[lane] += arm.fourth[lane] - shift * (
                4 * arm.third[lane] - shift * (6 * second - 3 * shift * first)
            )
