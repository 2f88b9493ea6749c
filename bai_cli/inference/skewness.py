"""Intervals for skewed outcomes, whose sample tends to miss the tail that carries the mean."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from bai_cli.inference.arm_comparison import ArmComparison, Estimator
from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from bai_cli.stats.intervals import TAIL, Estimate, mean_loss
from bai_cli.support.arrays import Flags, Floats, Ints

# Cochran's rule: Student's interval needs this many outcomes times the squared skewness.
_COCHRAN = 25
# In standard errors, so that normal outcomes seldom pass for skewed ones.
_EVIDENT = 2.5
# All that is left of the outcomes where blocks explain them exactly.
_ROUNDING = 1e-11


class SkewFactors(NamedTuple):
    """By arm, the factors by which Student's margins change on each side."""

    below: Floats
    above: Floats


def adjust_for_skew(
    found: ArmComparison,
    estimator: Estimator,
    minimize: bool,
    arms: SkewFactors | None,
    gaps: SkewFactors | None,
) -> ArmComparison:
    """With blocks, the outcomes set the arms' intervals and the residuals those of the gaps."""
    if arms is not None:
        found = found._replace(estimates=_stretched(found.estimates, *arms))
    if gaps is None:
        return found
    best, variances = found.best, estimator.variances
    own = variances[best] / np.maximum(variances[best] + variances, 1e-300)
    # A lead falls with the best arm's bad side, and with its rival's good one.
    bad, good = gaps[:: -1 if minimize else 1]
    sides = (np.sqrt(own * a[best] ** 2 + (1 - own) * b**2) for a, b in ((bad, good), (good, bad)))
    return found._replace(leads=_stretched(found.leads, *sides))


def _stretched(plain: Estimate, below: Floats, above: Floats) -> Estimate:
    value, low, high = plain
    return Estimate(value, value - below * (value - low), value + above * (high - value))


def skew_factors(records: GroupedOutcomes, arms: Ints) -> SkewFactors | None:
    """None where Student's intervals can be trusted.

    The others come from flat Dirichlet weights on the arm's outcomes and one unseen outcome, at
    the far end. As factors, they carry over to estimates that are adjusted for contexts or blocks.
    """
    moments = records.moments(arms, (arms.max() + 1,))
    counts, means = moments.counts.astype(float), moments.means
    spread = np.sqrt(moments.squares / counts)
    spread *= spread > _ROUNDING * np.abs(means).max()
    scores = (records.means - means[arms]) / np.where(spread > 0, spread, np.inf)[arms]
    skewness = np.bincount(arms, records.counts * scores * scores * scores) / counts
    evident = _evident(skewness, counts, spread > 0)
    if not (skewed := counts < _COCHRAN * evident**2).any():
        return None
    bottom, top = -_highest_nearby(-records.means, arms), _highest_nearby(records.means, arms)
    skewed &= top - bottom > _ROUNDING * np.abs(means).max()
    width = np.where(skewed, top - bottom, 1)
    level = ((means - bottom) / width).clip(0, 1)
    squares = counts * (level**2 + skewed * (spread / width) ** 2)
    _, low, high = mean_loss(counts, counts * level, squares, 1.0)
    variances = np.where(spread > 0, moments.variances(0.0), moments.pooled_variance())
    student = stdtrit(np.maximum(counts - 1, 1), 1 - TAIL) * np.sqrt(variances / counts) / width
    below, above = (
        np.where(skewed, each.clip(0) / student, 1) for each in (level - low, high - level)
    )
    # The few outcomes at hand may all be short of the tail, so that side never narrows.
    return SkewFactors(np.maximum(below, evident < 0), np.maximum(above, evident > 0))


def _evident(skewness: Floats, counts: Floats, varied: Flags) -> Floats:
    """An arm's own skewness or the average one, since the worst samples look the mildest."""
    noise = 6 * np.maximum(counts - 2, 0) / ((counts + 1) * (counts + 3))  # if outcomes are normal
    weights = (varied & (counts > 2)) * counts
    weights /= max(weights.sum(), 1)
    own = skewness * (skewness**2 > _EVIDENT**2 * noise) * (weights > 0)
    shared = weights @ skewness
    shared *= shared**2 > _EVIDENT**2 * weights**2 @ noise
    return np.where(np.abs(own) > abs(shared), own, shared)


def _highest_nearby(outcomes: Floats, arms: Ints) -> Floats:
    """Of the arms whose range overlaps each one's. An arm on another scale is no guide."""
    least, most = np.full(arms.max() + 1, np.inf), np.full(arms.max() + 1, -np.inf)
    np.minimum.at(least, arms, outcomes)
    np.maximum.at(most, arms, outcomes)
    order = least.argsort()
    return np.maximum.accumulate(most[order])[least[order].searchsorted(most, "right") - 1]
