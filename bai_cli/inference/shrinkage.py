"""Shrinking the arms' estimates towards each other, under a prior that is fitted to them."""

import numpy as np
from scipy.special import betaln, digamma, gammainccinv, ndtri, polygamma, stdtrit

from bai_cli.stats.intervals import TAIL
from bai_cli.support.arrays import Flags, Floats

# With fewer arms the prior's spread cannot be estimated, and the prior stays flat.
_FEWEST_ARMS = 5
# An arm that is so many standard deviations from the others is of another kind, and is left alone.
# Among thousands of arms the limit is higher, so that chance alone seldom takes one past it.
_OUTLYING, _CHANCE_OF_A_FALSE_OUTLIER = 4, 0.001
# The chance that some arm passes a limit which is set from its degrees of freedom.
_CHANCE_OF_A_FLUKE = 0.05
# A rate is far from normal, on any scale, with fewer expected outcomes of the rarer kind.
_ENOUGH_OUTCOMES = 10
# The prior probability that one of the rates is of another kind, and has a flat prior.
_CHANCE_OF_AN_OUTSTANDING_RATE = 0.05
_EM_STEPS = 2
_SPREADS = np.geomspace(0.01, 30, 48)[:, None]


def shrunk_with_variances(
    means: Floats, deviations: Floats, sizes: Floats, freedom: Floats
) -> tuple[Floats, Floats]:
    """Return what `shrunk` does, if the deviations are estimates too, from so many outcomes.

    A mean that is far from its posterior is a sign that its variance was underestimated. It counts
    as one more degree of freedom for that variance, as in an EM step for a t distribution.
    """
    moderated, freedom = _moderated(deviations, sizes, freedom)
    centres, spreads = shrunk(means, moderated, freedom)
    for _ in range(_EM_STEPS):
        excess = (means - centres) ** 2 + spreads**2 - moderated**2
        centres, spreads = shrunk(means, np.sqrt(moderated**2 + excess / (freedom + 1)), freedom)
    return centres, spreads


def _moderated(deviations: Floats, sizes: Floats, freedom: Floats) -> tuple[Floats, Floats]:
    """Shrink the arms' log variances together, as far as chance explains their spread.

    Otherwise the arms that look certain to be best are those whose few outcomes happened to agree.
    The deviations were widened as t intervals with `freedom` are, and pooling makes that less
    needed. Left in, it would pass for noise and hide the real spread between the arms.
    """
    varied = (deviations > 0) & np.isfinite(deviations) & (sizes > 1.5)
    if varied.sum() < _FEWEST_ARMS:
        return deviations, np.full_like(deviations, np.inf)
    halves, freedom = (sizes[varied] - 1) / 2, freedom[varied]
    plain = deviations[varied] / _t_over_z(freedom)
    logs, noise = 2 * np.log(plain) + np.log(sizes[varied]), polygamma(1, halves)
    unbiased = logs - digamma(halves) + np.log(halves)
    # A variance far above the others comes from an outlier, which also moved the arm's mean. So it
    # stays out of the pool, and no variance falls by more than chance could have raised it.
    most_by_chance = np.log(gammainccinv(halves, _CHANCE_OF_A_FLUKE / len(logs)) / halves)
    above = unbiased - np.median(unbiased)
    tame = above <= np.maximum(most_by_chance, _OUTLYING * _robust_deviation(above))
    pooling = tame * noise / (noise + max(unbiased[tame].var(ddof=1) - noise[tame].mean(), 0))
    centre = np.average(unbiased, weights=pooling / noise)
    shifts = np.maximum(pooling * (centre - logs), -most_by_chance)
    own_freedom = np.where(np.isfinite(freedom), 2 * halves, np.inf)
    pooled_freedom = own_freedom / np.maximum(1 - pooling, 1 / varied.sum())
    result, result_freedom = deviations.copy(), np.full_like(deviations, np.inf)
    result_freedom[varied] = pooled_freedom
    result[varied] = plain * np.exp(shifts / 2) * _t_over_z(pooled_freedom)
    return result, result_freedom


def _robust_deviation(from_median: Floats) -> float:
    return 1.5 * float(np.median(np.abs(from_median)))


def _t_over_z(freedom: Floats) -> Floats:
    ratios: Floats = stdtrit(np.maximum(freedom, 1), TAIL) / ndtri(TAIL)
    return ratios


def shrunk(
    means: Floats, deviations: Floats, freedom: Floats | float = np.inf
) -> tuple[Floats, Floats]:
    """Return the posterior means and standard deviations of independent normal estimates.

    The prior's standard deviation has a flat prior of its own. The value used is the one that
    shrinks a typical arm by the posterior mean of its shrinkage, as in Morris's empirical Bayes.
    """
    if len(means) < _FEWEST_ARMS:
        return means, deviations
    distances = np.abs(means - np.median(means))
    limit = max(_OUTLYING, -ndtri(_CHANCE_OF_A_FALSE_OUTLIER / len(means)))
    own_limits = np.maximum(limit, -stdtrit(freedom, _CHANCE_OF_A_FLUKE / len(means)))
    alike = distances <= np.maximum(own_limits * deviations, limit * _robust_deviation(distances))
    typical = np.median(deviations[alike])
    if alike.sum() < _FEWEST_ARMS or not typical > 0:
        return means, deviations
    values, variances = (means - np.median(means)) / typical, (deviations / typical) ** 2
    spreads = _SPREADS * max(_robust_deviation(values[alike]), 1)
    weights = 1 / (variances[alike] + spreads**2)
    centres = (weights @ values[alike] / weights.sum(axis=1))[:, None]
    fit = np.log(weights).sum(axis=1) - (weights * (values[alike] - centres) ** 2).sum(axis=1)
    log_posterior = (fit - np.log(weights.sum(axis=1))) / 2 + np.log(spreads.ravel())
    posterior = np.exp(log_posterior - log_posterior.max())
    shrinkage = np.average(1 / (1 + spreads.ravel() ** 2), weights=posterior)
    prior_variance, centre = 1 / shrinkage - 1, np.average(centres.ravel(), weights=posterior)
    kept = np.where(alike, prior_variance / (prior_variance + variances), 1)
    return means - (1 - kept) * (values - centre) * typical, deviations * np.sqrt(kept)


def needs_beta_prior(trials: Floats, rates: Floats) -> bool:
    """Return whether there are enough arms to fit a prior, and too few outcomes for `shrunk`."""
    pooled = trials @ rates / trials.sum()
    expected = trials.min() * min(pooled, 1 - pooled)
    return len(rates) >= _FEWEST_ARMS and 0 < expected < _ENOUGH_OUTCOMES


def beta_posteriors(trials: Floats, rates: Floats) -> tuple[Floats, Floats, Flags]:
    """Return each rate's beta posterior (a, b) under a fitted prior, and flag the rates it suits.

    The prior's spread is chosen as in `shrunk`, from the beta-binomial likelihood. That stays valid
    when the counts were chosen adaptively.
    """
    wins, losses = trials * rates, trials * (1 - rates)
    # The share of the variance that lies between arms. The prior weighs 1 / share - 1 outcomes.
    shares = np.geomspace(max(1e-3 / trials.max(), 1e-9), 0.9, 96)[:, None]
    weights, chance = 1 / shares - 1, _CHANCE_OF_AN_OUTSTANDING_RATE / len(rates)
    apart = np.log(chance) + betaln(1 + wins, 1 + losses)
    alike = np.ones(len(rates), dtype=bool)
    for _ in range(2):  # the second pass centres the prior without the outstanding arms
        precisions = alike * trials / (1 + trials * shares)
        total = precisions.sum(axis=1, keepdims=True)
        centres = ((precisions @ rates)[:, None] / total).clip(
            0.5 / trials.sum(), 1 - 0.5 / trials.sum()
        )
        a, b = centres * weights, (1 - centres) * weights
        together = betaln(a + wins, b + losses) - betaln(a, b)
        fit = np.logaddexp(together, apart).sum(axis=1)
        log_posterior = fit + np.log(shares / total).ravel() / 2
        posterior = np.exp(log_posterior - log_posterior.max())
        fitting = np.average(together > apart, axis=0, weights=posterior) > 0.5
        if np.array_equal(fitting, alike) or fitting.sum() < _FEWEST_ARMS - 1:
            break
        alike = fitting
    typical = np.median(trials)
    kept = np.average(typical / (typical + weights.ravel()), weights=posterior)
    weight, centre = typical * (1 / kept - 1), np.average(centres.ravel(), weights=posterior)
    return wins + centre * weight, losses + (1 - centre) * weight, alike
