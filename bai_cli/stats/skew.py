"""Intervals for skewed outcomes, whose sample tends to miss the tail that carries the mean."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from bai_cli.stats.intervals import TAIL, mean_loss
from bai_cli.stats.records import Records
from bai_cli.support.arrays import Flags, Floats, Ints

# Cochran's rule: Student's interval needs this many outcomes times the squared skewness.
_COCHRAN = 25
# In standard errors, so that normal outcomes seldom pass for skewed ones.
_EVIDENT = 2.5


class Stretch(NamedTuple):
    """By arm, the factors by which Student's margins change on each side."""

    below: Floats
    above: Floats


def stretch_for_skew(records: Records, arms: Ints) -> Stretch | None:
    """None where Student's intervals can be trusted.

    The others come from flat Dirichlet weights on the arm's outcomes and one unseen outcome, at
    the far end. As factors, they carry over to estimates that are adjusted for contexts or blocks.
    """
    moments = records.moments(arms, (arms.max() + 1,))
    counts, means = moments.counts.astype(float), moments.means
    spread = np.sqrt(moments.squares / counts)
    scores = (records.means - means[arms]) / np.where(spread > 0, spread, np.inf)[arms]
    skewness = np.bincount(arms, records.counts * scores * scores * scores) / counts
    skewed = _too_skewed(skewness, counts, spread > 0)
    if not skewed.any():
        return None
    bottom, top = -_highest_nearby(-records.means, arms), _highest_nearby(records.means, arms)
    skewed &= top > bottom
    width = np.where(skewed, top - bottom, 1)
    level = ((means - bottom) / width).clip(0, 1)
    squares = counts * (level**2 + skewed * (spread / width) ** 2)
    _, low, high = mean_loss(counts, counts * level, squares, 1.0)
    variances = np.where(spread > 0, moments.variances(0.0), moments.pooled_variance())
    student = stdtrit(np.maximum(counts - 1, 1), 1 - TAIL) * np.sqrt(variances / counts) / width
    below, above = (
        np.where(skewed, each.clip(0) / student, 1) for each in (level - low, high - level)
    )
    return Stretch(below, above)


def _too_skewed(skewness: Floats, counts: Floats, varied: Flags) -> Flags:
    """By an arm's own skewness or the average one, since the worst samples look the mildest."""
    noise = 6 * np.maximum(counts - 2, 0) / ((counts + 1) * (counts + 3))  # if outcomes are normal
    weights = (varied & (counts > 2)) * counts
    if not weights.any():
        return weights > 0
    weights /= weights.sum()
    own = skewness**2 * (skewness**2 > _EVIDENT**2 * noise) * (weights > 0)
    shared = (weights @ skewness) ** 2
    return counts < _COCHRAN * np.maximum(own, shared * (shared > _EVIDENT**2 * weights**2 @ noise))


def _highest_nearby(outcomes: Floats, arms: Ints) -> Floats:
    """Of the arms whose range overlaps each one's. An arm on another scale is no guide."""
    least, most = np.full(arms.max() + 1, np.inf), np.full(arms.max() + 1, -np.inf)
    np.minimum.at(least, arms, outcomes)
    np.maximum.at(most, arms, outcomes)
    order = least.argsort()
    return np.maximum.accumulate(most[order])[least[order].searchsorted(most, "right") - 1]
