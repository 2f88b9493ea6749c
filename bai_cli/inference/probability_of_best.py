"""Each arm's chance of being best, and the cost of choosing now, for one real experiment.

The compiled integrator serves thousands of trials at once. This one spares a verdict Numba's start.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri

from bai_cli.inference.arm_comparison import ArmComparison, Estimator, effective_sample_size
from bai_cli.stats.intervals import TAIL
from bai_cli.support.arrays import Floats

_SCORES = np.linspace(-6, 6, 49)
_MOST_NODES = 300


class PosteriorSummary(NamedTuple):
    chances: Floats
    expected_loss: float  # of the recommended arm against the best, in the outcome's units


def posterior_summary(
    found: ArmComparison, estimator: Estimator, binary: bool, minimize: bool
) -> PosteriorSummary:
    """Under flat priors. What the estimates' errors share moves no gap, and is taken out."""
    best, variances = found.best, estimator.variances
    both = variances[best] + variances
    if binary:
        gaps = np.maximum(both - 2 * estimator.covariances(best), 0)
    else:  # from the interval, which has allowed for small samples and skew
        gaps = ((found.leads.value - found.leads.low) / ndtri(1 - TAIL)) ** 2
    kept = np.divide(gaps, both, out=np.ones_like(both), where=both > 0)
    kept[best] = kept[found.runner_up]
    if not binary:
        return _of_normals(-found.leads.value, np.sqrt(kept * variances), best, lambda y: y)
    # The arcsine of a rate under Beta(1 + successes, 1 + failures) is close to normal.
    trials, rates = effective_sample_size(estimator), estimator.values.clip(0, 1)
    means = ((1 - rates if minimize else rates) * trials + 0.75) / (trials + 1.5)
    deviations = np.sqrt(kept / (4 * trials + 8))
    return _of_normals(
        np.arcsin(np.sqrt(means)), deviations, best, lambda y: np.sin(y.clip(0, np.pi / 2)) ** 2
    )


def _of_normals(
    means: Floats, deviations: Floats, chosen: int, outcome: Callable[[Floats], Floats]
) -> PosteriorSummary:
    """In each step, the rise of the highest's distribution function is shared by hazard."""
    uncertain = deviations.any()
    deviations = np.maximum(deviations, 1e-12 * (np.ptp(means) + deviations.max()) or 1)
    quantiles = means[:, None] + deviations[:, None] * _SCORES
    surest = int(quantiles[:, 0].argmax())
    running = quantiles[:, -1] > quantiles[surest, 0]
    running[chosen] = True
    nodes = np.unique(quantiles[quantiles > quantiles[surest, 0]])
    nodes = np.union1d(nodes[:: -1 - len(nodes) // _MOST_NODES], quantiles[[chosen, surest]])
    logs = log_ndtr(((nodes - means[running, None]) / deviations[running, None]).clip(-30, 30))
    highest, hazards = np.exp(logs.sum(axis=0)), np.diff(logs)
    chances = np.zeros(len(means))
    chances[running] = (hazards @ (np.diff(highest) / (hazards.sum(axis=0) + 1e-300))).clip(0)
    behind = np.exp(logs[running[:chosen].sum()]) - highest
    loss = float(np.trapezoid(behind, outcome(nodes))) if uncertain else 0.0
    return PosteriorSummary(chances / chances.sum(), loss)
