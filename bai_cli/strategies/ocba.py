"""Optimal computing budget allocation (Chen, Lin, Yücesan and Chick 2000)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from bai_cli.engine.flat_prior import posterior_means
from bai_cli.engine.seen import Seen
from bai_cli.engine.waves import WaveRule
from bai_cli.stats.allocation import normalised
from bai_cli.stats.ranking import highest
from bai_cli.stats.water_filling import top_up_allocation
from bai_cli.support.arrays import Floats


@dataclass(frozen=True)
class Ocba(WaveRule):
    """The totals after this wave aim at w_k = v_k / g_k^2, g_k being the leader's lead over k,
    and for the leader at sqrt(v_b sum of w_k^2 / v_k). An arm past its target gets none.

    Binary outcomes get their moments from Beta(1, 1) priors, or one with no success would starve.
    """

    kind = "ocba"

    def shares(self, seen: Seen, size: int, left: int, rng: Generator) -> Floats:
        means = posterior_means(seen) if seen.binary else seen.means
        variances = means * (1 - means) if seen.binary else seen.variances
        leader = highest(means, rng.random(means.shape))[:, None] == np.arange(means.shape[1])
        gaps = np.where(leader, np.inf, means.max(axis=1, keepdims=True) - means)
        # Relative to the smallest gap, so that arms which tie with the leader share with it alone.
        least = gaps.min(axis=1, keepdims=True)
        closeness = np.divide(least, gaps, out=np.ones_like(gaps), where=gaps > least) ** 2
        threat = np.sqrt((variances * closeness**2).sum(axis=1, keepdims=True))
        targets = np.where(leader, np.sqrt(variances) * threat, variances * closeness)
        return top_up_allocation(seen.counts + seen.pending, normalised(targets), size)

    def estimates(self, seen: Seen) -> Floats:
        return posterior_means(seen)
