"""Each arm's probability of being best, and the expected loss, for one real experiment.

Three integrators compute a probability of being best. Their values differ, so replacing one with
another would change results, and each has a requirement that the others do not meet.

- This one works in double precision, and also gives the expected loss.
- `stats/integrator.py` is coarser, so that its compiled form handles thousands of trials at once.
- `theory/exact.py` uses far more nodes, for reference values that include tiny probabilities.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri

from bai_cli.inference.arm_comparison import ArmComparison, effective_sample_size
from bai_cli.inference.estimator import Estimator
from bai_cli.inference.shrinkage import beta_posteriors, moderated, needs_beta_prior, shrunk
from bai_cli.stats.intervals import TAIL
from bai_cli.support.arrays import Floats

_Z_SCORES = np.linspace(-6, 6, 49)
_MAX_NODES = 300


class PosteriorSummary(NamedTuple):
    """Each arm's posterior probability of being best, and the recommendation's expected loss."""

    chances: Floats
    expected_loss: float  # of the recommended arm against the best, in the outcome's units


def posterior_summary(
    comparison: ArmComparison, estimator: Estimator, binary: bool, minimize: bool
) -> PosteriorSummary:
    """Summarise the posteriors under a prior that is fitted to the arms, from 95% intervals.

    Error that the estimates share affects no difference between arms. It is removed by scaling the
    variances down, and the posteriors are then treated as independent normals.
    """
    best, variances = comparison.best, estimator.variance.as_if_known(TAIL)
    independent_variances = variances[best] + variances
    if binary:
        gap_variances = comparison.differences.variance.as_if_known(TAIL)
        # One imaginary pair disagrees each way, so that arms which have agreed so far stay unsure.
        imaginary = 2 / (estimator.sizes[best] * estimator.sizes)
        gap_variances = np.maximum(
            gap_variances, np.minimum(gap_variances + imaginary, independent_variances)
        )
    else:  # taken from the interval, which already allows for small samples and skew
        gap_variances = ((comparison.leads.value - comparison.leads.low) / ndtri(1 - TAIL)) ** 2
        if not variances.any():  # nothing varied, so only the leads show any doubt
            variances, independent_variances = np.ones_like(variances), np.full_like(variances, 2)
    variance_ratios = np.divide(
        gap_variances,
        independent_variances,
        out=np.ones_like(independent_variances),
        where=independent_variances > 0,
    )
    variance_ratios[best] = variance_ratios[comparison.runner_up]
    if not binary:
        deviations = moderated(np.sqrt(variance_ratios * variances), estimator.sizes)
        return _summarise_normals(*shrunk(-comparison.leads.value, deviations), best, lambda y: y)
    rates = estimator.values.clip(0, 1)
    arcsines = _arcsine_posteriors(
        effective_sample_size(estimator), 1 - rates if minimize else rates, variance_ratios
    )
    return _summarise_normals(*arcsines, best, lambda y: np.sin(y.clip(0, np.pi / 2)) ** 2)


def _arcsine_posteriors(trials: Floats, rates: Floats, ratios: Floats) -> tuple[Floats, Floats]:
    """Return the posterior means and standard deviations of the arcsines of the rates' roots.

    Under a beta distribution these are close to normal. Each variance is multiplied by its ratio.
    """
    padded, padded_rates = _with_rare_outcomes_in_mind(trials, rates)
    a, b = 1 + padded * padded_rates, 1 + padded * (1 - padded_rates)
    if not needs_beta_prior(trials, rates):
        return shrunk(*_arcsine(a, b, ratios))
    # Shared error is as if there were more trials, which then also inform the prior.
    fitted_a, fitted_b, alike = beta_posteriors(trials / np.maximum(ratios, 1e-3), rates)
    fitted, flat = _arcsine(fitted_a, fitted_b, 1.0), _arcsine(a, b, ratios)
    return np.where(alike, fitted[0], flat[0]), np.where(alike, fitted[1], flat[1])


def _arcsine(a: Floats, b: Floats, ratios: Floats | float) -> tuple[Floats, Floats]:
    rising, falling = np.maximum(a - 0.25, a / 2), np.maximum(b - 0.25, b / 2)
    return np.arcsin(np.sqrt(rising / (rising + falling))), np.sqrt(ratios / (4 * (a + b)))


def _with_rare_outcomes_in_mind(trials: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """Pad a record with the common outcome, if it is too short to expect one of the rare kind.

    Under a flat prior, no clicks in ten views would look far better than a known rate of 0.1%.
    """
    pooled = (trials @ rates + 0.5) / (trials.sum() + 1)
    padded = np.maximum(trials, min(1 / min(pooled, 1 - pooled), trials.max()))
    return padded, (rates * trials + (pooled > 0.5) * (padded - trials)) / padded


def _summarise_normals(
    means: Floats, deviations: Floats, chosen: int, outcome: Callable[[Floats], Floats]
) -> PosteriorSummary:
    """Integrate over independent normals. `outcome` maps their scale to the outcome's.

    Between two nodes, the rise in the distribution function of the maximum is shared among the arms
    in proportion to the rise in their log distribution functions (their reversed hazards). The
    expected loss is the area between the distribution functions of `chosen` and of the maximum.
    """
    uncertain = deviations.any()
    deviations = np.maximum(deviations, 1e-12 * (np.ptp(means) + deviations.max()) or 1)
    quantiles = means[:, None] + deviations[:, None] * _Z_SCORES
    highest_floor = int(quantiles[:, 0].argmax())
    contending = quantiles[:, -1] > quantiles[highest_floor, 0]
    contending[chosen] = True
    nodes = np.unique(quantiles[quantiles > quantiles[highest_floor, 0]])
    stride = 1 + len(nodes) // _MAX_NODES
    nodes = np.union1d(nodes[::-stride], quantiles[[chosen, highest_floor]])
    log_cdfs = log_ndtr(
        ((nodes - means[contending, None]) / deviations[contending, None]).clip(-30, 30)
    )
    maximum_cdf, hazards = np.exp(log_cdfs.sum(axis=0)), np.diff(log_cdfs)
    probabilities = np.zeros(len(means))
    probabilities[contending] = (
        hazards @ (np.diff(maximum_cdf) / (hazards.sum(axis=0) + 1e-300))
    ).clip(0)
    cdf_gap = np.exp(log_cdfs[contending[:chosen].sum()]) - maximum_cdf
    loss = float(np.trapezoid(cdf_gap, outcome(nodes))) if uncertain else 0.0
    return PosteriorSummary(probabilities / probabilities.sum(), loss)
