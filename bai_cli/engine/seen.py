"""All that a wave rule is told."""

from typing import NamedTuple

import numpy as np

from bai_cli.stats.additive_model import without_cell_effects
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints


class Seen(NamedTuple):
    """Users' rules get this, so its fields are public. Arrays are by (trial, arm), and finite."""

    counts: Ints
    means: Floats  # the mean of all outcomes, for an arm with none
    variances: Floats  # of one outcome; the pooled variance, for an arm with under two
    pending: Ints  # assigned, and not yet observed
    binary: bool


def seen_from(observed: Moments, pending: Ints, binary: bool) -> Seen:
    """From moments by (trial, cell, arm), adjusted for the cells."""
    by_arm = without_cell_effects(observed)
    counts = by_arm.counts
    if counts.min() > 1:
        return Seen(counts, by_arm.totals / counts, by_arm.squares / (counts - 1), pending, binary)
    everyone = Moments._make(each[..., None] for each in by_arm).over_cells()
    # Until some arm has two outcomes, the spread between arms is all there is to go by.
    repeated = counts.max(axis=1, keepdims=True) > 1
    pooled = np.where(repeated, by_arm.pooled_variance(), everyone.variances(0.0)[:, 0])
    means = np.where(counts > 0, by_arm.means, everyone.means[:, 0])
    return Seen(counts, means, by_arm.variances(pooled), pending, binary)
