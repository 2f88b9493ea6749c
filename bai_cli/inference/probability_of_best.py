"""The posteriors of one real experiment's arms, for P(best) and the expected loss."""

import numpy as np
from scipy.special import ndtri

from bai_cli.inference.arm_comparison import ArmComparison, effective_sample_size
from bai_cli.inference.estimator import Estimator
from bai_cli.inference.highest_posterior import PosteriorSummary, summarise_betas, summarise_normals
from bai_cli.inference.replication import Level
from bai_cli.inference.shrinkage import (
    KNOWN_VARIANCE,
    Estimates,
    beta_posteriors,
    needs_beta_prior,
    shrunk,
    with_moderated_variances,
)
from bai_cli.stats.intervals import TAIL
from bai_cli.support.arrays import Floats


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
    if binary:
        rates = estimator.values.clip(0, 1)
        trials = effective_sample_size(estimator)
        return _summarise_rates(trials, 1 - rates if minimize else rates, variance_ratios, best)
    gaps = comparison.differences.variance
    # Only a variance that each arm has for itself gains degrees of freedom from the others.
    freedom = np.where(gaps.level == Level.UNITS, gaps.freedom, KNOWN_VARIANCE)
    freedom[best] = freedom[comparison.runner_up]
    deviations = np.sqrt(variance_ratios * variances / _others_stretch(comparison, variances))
    estimates = Estimates(-comparison.leads.value, deviations, freedom)
    posteriors = shrunk(with_moderated_variances(estimates, estimator.sizes))
    return summarise_normals(posteriors, best, lambda y: y)


def _others_stretch(comparison: ArmComparison, variances: Floats) -> Floats:
    """Return the factor by which the other arm's skew changed the variance of each arm's lead.

    A much noisier arm accounts for all of the change, which then says nothing about the quiet one.
    """
    leads, plain = comparison.leads, comparison.differences.variance.margins(TAIL)
    stretch = np.divide(leads.value - leads.low, plain, out=np.ones_like(plain), where=plain > 0)
    others = np.full_like(variances, variances[comparison.best])
    stretch[comparison.best] = stretch[comparison.runner_up]
    others[comparison.best] = variances[comparison.runner_up]
    excess = np.maximum(others - variances, 0) / np.maximum(others + variances, 1e-300)
    return np.where(stretch > 0, stretch, 1) ** (2 * excess)


def _summarise_rates(trials: Floats, rates: Floats, ratios: Floats, best: int) -> PosteriorSummary:
    """Summarise beta posteriors, with each variance multiplied by its ratio.

    Given enough outcomes of each kind, the arcsines of the rates' roots are close to normal.
    """
    padded, padded_rates = _with_rare_outcomes_in_mind(trials, rates)
    a, b = 1 + padded * padded_rates, 1 + padded * (1 - padded_rates)
    if not needs_beta_prior(trials, rates):
        arcsines = shrunk(Estimates(*_arcsine(a, b, ratios)))
        return summarise_normals(arcsines, best, lambda y: np.sin(y.clip(0, np.pi / 2)) ** 2)
    # Shared error is as if there were more trials, which then also inform the prior.
    ratios = np.maximum(ratios, 1e-3)
    fitted_a, fitted_b, alike = beta_posteriors(trials / ratios, rates)
    a, b = np.where(alike, fitted_a, a / ratios), np.where(alike, fitted_b, b / ratios)
    return summarise_betas(a, b, best)


def _arcsine(a: Floats, b: Floats, ratios: Floats) -> tuple[Floats, Floats]:
    rising, falling = np.maximum(a - 0.25, a / 2), np.maximum(b - 0.25, b / 2)
    return np.arcsin(np.sqrt(rising / (rising + falling))), np.sqrt(ratios / (4 * (a + b)))


def _with_rare_outcomes_in_mind(trials: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """Pad a record with the common outcome, if it is too short to expect one of the rare kind.

    Under a flat prior, no clicks in ten views would look far better than a known rate of 0.1%.
    """
    pooled = (trials @ rates + 0.5) / (trials.sum() + 1)
    padded = np.maximum(trials, min(1 / min(pooled, 1 - pooled), trials.max()))
    return padded, (rates * trials + (pooled > 0.5) * (padded - trials)) / padded
