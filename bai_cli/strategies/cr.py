"""Continuous Rejects (Wang, Tzeng and Proutiere 2023)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from bai_cli.engine.round_by_round.lanes import turn_order
from bai_cli.engine.round_by_round.rounds import OutcomeBatch, Rounds, pull_or_score
from bai_cli.engine.round_by_round.sequential import Sequential
from bai_cli.engine.strategy import Decision, recommend_highest
from bai_cli.envs.environment import Environment
from bai_cli.stats.compiled.jit import choose, inline, kernel
from bai_cli.stats.compiled.lane_records import LANES, Record, lane_records
from bai_cli.strategies.sr import log_bar
from bai_cli.support.errors import require


@dataclass(frozen=True)
class ContinuousRejects(Sequential):
    """Draws the j active arms in turn, and drops the worst once its gap passes 1/sqrt(beta) - 1.

    beta = L(j) (outcomes of active arms) / (T - outcomes of dropped arms). The gap is to the
    others' average when `aggressive` (CR-A), and to the second worst when `conservative` (CR-C).
    """

    kind = "cr"
    uses_budget = True
    not_on_cases = None

    mode: Literal["aggressive", "conservative"] = "aggressive"

    def check(self, env: Environment, budget: int) -> None:
        require(
            env.unit_range,
            "strategy=cr needs outcomes in [0, 1], as in env=bernoulli: "
            "use sr or eoc for other outcomes",
        )

    def play(self, rounds: Rounds, rng: Generator) -> Iterator[Decision]:
        arms = lane_records("count total mean dropped turn", rounds.arms)
        arms["turn"] = turn_order(rounds.arms, rng)
        # `left` counts the active arms. `spent` counts the outcomes of all dropped arms, and `most`
        # those of the last one dropped.
        work = lane_records("place left log_bar spent most lowest second sum excess", 1)
        work["left"], work["log_bar"] = rounds.arms, float(log_bar(rounds.arms))
        for batch in rounds:
            _advance(batch, arms, work, rounds.budgets[0], self.mode == "aggressive")
        means = arms["mean"].T.copy()
        best = recommend_highest(np.where(arms["dropped"].T, -np.inf, means), rng)
        yield Decision(best.recommended, means)


@kernel
def _advance(
    batch: OutcomeBatch, arms: Record, work: Record, budget: int, aggressive: bool
) -> None:
    lanes = work[0]
    for step in range(batch.start, batch.stop):
        if step >= len(arms):
            _measure_excess(arms, lanes, step, budget, aggressive)
        for lane in range(LANES):
            if lanes.excess[lane] > 0 and lanes.left[lane] > 2:
                tie_break = batch.uniforms[step - batch.origin, lane]
                _drop_worst(arms, lanes, lane, tie_break, budget, batch.scores.shape[1])
            number = _next_in_turn(arms, lanes, lane)
            arm = arms[number]
            arm.total[lane] += pull_or_score(batch, step, lane, number)
            arm.count[lane] += 1
            arm.mean[lane] = arm.total[lane] / arm.count[lane]


@inline
def _measure_excess(arms: Record, lanes: Record, step: int, budget: int, aggressive: bool) -> None:
    """Set each lane's `excess`, the amount by which its worst arm's gap exceeds the threshold."""
    for lane in range(LANES):
        lanes.lowest[lane], lanes.second[lane], lanes.sum[lane] = math.inf, math.inf, 0.0
    for arm in arms:
        for lane in range(LANES):
            active = arm.dropped[lane] == 0
            mean = choose(active, arm.mean[lane], math.inf)
            lanes.second[lane] = min(lanes.second[lane], max(lanes.lowest[lane], mean))
            lanes.lowest[lane] = min(lanes.lowest[lane], mean)
            lanes.sum[lane] += choose(active, mean, 0.0)
    for lane in range(LANES):
        others = (lanes.sum[lane] - lanes.lowest[lane]) / (lanes.left[lane] - 1)
        gap = choose(aggressive, others, lanes.second[lane]) - lanes.lowest[lane]
        spent = lanes.spent[lane]
        threshold = math.sqrt((budget - spent) / (lanes.log_bar[lane] * (step - spent))) - 1
        lanes.excess[lane] = gap - threshold


@inline
def _drop_worst(
    arms: Record, lanes: Record, lane: int, tie_break: float, budget: int, cases: int
) -> None:
    """Drop the worst active arm, if it has more outcomes than any arm dropped before.

    On a test set, the other arms must also have enough `cases` for the rest of the budget.
    """
    ties = 0
    for arm in arms:
        ties += _is_worst(arm, lanes, lane)
    worst, skips = -1, int(tie_break * ties)
    while skips >= 0:
        worst += 1
        skips -= _is_worst(arms[worst], lanes, lane)
    count = arms[worst].count[lane]
    fits = cases == 0 or lanes.spent[lane] + count + (lanes.left[lane] - 1) * cases >= budget
    if count > lanes.most[lane] and fits:
        arms[worst].dropped[lane], lanes.most[lane] = 1.0, count
        lanes.spent[lane] += count
        lanes.log_bar[lane] -= 1 / lanes.left[lane]
        lanes.left[lane] -= 1


@inline
def _is_worst(arm: Record, lanes: Record, lane: int) -> bool:
    return (arm.dropped[lane] == 0) & (arm.mean[lane] == lanes.lowest[lane])


@inline
def _next_in_turn(arms: Record, lanes: Record, lane: int) -> int:
    while True:
        place = int(lanes.place[lane])
        lanes.place[lane] = place + 1 if place + 1 < len(arms) else 0
        number = int(arms[place].turn[lane])
        if arms[number].dropped[lane] == 0:
            return number
