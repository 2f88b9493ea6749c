"""The best arm's value, corrected for its having been picked.

This is the hybrid of Andrews, Kitagawa and McCloskey, "Inference on Winners". Given that it won,
and lies within c errors of its mean, an estimate is a truncated normal.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from bai_cli.inference.arm_comparison import ArmComparison, Estimator
from bai_cli.stats.intervals import TAIL, Estimate
from bai_cli.support.arrays import Floats

_BETA = 2 * TAIL / 10
_Q = (2 * TAIL - _BETA) / (2 * (1 - _BETA))
# In standard errors. At a tie, which whole numbers often give, the interval would be one point.
_LEAST_ROOM = 0.05
_NODES = np.linspace(1, -1, 1_501)


def adjust_for_winners_curse(
    found: ArmComparison, estimator: Estimator, minimize: bool
) -> Estimate:
    """The plain margins set the scale, which allows for small samples, rates and skew."""
    sign, best = -1 if minimize else 1, found.best
    value, low, high = (each[best] for each in found.estimates)
    worse, better = np.array([value - low, high - value])[::sign] / ndtri(1 - TAIL)
    variance, leads = estimator.variances[best], np.delete(found.leads.value, best)
    if not variance or not worse + better:
        return Estimate(value, low, high)
    # A correlated rival moves with the winner, so their gap closes more slowly, or from above.
    closing = 1 - np.delete(estimator.covariances(best), best) / variance
    down, up = (
        (leads[side] / np.abs(closing[side])).min(initial=np.inf) / (scale or worse + better)
        for side, scale in ((closing > 1e-9, worse), (closing < -1e-9, better))
    )
    shifts = hybrid_estimate(down, up, len(leads) + 1)
    middle, *ends = value + sign * shifts * np.where(shifts < 0, worse, better)
    return Estimate(middle, *ends[::sign])


def hybrid_estimate(down: float, up: float, arms: int) -> Floats:
    """The estimate, low and high for a standard normal seen at 0, which would have won anywhere
    from `down` below that to `up` above."""
    reach = ndtri((1 + (1 - _BETA) ** (1 / arms)) / 2)
    means = reach * _NODES
    bottom = ndtr(np.maximum(-max(down, _LEAST_ROOM) - means, -reach))
    top = ndtr(np.minimum(max(up, _LEAST_ROOM) - means, reach))
    return np.interp([0.5, 1 - _Q, _Q], (ndtr(-means) - bottom) / (top - bottom), means)
