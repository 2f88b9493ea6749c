"""Comparing many arms with one: against a control, and for being within a margin of the best."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from bai_cli.inference.arm_comparison import ArmComparison, Intervals, as_leads
from bai_cli.stats.intervals import Estimate
from bai_cli.support.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(61)
_SHARES = np.linspace(0, 0.95, 96)


class ControlComparison(NamedTuple):
    """Each arm against the control. A relative figure is NaN where it is not defined."""

    differences: Estimate
    relative: Estimate


def dunnett_tail(noise: Floats, reference: int, error_rate: float, sides: int) -> float:
    """Return the tail of each comparison with one arm that gives this familywise error rate.

    This is Dunnett's critical value for known variances. The comparisons are correlated through the
    reference arm's error, and are independent given it, so one integral over that error suffices.
    """
    if len(noise) == 2:
        return error_rate / sides
    shares = noise[reference] / np.maximum(noise[reference] + np.delete(noise, reference), 1e-300)
    # Rounding the shares down is conservative, and bounds the work for thousands of arms.
    places, counts = np.unique(_SHARES.searchsorted(shares + 1e-9) - 1, return_counts=True)
    shared, own = np.sqrt(_SHARES[places, None]) * _NODES, np.sqrt(1 - _SHARES[places, None])
    # Between the critical values of one comparison and of Bonferroni's method.
    single, bonferroni = -ndtri(error_rate / sides / np.array([1, len(shares)]))
    limits = np.linspace(single, bonferroni, 24)[:, None, None]
    inside = log_ndtr((limits - shared) / own)
    if sides == 2:
        inside = np.log(np.maximum(np.exp(inside) - ndtr((-limits - shared) / own), 1e-300))
    missed = -np.expm1(counts @ inside) @ _WEIGHTS / _WEIGHTS.sum()
    return float(ndtr(-np.interp(-np.log(error_rate), -np.log(missed), limits.ravel())))


def compare_with_control(intervals: Intervals, control: int, tail: float) -> ControlComparison:
    """Return simultaneous intervals for the differences from the control, and for the lifts.

    A lift is the difference divided by the size of the control's mean, with Fieller's interval.
    That uses the difference's own margins, so the two intervals always agree about zero.
    """
    estimator = intervals.estimator
    tail = dunnett_tail(estimator.noise, control, 2 * tail, sides=2)
    found = intervals.differences(control, tail, control=True)
    value, low, high = found.interval
    base, variances = estimator.baselines(control), estimator.variance.value
    covariances = np.sign(base) * (
        estimator.covariances(control, found.variance) - variances[control]
    )
    scale = np.sqrt(found.variance.value) * np.sqrt(variances[control])
    correlations = np.clip(covariances / np.where(scale > 0, scale, 1), -1, 1)
    base_margin = estimator.variance.margins(tail)[control]
    if intervals.binary:  # a rate of 0 has no variance
        base_margin = max(
            base_margin, estimator.values[control] - intervals.arms(tail).low[control]
        )
    base_margin *= intervals.widening(tail)

    lifts = value / np.where(base == 0, np.nan, np.abs(base))
    # Where the control's mean could be 0, a lift is unbounded.
    size = np.where(base_margin < np.abs(base), np.abs(base), np.nan)

    def limit(margin: Floats, side: int) -> Floats:
        """Solve (value - r |base|)^2 = the squared margin of value - r |base|, for r."""
        own, other = margin / size, base_margin / size
        a, b, c = 1 - other**2, lifts - correlations * own * other, lifts**2 - own**2
        return (b + side * np.sqrt(np.maximum(b * b - a * c, 0))) / a

    relative = Estimate(lifts, limit(value - low, -1), limit(high - value, 1))
    return ControlComparison(found.interval, relative)


def beyond_margin(
    intervals: Intervals,
    comparison: ArmComparison,
    margin: float,
    spread: float,
    minimize: bool,
    tail: float,
) -> list[int]:
    """Return the contenders that could be better than the best arm by more than `margin`.

    Any of many inferior arms may have come first by luck, so this takes the one-sided critical
    value of Hsu's multiple comparisons with the best, if that is stricter than the leads' own.

    A lead with no variation in n units has an interval of no width. By the rule of three, a share
    of about 3 / n may still differ, each by up to the `spread` of the outcomes.
    """
    best = comparison.best
    tail = min(
        tail, dunnett_tail(intervals.estimator.noise, comparison.runner_up, 2 * tail, sides=1)
    )
    found = intervals.differences(best, tail)
    sizes = np.minimum(intervals.estimator.sizes, intervals.estimator.sizes[best])
    unseen = found.constant * spread * (1 - tail ** (1 / sizes)) * intervals.widening(tail)
    doubtful = (as_leads(found.interval, minimize).low - unseen < -margin) | found.unknown
    return [arm for arm in comparison.contenders if doubtful[arm]]
