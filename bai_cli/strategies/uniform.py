"""Equal allocation, then the highest sample mean."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from bai_cli.engine.bandit import Bandit
from bai_cli.engine.staged import Staged
from bai_cli.engine.strategy import Decision, recommend_highest
from bai_cli.stats.allocation import whole_counts


@dataclass(frozen=True)
class Uniform(Staged):
    """Gives every arm floor(T / K) outcomes, and the remainder to distinct random arms."""

    kind = "uniform"
    totals_only = True
    not_on_cases = None

    def play(self, bandit: Bandit, rng: Generator) -> Decision:
        equal = np.full(bandit.arms, 1 / bandit.arms)
        counts = whole_counts(equal, bandit.budget, rng.random(bandit.shape))
        return recommend_highest(bandit.totals(counts) / counts, rng)
