"""The best arm's mean, adjusted for the winner's curse.

This is the hybrid method of Andrews, Kitagawa and McCloskey, "Inference on Winners". Given that an
arm won, and that its estimate lies within a simultaneous confidence band at level 1 - beta, the
estimate has a truncated normal distribution.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from bai_cli.inference.arm_comparison import ArmComparison, Estimator
from bai_cli.stats.intervals import TAIL, Estimate
from bai_cli.support.arrays import Floats

_BETA = 2 * TAIL / 10
# The probability in each tail of the truncated normal, after beta is spent on the band.
_Q = (2 * TAIL - _BETA) / (2 * (1 - _BETA))
# In standard errors. At a tie, which is common with whole numbers, the interval would be a point.
_MIN_LEAD = 0.05
_NODES = np.linspace(1, -1, 1_501)


def adjust_for_winners_curse(
    comparison: ArmComparison, estimator: Estimator, minimize: bool
) -> Estimate:
    """Return a median-unbiased estimate of the best arm's mean, with its 95% interval.

    The unadjusted margins stand in for the standard error, since they allow for small samples,
    binary outcomes and skew.
    """
    sign, best = -1 if minimize else 1, comparison.best
    value, low, high = (array[best] for array in comparison.estimates)
    below, above = np.array([value - low, high - value]) / ndtri(1 - TAIL)
    worse, better = (above, below) if minimize else (below, above)
    variance, leads = estimator.variances[best], np.delete(comparison.leads.value, best)
    if not variance or not worse + better:
        return Estimate(value, low, high)
    # A correlated rival moves with the winner, so the lead shrinks more slowly as the winner's
    # estimate gets worse. If the rival moves faster than the winner, it shrinks the other way.
    closing = 1 - np.delete(estimator.covariances(best), best) / variance
    down, up = (
        (leads[side] / np.abs(closing[side])).min(initial=np.inf) / (scale or worse + better)
        for side, scale in ((closing > 1e-9, worse), (closing < -1e-9, better))
    )
    shifts = hybrid_estimate(down, up, len(leads) + 1)
    middle, worse_end, better_end = value + sign * shifts * np.where(shifts < 0, worse, better)
    if minimize:
        return Estimate(middle, better_end, worse_end)
    return Estimate(middle, worse_end, better_end)


def hybrid_estimate(down: float, up: float, arms: int) -> Floats:
    """Return the hybrid estimate, lower limit and upper limit, in standard errors.

    The winner is observed at 0, and would have won anywhere from `-down` to `up`.
    """
    band = ndtri((1 + (1 - _BETA) ** (1 / arms)) / 2)
    means = band * _NODES
    bottom = ndtr(np.maximum(-max(down, _MIN_LEAD) - means, -band))
    top = ndtr(np.minimum(max(up, _MIN_LEAD) - means, band))
    return np.interp([0.5, 1 - _Q, _Q], (ndtr(-means) - bottom) / (top - bottom), means)
