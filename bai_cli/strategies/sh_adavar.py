"""Sequential Halving with adaptive variances (Lalitha and others 2023)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from bai_cli.engine.round_by_round.lanes import argmax_records, pick_highest
from bai_cli.engine.round_by_round.rounds import OutcomeBatch, Rounds, pull
from bai_cli.engine.round_by_round.sequential import Sequential
from bai_cli.engine.strategy import Decision
from bai_cli.stats.compiled.jit import inline, kernel
from bai_cli.stats.compiled.lane_records import LANES, Record, lane_records
from bai_cli.strategies.sh import better_half, survivors
from bai_cli.support.arrays import Floats, aligned_zeros

_LOG_INVERSE_DELTA = math.log(1 / 0.05)
# The fewest outcomes at which the variance's upper bound is positive.
_WARM_UP = math.floor(4 * _LOG_INVERSE_DELTA) + 2


@dataclass(frozen=True)
class ShAdaVar(Sequential):
    """Works as `sh`, but within a stage draws the arm whose sample mean may be the noisiest.

    That is the highest s^2 / (n (1 - 2 sqrt(log(1 / delta) / (n - 1)))), with delta = 0.05.
    """

    kind = "sh_adavar"
    uses_budget = True
    not_on_cases = (
        "it gives noisy arms more outcomes, and so would rank the arms on different cases"
    )

    def minimum_budget(self, arms: int) -> int:
        return arms * len(survivors(arms))

    def play(self, rounds: Rounds, rng: Generator) -> Iterator[Decision]:
        stages = len(survivors(rounds.arms))
        length = rounds.budgets[0] // stages
        active, means = np.ones((LANES, rounds.arms), dtype=bool), np.zeros((LANES, rounds.arms))
        # Totals and squares are measured from `origin`, the stage's first outcome.
        arms = lane_records("origin count total squares", rounds.arms)
        scores, winner = aligned_zeros((rounds.arms, LANES)), argmax_records(1)
        scores[:] = np.inf
        for batch in rounds.cut_at(range(length, stages * length + 1, length)):
            _advance(batch, arms, scores, winner)
            if batch.stop % length == 0:
                counts = np.maximum(arms["count"], 1)
                totals = arms["origin"] * counts + arms["total"]
                means = np.where(active, (totals / counts).T, means)
                active = better_half(means, active, rng)
                arms[:] = 0
                scores[:] = np.where(active.T, np.inf, -np.inf)
        yield Decision(active.argmax(axis=1), means)


@kernel
def _advance(batch: OutcomeBatch, arms: Record, scores: Floats, winner: Record) -> None:
    for step in range(batch.start, batch.stop):
        pick_highest(scores, batch.uniforms[step - batch.origin], winner[0])
        for lane in range(LANES):
            number = int(winner[0].arm[lane])
            arm = arms[number]
            outcome = pull(batch, step, lane, number)
            if arm.count[lane] == 0:
                arm.origin[lane] = outcome
            arm.count[lane] += 1
            arm.total[lane] += outcome - arm.origin[lane]
            arm.squares[lane] += (outcome - arm.origin[lane]) ** 2
            scores[number, lane] = _score(arm.count[lane], arm.total[lane], arm.squares[lane])


@inline
def _score(count: float, total: float, squares: float) -> float:
    if count < _WARM_UP:
        return 1e300 / count  # above any variance, and highest for the fewest outcomes
    variance = max(squares - total**2 / count, 0.0) / (count - 1)
    return variance / (count * (1 - 2 * math.sqrt(_LOG_INVERSE_DELTA / (count - 1))))
