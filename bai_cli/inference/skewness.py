"""Intervals for skewed outcomes, whose samples often miss the tail that dominates the mean."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from bai_cli.inference.replication import Variance
from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from bai_cli.stats.intervals import Estimate, mean_loss
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Flags, Floats, Ints

# Cochran's rule: Student's interval needs this many outcomes times the squared skewness.
_COCHRAN = 25
# Skewness counts only beyond this many standard errors, so normal outcomes seldom seem skewed.
_SIGNIFICANT_Z = 2.5
# A relative spread below this is rounding error, as when blocks explain the outcomes exactly.
_ROUNDING = 1e-11


class SkewedSamples(NamedTuple):
    """The arms' samples, when at least one is too skewed for a t interval."""

    moments: Moments
    skewness: Floats  # 0 where it is not significant
    skewed: Flags
    bottom: Floats  # the ends of each arm's plausible range
    top: Floats

    def margins(self, tail: float) -> tuple[Floats, Floats, Floats]:
        """Return each arm's t margin, and the margins below and above that allow for its skew.

        A skewed arm's limits come from flat Dirichlet weights (the Bayesian bootstrap) on its
        outcomes and on one imaginary outcome at the end of the range.
        """
        moments, skewness, skewed, bottom, top = self
        counts, width = moments.counts.astype(float), np.where(skewed, top - bottom, 1)
        level = ((moments.means - bottom) / width).clip(0, 1)
        squares = counts * level**2 + skewed * moments.squares / width**2
        _, low, high = mean_loss(counts, counts * level, squares, 1.0, tail)
        student = stdtrit(np.maximum(counts - 1, 1), 1 - tail) * np.sqrt(self.noise)
        below, above = (
            np.where(skewed, margin.clip(0) * width, student)
            for margin in (level - low, high - level)
        )
        # A small sample may have missed the long tail, so the margin there is never narrowed.
        return (
            student,
            np.maximum(below, student * (skewness < 0)),
            np.maximum(above, student * (skewness > 0)),
        )

    @property
    def noise(self) -> Floats:
        """Return the variance of each arm's mean. A constant arm borrows the pooled variance."""
        moments = self.moments
        variances = np.where(
            _spread(moments) > 0, moments.variances(0.0), moments.pooled_variance()
        )
        return variances / moments.counts

    def skewness_of_gaps(self, reference: int) -> Floats:
        """Return the skewness of the sampling distribution of each arm's mean minus this one's.

        Skew cancels between similar arms of similar size. A sample that missed its tail understates
        its variance, so this is also worked out with equal variances, and the larger is returned.
        """
        counts = self.moments.counts

        def given(noise: Floats) -> Floats:
            shares = noise / (noise[reference] + noise)
            own = self.skewness / np.sqrt(counts)
            return own * shares**1.5 - own[reference] * (1 - shares) ** 1.5

        observed, equal = given(self.noise), given(1 / counts)
        return np.where(np.abs(observed) > np.abs(equal), observed, equal)


@dataclass(frozen=True)
class Skew:
    """The skew of the outcomes, and of the residuals from which differences are estimated."""

    outcomes: SkewedSamples | None
    residuals: SkewedSamples | None
    blocked: bool

    def adjust_arms(self, plain: Estimate, tail: float) -> Estimate:
        return plain if self.outcomes is None else _stretched(plain, *self.outcomes.margins(tail))

    def adjust_gaps(
        self, plain: Estimate, reference: int, variance: Variance, tail: float
    ) -> tuple[Estimate, Flags]:
        """Stretch the intervals of the differences that fail Cochran's rule, and flag those."""
        if self.residuals is None:
            return plain, np.zeros(len(plain.value), dtype=bool)
        skewness = self.residuals.skewness_of_gaps(reference)
        skewed = (_COCHRAN * skewness**2 > 1) & ~variance.clustered
        student, below, above = self.residuals.margins(tail)
        # A lower limit combines the arm's lower side with the reference's upper side.
        student, low, high = (
            np.hypot(own, other[reference])
            for own, other in ((student, student), (below, above), (above, below))
        )
        if self.blocked:
            # Residuals in a small block mirror each other, so only the tail's own side is known.
            # The t interval is already conservative about zero if that side points away from it.
            skewed &= skewness * plain.value < 0
            low, high = np.where(skewness < 0, low, student), np.where(skewness > 0, high, student)
        low, high = (np.where(skewed, each, student) for each in (low, high))
        return _stretched(plain, student, low, high), skewed


def _stretched(plain: Estimate, student: Floats, below: Floats, above: Floats) -> Estimate:
    """Change the margins of `plain` as skew changes those of a sample from `student`.

    This carries the change over to estimates that are adjusted for contexts, blocks or covariates.
    A margin that is already wider than the sample's own, as a pooled one may be, is not multiplied.
    """
    value, margin = plain.value, plain.high - plain.value
    low, high = (
        np.minimum(margin * side / student, np.maximum(margin, side)) for side in (below, above)
    )
    return Estimate(value, value - low, value + high)


def skewed_samples(records: GroupedOutcomes, arms: Ints) -> SkewedSamples | None:
    """Measure the arms' skew. Return None if every arm's t interval can be trusted."""
    moments = records.moments(arms, (arms.max() + 1,))
    counts, means, spread = moments.counts.astype(float), moments.means, _spread(moments)
    scores = (records.means - means[arms]) / np.where(spread > 0, spread, np.inf)[arms]
    skewness = np.bincount(arms, records.counts * scores * scores * scores) / counts
    significant = _significant_skewness(skewness, counts, spread > 0)
    if not (skewed := counts < _COCHRAN * significant**2).any():
        return None
    bottom, top = -_highest_nearby(-records.means, arms), _highest_nearby(records.means, arms)
    skewed &= top - bottom > _ROUNDING * np.abs(means).max()
    return SkewedSamples(moments, significant, skewed, bottom, top)


def _spread(moments: Moments) -> Floats:
    spread = np.sqrt(moments.squares / moments.counts)
    return spread * (spread > _ROUNDING * np.abs(moments.means).max())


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
