"""The best arm's mean, adjusted for the winner's curse.

The interval is the hybrid method of Andrews, Kitagawa and McCloskey, "Inference on Winners". Given
that an arm won, and that its estimate lies within a simultaneous confidence band at level 1 - beta,
the estimate has a truncated normal distribution.

That method's own estimate falls by several standard errors at a near tie, below arms that did no
better. So the estimate here is never worse than the mean of the arms that tie with the winner.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from bai_cli.inference.arm_comparison import ArmComparison
from bai_cli.inference.estimator import Estimator
from bai_cli.stats.intervals import TAIL, Estimate
from bai_cli.support.arrays import Floats

# In standard errors. At a tie, which is common with whole numbers, the interval would be a point.
_MIN_LEAD = 0.05
_NODES = np.linspace(1, -1, 1_501)


def adjust_for_winners_curse(
    comparison: ArmComparison, estimator: Estimator, minimize: bool, tail: float = TAIL
) -> Estimate:
    """Return an estimate of the best arm's mean that allows for its selection, with an interval.

    The unadjusted margins stand in for the standard error, since they allow for small samples,
    binary outcomes and skew.
    """
    sign, best = -1 if minimize else 1, comparison.best
    value, low, high = (array[best] for array in comparison.estimates)
    below, above = np.array([value - low, high - value]) / ndtri(1 - tail)
    worse, better = (above, below) if minimize else (below, above)
    variance, leads = estimator.variance.value[best], np.delete(comparison.leads.value, best)
    if not variance or not worse + better:
        return Estimate(value, low, high)
    # A correlated rival moves with the winner, so the lead shrinks more slowly as the winner's
    # estimate gets worse. If the rival moves faster than the winner, it shrinks the other way.
    closing = 1 - np.delete(estimator.covariances(best), best) / variance
    down, up = (
        (leads[side] / np.abs(closing[side])).min(initial=np.inf) / (scale or worse + better)
        for side, scale in ((closing > 1e-9, worse), (closing < -1e-9, better))
    )
    shifts = hybrid_estimate(down, up, len(leads) + 1, tail)
    middle, worse_end, better_end = value + sign * shifts * np.where(shifts < 0, worse, better)
    middle = np.median([_mean_of_ties(comparison, estimator), middle, value])
    return Estimate(middle, min(worse_end, better_end, middle), max(worse_end, better_end, middle))


def _mean_of_ties(comparison: ArmComparison, estimator: Estimator) -> float:
    """Return the mean of the winner and its contenders, weighted by their precision.

    No arm weighs more than the winner, since a small sample's variance may be small by chance.
    """
    tied = [comparison.best, *comparison.contenders]
    noise = np.maximum(estimator.noise[tied], max(estimator.noise[comparison.best], 1e-300))
    return float(np.average(estimator.values[tied], weights=noise[0] / noise))


def hybrid_estimate(down: float, up: float, arms: int, tail: float = TAIL) -> Floats:
    """Return the hybrid estimate, lower limit and upper limit, in standard errors.

    The winner is observed at 0, and would have won anywhere from `-down` to `up`.
    """
    beta = 2 * tail / 10
    # The probability in each tail of the truncated normal, after beta is spent on the band.
    rest = (2 * tail - beta) / (2 * (1 - beta))
    band = ndtri((1 + (1 - beta) ** (1 / arms)) / 2)
    means = band * _NODES
    bottom = ndtr(np.maximum(-max(down, _MIN_LEAD) - means, -band))
    top = ndtr(np.minimum(max(up, _MIN_LEAD) - means, band))
    return np.interp([0.5, 1 - rest, rest], (ndtr(-means) - bottom) / (top - bottom), means)
