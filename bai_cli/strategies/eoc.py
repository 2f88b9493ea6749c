"""Draws where the expected opportunity cost, which is the posterior regret, falls fastest."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from numpy.random import Generator

from bai_cli.engine.round_by_round.batches import (
    LaneStatistics,
    Schedule,
    new_lane_statistics,
    play_batches,
    sample_means,
)
from bai_cli.engine.round_by_round.lanes import argmax_records, pick_highest
from bai_cli.engine.round_by_round.rounds import OutcomeBatch, Rounds
from bai_cli.engine.round_by_round.sequential import Sequential
from bai_cli.engine.strategy import Decision, recommend_highest
from bai_cli.stats.compiled.jit import choose, inline, kernel
from bai_cli.stats.compiled.lane_records import LANES, Record, lane_records
from bai_cli.support.arrays import Floats, aligned_zeros

# Below 1, so that an arm which started badly is given up later than its posterior would advise.
_BOLDNESS = 0.4
# For normal outcomes. Heavier tails make a sample variance less sure, and get more.
_PSEUDO_OUTCOMES = 4.0
# A decision holds for this share of the average arm's outcomes so far.
_BATCH = 0.2


@dataclass(frozen=True)
class ExpectedOpportunityCost(Sequential):
    """With leader b and s_k^2 = var_b / n_b + var_k / n_k, arm k is a threat of size

        d_k = exp(-boldness gap_k^2 / (2 s_k^2 (1 - t / T))) / s_k.

    It scores d_k var_k / n_k^2, the leader (sum of d_k) var_b / n_b^2, and the highest is drawn.
    The factor 1 - t / T discounts gaps that the rest of the budget could not close.
    """

    kind = "eoc"
    uses_budget = True

    def play(self, rounds: Rounds, rng: Generator) -> Iterator[Decision]:
        (budget,), share = rounds.budgets, rounds.budgets[0] // rounds.arms
        # Every arm first gets a fifth of its equal share, or 10 if half of that allows.
        plan = Schedule(budget, max(share // 5, min(10, share // 2), min(2, share)), _BATCH)
        ledger, due = new_lane_statistics(rounds.arms), 0
        work = _Work(
            lane_records("variance distance threat", rounds.arms),
            lane_records("pseudo_outcomes pooled_variance leader_noise nearest threats", 1),
            argmax_records(1),
            aligned_zeros((rounds.arms, LANES)),
        )
        for deal in rounds:
            due = _advance(deal, ledger, plan, due, work)
        yield recommend_highest(sample_means(ledger), rng)


class _Work(NamedTuple):
    arms: Record
    lanes: Record
    leader: Record
    scores: Floats


@inline
def _decide(seen: LaneStatistics, work: _Work, t: int, budget: int, lots: Floats) -> None:
    leader = work.leader[0]
    pick_highest(seen.means, lots, leader)
    _variances(seen, work.arms, work.lanes[0], t)
    _threats(seen, work.arms, work.lanes[0], leader, _BOLDNESS / (2 * (1 - t / budget)))
    _scores(seen, work.arms, work.lanes[0], leader, work.scores)
    pick_highest(work.scores, leader.lot, seen.drawn[0])


@inline
def _variances(seen: LaneStatistics, arms: Record, lanes: Record, t: int) -> None:
    """var_k, shrunk to the pooled variance so that no arm looks certain too soon."""
    for lane in range(LANES):
        squares, fourths = seen.pooled[0].squares[lane], seen.pooled[0].fourths[lane]
        kurtosis = t * (fourths / squares) / squares
        tails = choose(kurtosis > 3, (kurtosis - 1) / 2, 1.0)
        lanes.pseudo_outcomes[lane] = _PSEUDO_OUTCOMES * tails
        lanes.pooled_variance[lane] = squares / (t - len(arms))
    for k, own in enumerate(seen.arms):
        for lane in range(LANES):
            pseudo = lanes.pseudo_outcomes[lane]
            squares = own.squares[lane] + pseudo * lanes.pooled_variance[lane]
            arms[k].variance[lane] = squares / (own.count[lane] - 1 + pseudo)


@inline
def _threats(
    seen: LaneStatistics, arms: Record, lanes: Record, leader: Record, rate: float
) -> None:
    """d_k = exp(-rate gap_k^2 / s_k^2) / s_k, and their sum. The leader's own is 0."""
    for lane in range(LANES):
        b = int(leader.arm[lane])
        lanes.leader_noise[lane] = arms[b].variance[lane] / seen.arms[b].count[lane]
        lanes.nearest[lane], lanes.threats[lane] = math.inf, 0.0
    for k, arm in enumerate(arms):
        for lane in range(LANES):
            noise = lanes.leader_noise[lane] + arm.variance[lane] / seen.arms[k].count[lane]
            precision = 1 / noise
            arm.threat[lane] = math.sqrt(precision)
            distance = (leader.value[lane] - seen.means[k, lane]) ** 2 * precision
            arm.distance[lane] = distance = choose(leader.arm[lane] == k, math.inf, distance)
            lanes.nearest[lane] = min(lanes.nearest[lane], distance)
    for arm in arms:
        for lane in range(LANES):
            # Relative to the nearest rival, or a clear lead would leave only zeros.
            arm.threat[lane] *= math.exp(rate * (lanes.nearest[lane] - arm.distance[lane]))
            lanes.threats[lane] += arm.threat[lane]


@inline
def _scores(
    seen: LaneStatistics, arms: Record, lanes: Record, leader: Record, scores: Floats
) -> None:
    for k, arm in enumerate(arms):
        for lane in range(LANES):
            count = seen.arms[k].count[lane]
            threat = choose(leader.arm[lane] == k, lanes.threats[lane], arm.threat[lane])
            score = threat * arm.variance[lane] / count**2
            # Until some arm has varied, nothing tells what a gap is worth: take turns.
            scores[k, lane] = choose(seen.pooled[0].squares[lane] > 0, score, -count)


@kernel
def _advance(
    deal: OutcomeBatch, ledger: LaneStatistics, plan: Schedule, due: int, work: _Work
) -> int:
    return play_batches(deal, ledger, plan, due, _decide, work)
