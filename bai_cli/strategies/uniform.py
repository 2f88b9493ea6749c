"""Equal allocation, then the highest sample mean."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from bai_cli.engine.bandit import Bandit
from bai_cli.engine.staged import Staged
from bai_cli.engine.strategy import Decision, recommend_highest
from bai_cli.stats.allocation import whole_counts
from bai_cli.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Uniform(Staged):
    """Gives every arm floor(T / K) outcomes, and the remainder to distinct random arms."""

    kind = "uniform"
    totals_only = True
    not_on_cases = None

    def play(self, bandit: Bandit, rng: Generator) -> Decision:
        equal = np.full(bandit.arms, 1 / bandit.arms)
        counts = whole_counts(equal, bandit.budget, rng.random(bandit.shape))
        if bandit.cases is not None and bandit.budget % bandit.arms:
            return recommend_highest(_means_with_one_extra_case(bandit, counts), rng)
        return recommend_highest(bandit.totals(counts) / counts, rng)


def _means_with_one_extra_case(bandit: Bandit, counts: Ints) -> Floats:
    """Remove the difficulty of the case that only some arms have run, as least squares does."""
    shared, chosen = divmod(bandit.budget, bandit.arms)
    totals, extra = bandit.totals(shared), counts - shared
    scores = bandit.totals(extra)
    effect = (scores - extra * totals / shared).sum(axis=1, keepdims=True) / chosen
    return (totals + scores - extra * effect) / counts
