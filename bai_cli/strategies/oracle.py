"""The target allocation from the true variances: a benchmark for strategies that estimate it."""

from dataclasses import dataclass

from numpy.random import Generator

from bai_cli.engine.bandit import Bandit
from bai_cli.engine.staged import Staged
from bai_cli.engine.strategy import Decision, recommend_highest
from bai_cli.stats.allocation import target_counts


@dataclass(frozen=True)
class Oracle(Staged):
    """Spends the budget in the true target shares, and recommends the highest sample mean."""

    kind = "oracle"
    totals_only = True

    def play(self, bandit: Bandit, rng: Generator) -> Decision:
        counts = target_counts(bandit._oracle_variances(), bandit.budget, rng.random(bandit.shape))
        return recommend_highest(bandit.totals(counts) / counts, rng)
