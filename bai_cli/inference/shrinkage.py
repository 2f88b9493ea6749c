"""Shrinking the arms' estimates towards each other, under a normal prior that is fitted to them."""

import numpy as np
from scipy.special import ndtri, polygamma

from bai_cli.support.arrays import Floats

# With fewer arms the prior's spread cannot be estimated, and the prior stays flat.
_FEWEST_ARMS = 5
# An arm that is so many standard deviations from the others is of another kind, and is left alone.
# Among thousands of arms the limit is higher, so that chance alone seldom takes one past it.
_OUTLYING, _CHANCE_OF_A_FALSE_OUTLIER = 4, 0.001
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
    result = deviations.copy()
    result[varied] *= np.exp(noise / (noise + between) * (np.median(logs) - logs) / 2)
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
