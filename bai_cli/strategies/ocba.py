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
    """Spends each wave so that the arms' total counts approach the OCBA shares.

    Arm k's target is w_k = v_k / g_k^2, where v_k is its variance and g_k its gap to the leader b.
    The leader's is sqrt(v_b sum of w_k^2 / v_k). An arm past its target gets no units.

    Binary outcomes use Beta(1, 1) priors, or an arm with no success would never be drawn again.
    """

    kind = "ocba"

    def shares(self, seen: Seen, size: int, left: int, rng: Generator) -> Floats:
        means = posterior_means(seen) if seen.binary else seen.means
        variances = means * (1 - means) if seen.binary else seen.variances
        leader = highest(means, rng.random(means.shape))[:, None] == np.arange(means.shape[1])
        gaps = np.where(leader, np.inf, means.max(axis=1, keepdims=True) - means)
        # Relative to the smallest gap, so that arms which tie with the leader share with it alone.
        smallest_gap = gaps.min(axis=1, keepdims=True)
        closeness = (
            np.divide(smallest_gap, gaps, out=np.ones_like(gaps), where=gaps > smallest_gap) ** 2
        )
        rivals = np.sqrt((variances * closeness**2).sum(axis=1, keepdims=True))
        targets = np.where(leader, np.sqrt(variances) * rivals, variances * closeness)
        return top_up_allocation(seen.counts + seen.pending, normalised(targets), size)

    def estimates(self, seen: Seen) -> Floats:
        return posterior_means(seen)
