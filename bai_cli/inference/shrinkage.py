"""Shrinking the arms' estimates towards each other, under a prior that is fitted to them."""

import numpy as np
from scipy.special import betaln, ndtri, polygamma

from bai_cli.support.arrays import Flags, Floats

# With fewer arms the prior's spread cannot be estimated, and the prior stays flat.
_FEWEST_ARMS = 5
# An arm that is so many standard deviations from the others is of another kind, and is left alone.
# Among thousands of arms the limit is higher, so that chance alone seldom takes one past it.
_OUTLYING, _CHANCE_OF_A_FALSE_OUTLIER = 4, 0.001
# A rate is far from normal, on any scale, with fewer expected outcomes of the rarer kind.
_ENOUGH_OUTCOMES = 10
# The prior probability that one of the rates is of another kind, and has a flat prior.
_CHANCE_OF_AN_OUTSTANDING_RATE = 0.05
_SPREADS = np.geomspace(0.01, 30, 48)[:, None]


def moderated(deviations: Floats, sizes: Floats) -> Floats:
    """Shrink the arms' log variances together, as far as chance explains their spread.

    Otherwise the arms that look certain to be best are those whose few outcomes happened to agree.
    """
    varied = (deviations > 0) & np.isfinite(deviations) & (sizes > 1.5)
    if varied.sum() < _FEWEST_ARMS:
        return deviations
    logs = 2 * np.log(deviations[varied]) + np.log(sizes[varied])
    noise = polygamma(1, (sizes[varied] - 1) / 2)
    between = max(logs.var(ddof=1) - noise.mean(), 0)
    # A variance far above the others comes from an outlier, which also moved the arm's mean.
    shifts = np.maximum(noise / (noise + between) * (np.median(logs) - logs), -3 * np.sqrt(noise))
    result = deviations.copy()
    result[varied] *= np.exp(shifts / 2)
    return result


def shrunk(means: Floats, deviations: Floats) -> tuple[Floats, Floats]:
    """Return the posterior means and standard deviations of independent normal estimates.

    The prior's standard deviation has a flat prior of its own. The value used is the one that
    shrinks a typical arm by the posterior mean of its shrinkage, as in Morris's empirical Bayes.
    """
    if len(means) < _FEWEST_ARMS:
        return means, deviations
    distances = np.abs(means - np.median(means))
    limit = max(_OUTLYING, -ndtri(_CHANCE_OF_A_FALSE_OUTLIER / len(means)))
    alike = distances <= limit * np.maximum(deviations, 1.5 * np.median(distances))
    typical = np.median(deviations[alike])
    if alike.sum() < _FEWEST_ARMS or not typical > 0:
        return means, deviations
    values, variances = (means - np.median(means)) / typical, (deviations / typical) ** 2
    spreads = _SPREADS * max(values[alike].std(), 1)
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
