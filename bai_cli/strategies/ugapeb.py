"""UGapEb (Gabillon, Ghavamzadeh and Lazaric 2012)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bai_cli.engine.round_by_round.lanes import argmax_records, pick_highest, turn_order
from bai_cli.engine.round_by_round.rounds import OutcomeBatch, Rounds
from bai_cli.engine.round_by_round.running_means import draw, largest_variance, running_means
from bai_cli.engine.round_by_round.sequential import Sequential
from bai_cli.engine.strategy import Decision
from bai_cli.stats.compiled.jit import choose, inline, kernel, update_if
from bai_cli.stats.compiled.lane_records import LANES, Record, lane_records
from bai_cli.stats.ranking import highest
from bai_cli.support.arrays import Floats, aligned_zeros
from bai_cli.support.errors import require

WARM_UP = 10


@dataclass(frozen=True)
class UGapEb(Sequential):
    """Draws the less sampled of two arms: J, which has the least regret bound B, and its rival.

    Arm k has bounds U, L = mean ± b sqrt(a / n_k) and B_k = max(U_i, i != k) - L_k. The
    recommendation is the J of the round with the least B. The range b is `scale`, or else the
    largest standard deviation after `WARM_UP` outcomes per arm (more while all are zero).
    """

    kind = "ugapeb"

    a: float = 16.0
    scale: float | None = None

    def __post_init__(self) -> None:
        require(self.a > 0, "strategy.a must be above 0")
        require(self.scale is None or self.scale > 0, "strategy.scale must be above 0, or null")

    def play(self, rounds: Rounds, rng: Generator) -> Iterator[Decision]:
        tie_breaks, turns = (
            rng.random((LANES, rounds.arms)),
            turn_order(rounds.arms, rng).astype(float),
        )
        arms, drawn = running_means(rounds.arms)
        # `width` is b sqrt(a), or 0 during the warm-up.
        lanes = lane_records("width top_upper next_upper surplus least_regret recommended", 1)
        lanes["least_regret"] = np.inf
        work = _Work(arms, drawn, lanes, argmax_records(2), aligned_zeros((rounds.arms, LANES)))
        for batch in rounds:
            _advance(batch, work, turns, float(self.a), float(self.scale or 0))
            if batch.stop in rounds.budgets:
                means = arms["mean"].T.copy()
                chosen = np.where(
                    lanes["width"] > 0, lanes["recommended"], highest(means, tie_breaks)
                )
                yield Decision(chosen[0].astype(np.int64), means)


class _Work(NamedTuple):
    arms: Record
    drawn: Record
    lanes: Record
    pair: Record  # J and its rival
    scores: Floats  # (arm, lane): scratch space for `pick_highest`


@kernel
def _advance(batch: OutcomeBatch, work: _Work, turns: Floats, a: float, scale: float) -> None:
    arms, drawn, lanes, warming = work.arms, work.drawn[0], work.lanes[0], False
    leader, rival = work.pair[0], work.pair[1]
    for width in lanes.width:
        warming |= width == 0
    for step in range(batch.start, batch.stop):
        _choose(arms, lanes, leader, rival, turns[step % len(arms)], drawn)
        draw(batch, step, arms, drawn, warming)
        if warming and (step + 1) % len(arms) == 0:
            warming = _set_range(arms, lanes, (step + 1) // len(arms), a, scale)
        _find_pair(arms, lanes, leader, rival, work.scores, batch.uniforms[step - batch.origin])
        _keep_least_regret(lanes, leader)


@inline
def _find_pair(
    arms: Record, lanes: Record, leader: Record, rival: Record, scores: Floats, tie_breaks: Floats
) -> None:
    """Find J, which maximises -B_k = L_k - max(U_i, i != k), and the rival with the highest U."""
    for lane in range(LANES):
        lanes.top_upper[lane] = lanes.next_upper[lane] = -math.inf
    for arm in arms:
        for lane in range(LANES):
            upper, top = _bounds(arm, lanes, lane)[1], lanes.top_upper[lane]
            lanes.next_upper[lane] = max(lanes.next_upper[lane], min(top, upper))
            lanes.top_upper[lane] = max(top, upper)
    for k, arm in enumerate(arms):
        for lane in range(LANES):
            (lower, upper), top = _bounds(arm, lanes, lane), lanes.top_upper[lane]
            scores[k, lane] = lower - choose(upper == top, lanes.next_upper[lane], top)
    pick_highest(scores, tie_breaks, leader)
    for k, arm in enumerate(arms):
        for lane in range(LANES):
            scores[k, lane] = choose(leader.arm[lane] == k, -math.inf, _bounds(arm, lanes, lane)[1])
    pick_highest(scores, leader.tie_break, rival)


@inline
def _bounds(arm: Record, lanes: Record, lane: int) -> tuple[float, float]:
    radius = lanes.width[lane] * arm.root[lane]
    return arm.mean[lane] - radius, arm.mean[lane] + radius


@inline
def _choose(
    arms: Record, lanes: Record, leader: Record, rival: Record, turn: Floats, drawn: Record
) -> None:
    """Choose whichever of J and its rival has fewer outcomes. In the warm-up, arms take turns."""
    for lane in range(LANES):
        lanes.surplus[lane] = rival.tie_break[lane]  # between 0 and 1, so it breaks a tie
    for k, arm in enumerate(arms):
        for lane in range(LANES):
            leader_count = choose(leader.arm[lane] == k, arm.count[lane], 0.0)
            lanes.surplus[lane] += leader_count - choose(rival.arm[lane] == k, arm.count[lane], 0.0)
    for lane in range(LANES):
        behind = choose(lanes.surplus[lane] > 0.5, rival.arm[lane], leader.arm[lane])
        drawn.arm[lane] = choose(lanes.width[lane] > 0, behind, turn[lane])


@inline
def _keep_least_regret(lanes: Record, leader: Record) -> None:
    """Make J the recommendation if its B is the least so far."""
    for lane in range(LANES):
        regret = -leader.value[lane]
        least = (lanes.width[lane] > 0) & (regret < lanes.least_regret[lane])
        lanes.least_regret[lane] = update_if(least, regret, lanes.least_regret[lane])
        lanes.recommended[lane] = update_if(least, leader.arm[lane], lanes.recommended[lane])


@inline
def _set_range(arms: Record, lanes: Record, passes: int, a: float, scale: float) -> bool:
    """Set b where possible after this many passes over the arms. Return whether a lane lacks it."""
    warming = False
    for lane in range(LANES):
        if lanes.width[lane] == 0 and (scale > 0 or passes >= WARM_UP):
            variance = scale**2 if scale > 0 else largest_variance(arms, lane)
            lanes.width[lane] = math.sqrt(a * variance)
        warming |= lanes.width[lane] == 0
    return warming
