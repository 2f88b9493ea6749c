"""Sequential Halving (Karnin, Koren and Somekh 2013)."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.random import Generator

from bai_cli.engine.bandit import Bandit
from bai_cli.engine.elimination import FEW_ARMS, eliminate
from bai_cli.engine.staged import Staged
from bai_cli.engine.strategy import Decision
from bai_cli.stats.capped_allocation import stages_within
from bai_cli.stats.ranking import ranks
from bai_cli.support.arrays import Flags, Floats


@dataclass(frozen=True)
class SequentialHalving(Staged):
    """Spends equal stages, and keeps the better half of the arms after each.

    Arms are ranked by that stage's outcomes alone, or by all their outcomes with `reuse`. A test
    set always reuses them, since its cases can run out before the last stage.
    """

    kind = "sh"
    totals_only = True
    not_on_cases = None

    reuse: bool = False

    def minimum_budget(self, arms: int) -> int:
        return arms * self.stages(arms)

    def stages(self, arms: int) -> int:
        return len(survivors(arms))

    def play(self, bandit: Bandit, rng: Generator) -> Decision:
        active = np.ones(bandit.shape, dtype=bool)
        means, totals, drawn = np.zeros(bandit.shape), np.zeros(bandit.shape), 0
        entrants = survivors(bandit.arms)

        def schedule(budget: int) -> list[int]:
            return list(accumulate(budget // (left * len(entrants)) for left in entrants))

        ends = stages_within(schedule, entrants, bandit.budget, bandit.cases)
        counts, reuse = np.diff(ends, prepend=0).tolist(), self.reuse or bool(bandit.cases)
        if bandit.arms > FEW_ARMS:
            dropped = [left // 2 for left in entrants]
            return eliminate(bandit, zip(counts, dropped, strict=True), reuse, rng)
        for per_arm in counts:
            stage_totals = bandit.totals(active * per_arm)
            if reuse:
                totals, drawn = totals + stage_totals, drawn + per_arm
            else:
                totals, drawn = stage_totals, per_arm
            means = np.where(active, totals / drawn, means)
            active = better_half(means, active, rng)
        return Decision(active.argmax(axis=1), means)


def survivors(arms: int) -> list[int]:
    """Return how many arms enter each of the ceil(log2 K) stages."""
    return [-(-arms // 2**stage) for stage in range((arms - 1).bit_length())]


def better_half(means: Floats, active: Flags, rng: Generator) -> Flags:
    """Flag the better half, rounded up, of each trial's active arms. Ties are broken at random."""
    order = ranks(np.where(active, means, -np.inf), rng.random(means.shape))
    return 2 * order < active[0].sum()
