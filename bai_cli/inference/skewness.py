"""Intervals for skewed outcomes, whose samples often miss the tail that dominates the mean."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from bai_cli.inference.arm_comparison import ArmComparison, Estimator
from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from bai_cli.stats.intervals import TAIL, Estimate, mean_loss
from bai_cli.support.arrays import Flags, Floats, Ints

# Cochran's rule: Student's interval needs this many outcomes times the squared skewness.
_COCHRAN = 25
# Skewness counts only beyond this many standard errors, so normal outcomes seldom seem skewed.
_SIGNIFICANT_Z = 2.5
# A relative spread below this is rounding error, as when blocks explain the outcomes exactly.
_ROUNDING = 1e-11


class SkewFactors(NamedTuple):
    """The factors that multiply each arm's t margins below and above its estimate."""

    below: Floats
    above: Floats


def adjust_for_skew(
    comparison: ArmComparison,
    estimator: Estimator,
    minimize: bool,
    arms: SkewFactors | None,
    gaps: SkewFactors | None,
) -> ArmComparison:
    """Rescale the arms' intervals by the factors `arms`, and the leads' intervals by `gaps`.

    With blocks, the first come from the outcomes and the second from the residuals.
    """
    if arms is not None:
        comparison = comparison._replace(estimates=_stretched(comparison.estimates, *arms))
    if gaps is None:
        return comparison
    best, variances = comparison.best, estimator.variances
    best_share = variances[best] / np.maximum(variances[best] + variances, 1e-300)
    # A lead's lower limit combines the best arm's bad side with its rival's good side.
    bad, good = (gaps.above, gaps.below) if minimize else (gaps.below, gaps.above)
    sides = (
        np.sqrt(best_share * a[best] ** 2 + (1 - best_share) * b**2)
        for a, b in ((bad, good), (good, bad))
    )
    return comparison._replace(leads=_stretched(comparison.leads, *sides))


def _stretched(plain: Estimate, below: Floats, above: Floats) -> Estimate:
    value, low, high = plain
    return Estimate(value, value - below * (value - low), value + above * (high - value))


def skew_factors(records: GroupedOutcomes, arms: Ints) -> SkewFactors | None:
    """Return the factors for each arm, or None if every arm's t interval can be trusted.

    A skewed arm's limits come from flat Dirichlet weights (the Bayesian bootstrap) on its outcomes
    and on one imaginary outcome at the end of the range. Expressed as factors, they carry over to
    estimates that are adjusted for contexts or blocks.
    """
    moments = records.moments(arms, (arms.max() + 1,))
    counts, means = moments.counts.astype(float), moments.means
    spread = np.sqrt(moments.squares / counts)
    spread *= spread > _ROUNDING * np.abs(means).max()
    scores = (records.means - means[arms]) / np.where(spread > 0, spread, np.inf)[arms]
    skewness = np.bincount(arms, records.counts * scores * scores * scores) / counts
    significant = _significant_skewness(skewness, counts, spread > 0)
    if not (skewed := counts < _COCHRAN * significant**2).any():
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
        np.where(skewed, margin.clip(0) / student, 1) for margin in (level - low, high - level)
    )
    # A small sample may have missed the long tail, so the margin on that side is never narrowed.
    return SkewFactors(np.maximum(below, significant < 0), np.maximum(above, significant > 0))


def _significant_skewness(skewness: Floats, counts: Floats, varied: Flags) -> Floats:
    """Return each arm's skewness or the arms' average, whichever is significant and larger.

    The average matters because a sample that missed the tail looks the least skewed.
    """
    # The variance of the sample skewness if outcomes are normal.
    null_variance = 6 * np.maximum(counts - 2, 0) / ((counts + 1) * (counts + 3))
    weights = (varied & (counts > 2)) * counts
    weights /= max(weights.sum(), 1)
    per_arm = skewness * (skewness**2 > _SIGNIFICANT_Z**2 * null_variance) * (weights > 0)
    average = float(weights @ skewness)
    if average**2 <= _SIGNIFICANT_Z**2 * weights**2 @ null_variance:
        average = 0.0
    return np.where(np.abs(per_arm) > abs(average), per_arm, average)


def _highest_nearby(outcomes: Floats, arms: Ints) -> Floats:
    """Return, for each arm, the highest outcome among the arms whose range overlaps its own.

    An arm on another scale says nothing about this one's tail.
    """
    least, most = np.full(arms.max() + 1, np.inf), np.full(arms.max() + 1, -np.inf)
    np.minimum.at(least, arms, outcomes)
    np.maximum.at(most, arms, outcomes)
    order = least.argsort()
    return np.maximum.accumulate(most[order])[least[order].searchsorted(most, "right") - 1]
