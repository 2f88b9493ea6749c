"""Successive Rejects (Audibert, Bubeck and Munos 2010)."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache

import numpy as np
from numpy.random import Generator

from bai_cli.engine.bandit import Bandit
from bai_cli.engine.elimination import FEW_ARMS, eliminate
from bai_cli.engine.staged import Staged
from bai_cli.engine.strategy import Decision
from bai_cli.stats.capped_allocation import stages_within
from bai_cli.stats.ranking import highest


@dataclass(frozen=True)
class SuccessiveRejects(Staged):
    """With j arms left, brings each to ceil((T - K) / (L j)) outcomes and drops the lowest mean.

    On a test set, where all arms take the same cases, this is SySRs (Lyu and others 2026).
    """

    kind = "sr"
    totals_only = True
    not_on_cases = None

    def minimum_budget(self, arms: int) -> int:
        return arms + 1

    def stages(self, arms: int) -> int:
        # With many arms, only the survivors are asked, and only in the phases that draw.
        return min(arms, FEW_ARMS) - 1

    def outcomes_each(self, left: int, arms: int, budget: int) -> int:
        """Return how many outcomes each arm has in all by the end of the phase with `left` arms."""
        return math.ceil((budget - arms) / (log_bar(arms) * left))

    def play(self, bandit: Bandit, rng: Generator) -> Decision:
        phases = _phases(self, bandit.arms, bandit.budget, bandit.cases)
        if bandit.arms > FEW_ARMS:
            # No mean changes in a phase that draws nothing, so it joins the one before it.
            lengths = Counter(phases)
            counts = np.diff(list(lengths), prepend=0).tolist()
            return eliminate(bandit, zip(counts, lengths.values(), strict=True), True, rng)
        active = np.ones(bandit.shape, dtype=bool, order="F")
        totals = np.zeros(bandit.shape, order="F")
        drawn = 0
        for wanted in phases:
            totals += bandit.totals(active * (wanted - drawn))
            drawn = wanted
            worst = highest(np.where(active, -totals, -np.inf), rng.random(bandit.shape))
            active[np.arange(bandit.trials), worst] = False
        return Decision(active.argmax(axis=1), totals / bandit.pulls)


@lru_cache(maxsize=64)
def _phases(
    strategy: SuccessiveRejects, arms: int, budget: int, cases: int | None
) -> Sequence[int]:
    """Return how many outcomes each surviving arm has by the end of each phase."""
    entrants = range(arms, 1, -1)

    def schedule(budget: int) -> list[int]:
        return [strategy.outcomes_each(left, arms, budget) for left in entrants]

    return stages_within(schedule, entrants, budget, cases)


@cache
def log_bar(arms: int) -> Fraction:
    """Return L = 1/2 + 1/2 + 1/3 + ... + 1/K."""
    return sum_over_arms([Fraction(1, 2), *(Fraction(1, arm) for arm in range(2, arms + 1))])


def sum_over_arms(terms: Sequence[Fraction]) -> Fraction:
    """Return a sum that a count will be rounded from.

    With few arms that count can be a whole number before rounding, so the sum is exact. With many
    it cannot, and an exact sum would have thousands of digits.
    """
    return sum(terms, Fraction()) if len(terms) <= FEW_ARMS else Fraction(math.fsum(terms))
