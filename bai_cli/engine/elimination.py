"""The loop of a strategy that drops arms stage by stage, for when there are many of them."""

from collections.abc import Iterable

import numpy as np
from numpy.random import Generator

from bai_cli.engine.bandit import Bandit
from bai_cli.engine.strategy import Decision
from bai_cli.stats.ranking import among_highest

# Up to this many arms, it is faster to work on all of them than to look up the survivors.
FEW_ARMS = 128


def eliminate(
    bandit: Bandit, stages: Iterable[tuple[int, int]], reuse: bool, rng: Generator
) -> Decision:
    """Play stages that each give every survivor some outcomes, and then drop the lowest means.

    A stage is the number of outcomes for each arm, and the number of arms to drop. Without `reuse`,
    a mean covers only the latest stage. The work is proportional to the number of survivors.
    """
    survivors = np.tile(np.arange(bandit.arms), (bandit.trials, 1))
    trials, means = np.arange(bandit.trials)[:, None], np.zeros(bandit.shape)
    totals, drawn = np.zeros(bandit.shape), 0
    for count, dropped in stages:
        fresh = bandit._totals_of(survivors, count)
        totals, drawn = (totals + fresh, drawn + count) if reuse else (fresh, count)
        means[trials, survivors] = totals / drawn
        kept = among_highest(totals, totals.shape[1] - dropped, rng.random(totals.shape))
        survivors = survivors[kept].reshape(bandit.trials, -1)
        totals = totals[kept].reshape(bandit.trials, -1)
    return Decision(survivors[:, 0], means)
