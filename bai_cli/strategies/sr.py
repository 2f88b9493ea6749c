"""Successive Rejects (Audibert, Bubeck and Munos 2010)."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.random import Generator

from bai_cli.engine.bandit import Bandit
from bai_cli.engine.staged import Staged
from bai_cli.engine.strategy import Decision
from bai_cli.stats.ranking import highest


@dataclass(frozen=True)
class SuccessiveRejects(Staged):
    """With j arms left, brings each to ceil((T - K) / (L j)) outcomes and drops the lowest mean."""

    kind = "sr"
    totals_only = True

    def minimum_budget(self, arms: int) -> int:
        return arms + 1

    def stages(self, arms: int) -> int:
        return arms - 1

    def outcomes_each(self, left: int, arms: int, budget: int) -> int:
        """Return how many outcomes each arm has in all by the end of the phase with `left` arms."""
        return math.ceil((budget - arms) / (log_bar(arms) * left))

    def play(self, bandit: Bandit, rng: Generator) -> Decision:
        active = np.ones(bandit.shape, dtype=bool, order="F")
        totals = np.zeros(bandit.shape, order="F")
        drawn = 0
        for left in range(bandit.arms, 1, -1):
            wanted = self.outcomes_each(left, bandit.arms, bandit.budget)
            totals += bandit.totals(active * (wanted - drawn))
            drawn = wanted
            worst = highest(np.where(active, -totals, -np.inf), rng.random(bandit.shape))
            active[np.arange(bandit.trials), worst] = False
        return Decision(active.argmax(axis=1), totals / bandit.pulls)


@cache
def log_bar(arms: int) -> Fraction:
    """Return L = 1/2 + 1/2 + 1/3 + ... + 1/K, as an exact fraction since it goes into a ceiling."""
    return sum((Fraction(1, arm) for arm in range(2, arms + 1)), Fraction(1, 2))
