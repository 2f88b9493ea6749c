"""UCB-E (Audibert, Bubeck and Munos 2010)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from bai_cli.engine.round_by_round.lanes import argmax_records, pick_highest
from bai_cli.engine.round_by_round.rounds import OutcomeBatch, Rounds, is_exhausted, pull_or_score
from bai_cli.engine.round_by_round.sequential import Sequential
from bai_cli.engine.strategy import Decision
from bai_cli.stats.compiled.jit import kernel
from bai_cli.stats.compiled.lane_records import LANES, Record, lane_records
from bai_cli.stats.ranking import highest
from bai_cli.support.arrays import Floats, aligned_zeros
from bai_cli.support.errors import require


@dataclass(frozen=True)
class UcbE(Sequential):
    """Draws the arm with the highest mean + b sqrt(a / n), and recommends the highest mean.

    The range b is 1 for outcomes in [0, 1], and otherwise that of the outcomes so far. On a test
    set each arm takes the cases in its own random order, as in Zhou and others (2024).
    """

    kind = "ucb_e"
    not_on_cases = None
    paired = False

    a: float = 1.0

    def __post_init__(self) -> None:
        require(self.a > 0, "strategy.a must be above 0")

    def play(self, rounds: Rounds, rng: Generator) -> Iterator[Decision]:
        tie_breaks = rng.random((LANES, rounds.arms))
        arms, extremes = lane_records("count total", rounds.arms), lane_records("low high", 1)
        extremes["low"], extremes["high"] = (0, 1) if rounds.unit_range else (np.inf, -np.inf)
        bounds, winner = aligned_zeros((rounds.arms, LANES)), argmax_records(1)
        bounds[:] = np.inf
        for batch in rounds:
            _advance(batch, arms, extremes, bounds, winner, float(self.a))
            if batch.stop in rounds.budgets:
                means = (arms["total"] / arms["count"]).T
                yield Decision(highest(means, tie_breaks), means)


@kernel
def _advance(
    batch: OutcomeBatch, arms: Record, extremes: Record, bounds: Floats, winner: Record, a: float
) -> None:
    low, high = extremes[0].low, extremes[0].high
    for step in range(batch.start, batch.stop):
        pick_highest(bounds, batch.uniforms[step - batch.origin], winner[0])
        for lane in range(LANES):
            drawn = int(winner[0].arm[lane])
            outcome = pull_or_score(batch, step, lane, drawn)
            arms[drawn].count[lane] += 1
            arms[drawn].total[lane] += outcome
            first, stop = drawn, drawn + 1
            if not low[lane] <= outcome <= high[lane]:  # a new range changes every arm's bound
                low[lane], high[lane] = min(low[lane], outcome), max(high[lane], outcome)
                first, stop = 0, len(arms)
            for number in range(first, stop):
                count, total = arms[number].count[lane], arms[number].total[lane]
                if is_exhausted(batch, lane, number):
                    bounds[number, lane] = -math.inf
                elif count:
                    radius = (high[lane] - low[lane]) * math.sqrt(a / count)
                    bounds[number, lane] = total / count + radius
