"""Greedy reduction of the expected opportunity cost (EOC), which is the posterior simple regret."""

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
# The pooled variance's weight in each arm's variance, for normal outcomes. Heavier tails make a
# sample variance noisier, so they raise this weight.
_PSEUDO_OUTCOMES = 4.0
# A decision holds for this share of the average arm's outcomes so far.
_BATCH = 0.2


@dataclass(frozen=True)
class ExpectedOpportunityCost(Sequential):
    """Draws the arm whose next outcome most reduces a pairwise bound on the posterior regret.

    With leader b and s_k^2 = var_b / n_b + var_k / n_k, arm k's threat to the leader is

        d_k = exp(-boldness gap_k^2 / (2 s_k^2 (1 - t / T))) / s_k.

    Arm k scores d_k var_k / n_k^2, the leader scores (sum of d_k) var_b / n_b^2, and the highest
    score is drawn. The factor 1 - t / T discounts gaps that the rest of the budget could not close.
    """

    kind = "eoc"
    uses_budget = True

    def play(self, rounds: Rounds, rng: Generator) -> Iterator[Decision]:
        (budget,), share = rounds.budgets, rounds.budgets[0] // rounds.arms
        # Every arm first gets a fifth of its equal share, raised towards 10 outcomes as far as half
        # of that share allows.
        plan = Schedule(budget, max(share // 5, min(10, share // 2), min(2, share)), _BATCH)
        statistics, due = new_lane_statistics(rounds.arms), 0
        work = _Work(
            lane_records("variance distance threat", rounds.arms),
            lane_records("pseudo_outcomes pooled_variance leader_noise nearest threats", 1),
            argmax_records(1),
            aligned_zeros((rounds.arms, LANES)),
        )
        for outcomes in rounds:
            due = _advance(outcomes, statistics, plan, due, work)
        yield recommend_highest(sample_means(statistics), rng)


class _Work(NamedTuple):
    arms: Record
    lanes: Record
    leader: Record
    scores: Floats


@inline
def _decide(
    statistics: LaneStatistics, work: _Work, t: int, budget: int, tie_breaks: Floats
) -> None:
    leader = work.leader[0]
    pick_highest(statistics.means, tie_breaks, leader)
    _variances(statistics, work.arms, work.lanes[0], t)
    _threats(statistics, work.arms, work.lanes[0], leader, _BOLDNESS / (2 * (1 - t / budget)))
    _scores(statistics, work.arms, work.lanes[0], leader, work.scores)
    pick_highest(work.scores, leader.tie_break, statistics.drawn[0])


@inline
def _variances(statistics: LaneStatistics, arms: Record, lanes: Record, t: int) -> None:
    """Set var_k, shrunk towards the pooled variance so that no arm looks certain too soon."""
    for lane in range(LANES):
        squares, fourths = statistics.pooled[0].squares[lane], statistics.pooled[0].fourths[lane]
        kurtosis = t * (fourths / squares) / squares
        tails = choose(kurtosis > 3, (kurtosis - 1) / 2, 1.0)
        lanes.pseudo_outcomes[lane] = _PSEUDO_OUTCOMES * tails
        lanes.pooled_variance[lane] = squares / (t - len(arms))
    for k, observed in enumerate(statistics.arms):
        for lane in range(LANES):
            pseudo = lanes.pseudo_outcomes[lane]
            squares = observed.squares[lane] + pseudo * lanes.pooled_variance[lane]
            arms[k].variance[lane] = squares / (observed.count[lane] - 1 + pseudo)


@inline
def _threats(
    statistics: LaneStatistics, arms: Record, lanes: Record, leader: Record, rate: float
) -> None:
    """Set d_k = exp(-rate gap_k^2 / s_k^2) / s_k, and their sum. The leader's own d is 0."""
    for lane in range(LANES):
        b = int(leader.arm[lane])
        lanes.leader_noise[lane] = arms[b].variance[lane] / statistics.arms[b].count[lane]
        lanes.nearest[lane], lanes.threats[lane] = math.inf, 0.0
    for k, arm in enumerate(arms):
        for lane in range(LANES):
            noise = lanes.leader_noise[lane] + arm.variance[lane] / statistics.arms[k].count[lane]
            precision = 1 / noise
            arm.threat[lane] = math.sqrt(precision)
            distance = (leader.value[lane] - statistics.means[k, lane]) ** 2 * precision
            arm.distance[lane] = distance = choose(leader.arm[lane] == k, math.inf, distance)
            lanes.nearest[lane] = min(lanes.nearest[lane], distance)
    for arm in arms:
        for lane in range(LANES):
            # Relative to the nearest rival, or a clear lead would leave only zeros.
            arm.threat[lane] *= math.exp(rate * (lanes.nearest[lane] - arm.distance[lane]))
            lanes.threats[lane] += arm.threat[lane]


@inline
def _scores(
    statistics: LaneStatistics, arms: Record, lanes: Record, leader: Record, scores: Floats
) -> None:
    for k, arm in enumerate(arms):
        for lane in range(LANES):
            count = statistics.arms[k].count[lane]
            threat = choose(leader.arm[lane] == k, lanes.threats[lane], arm.threat[lane])
            score = threat * arm.variance[lane] / count**2
            # Until some arm's outcomes vary there is no scale for the gaps, so arms take turns.
            scores[k, lane] = choose(statistics.pooled[0].squares[lane] > 0, score, -count)


@kernel
def _advance(
    outcomes: OutcomeBatch, statistics: LaneStatistics, plan: Schedule, due: int, work: _Work
) -> int:
    return play_batches(outcomes, statistics, plan, due, _decide, work)
