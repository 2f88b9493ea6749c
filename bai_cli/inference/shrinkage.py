"""Shrinking the arms' estimates towards each other, under a prior that is fitted to them."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaln, digamma, expit, gammainccinv, logit, ndtri, polygamma, stdtrit

from bai_cli.inference.highest_posterior import Posteriors
from bai_cli.stats.intervals import TAIL
from bai_cli.support.arrays import Flags, Floats

# With fewer arms the prior's spread cannot be estimated, and the prior stays flat.
_FEWEST_ARMS = 5
# The prior is fitted without any arm that is so many standard deviations from the others. Among
# thousands of arms the limit is higher, so that chance alone seldom takes one past it.
_OUTLYING, _CHANCE_OF_A_FALSE_OUTLIER = 4, 0.001
# The chance that some arm's variance is taken for wild when all are the same.
_CHANCE_OF_A_FALSE_ALARM = 0.05
# The expected number of arms of another kind, the chance that an arm with a wild variance is one,
# and their typical distance from the crowd in standard deviations.
_ARMS_OF_ANOTHER_KIND, _CHANCE_IF_WILD, _FAR = 0.5, 0.25, 3
# With so many degrees of freedom, a variance is as good as known.
KNOWN_VARIANCE = 1e6
# A rate is far from normal, on any scale, with fewer expected outcomes of the rarer kind.
_ENOUGH_OUTCOMES = 10
# The prior probability that one of the rates is of another kind, and has a flat prior.
_CHANCE_OF_AN_OUTSTANDING_RATE = 0.05
_SPREADS = np.geomspace(0.01, 30, 48)[:, None]


class Estimates(NamedTuple):
    """Independent estimates of the arms' means, whose errors have t distributions."""

    means: Floats
    deviations: Floats
    freedom: Floats | float = KNOWN_VARIANCE
    wild: Flags | bool = False  # the arm's outcomes vary far more than the other arms' do


def with_moderated_variances(estimates: Estimates, sizes: Floats) -> Estimates:
    """Shrink the arms' log variances together, as far as chance explains their spread.

    Otherwise the arms that look certain to be best are those whose few outcomes happened to agree.
    The deviations come widened as t intervals are, and pooling makes that less needed. Left in, it
    would pass for noise and hide the real spread between the arms.
    """
    means, deviations, freedom, _ = estimates
    varied = (deviations > 0) & np.isfinite(deviations) & (sizes > 1.5)
    if varied.sum() < _FEWEST_ARMS:
        return Estimates(means, deviations)
    halves, freedom = (sizes[varied] - 1) / 2, np.broadcast_to(freedom, len(means))[varied]
    plain = deviations[varied] / _t_over_z(freedom)
    logs, noise = 2 * np.log(plain) + np.log(sizes[varied]), polygamma(1, halves)
    unbiased = logs - digamma(halves) + np.log(halves)
    # A variance far above the others comes from an outlier, which also moved the arm's mean. So it
    # stays out of the pool, and no variance falls by more than chance could have raised it.
    most_by_chance = np.log(gammainccinv(halves, _CHANCE_OF_A_FALSE_ALARM / len(logs)) / halves)
    above = unbiased - np.median(unbiased)
    tame = above <= np.maximum(most_by_chance, _OUTLYING * _robust_deviation(above))
    pooling = tame * noise / (noise + max(unbiased[tame].var(ddof=1) - noise[tame].mean(), 0))
    centre = np.average(unbiased, weights=pooling / noise)
    shifts = np.maximum(pooling * (centre - logs), -most_by_chance)
    own_freedom = np.where(freedom < KNOWN_VARIANCE, 2 * halves, KNOWN_VARIANCE)
    pooled_freedom = np.full_like(deviations, KNOWN_VARIANCE)
    pooled_freedom[varied] = own_freedom / np.maximum(1 - pooling, 1 / len(logs))
    moderated, wild = deviations.copy(), varied.copy()
    moderated[varied] = plain * np.exp(shifts / 2) * _t_over_z(pooled_freedom[varied])
    wild[varied] = ~tame
    return Estimates(means, moderated, pooled_freedom, wild)


def _robust_deviation(from_median: Floats) -> float:
    return 1.5 * float(np.median(np.abs(from_median)))


def _t_over_z(freedom: Floats) -> Floats:
    ratios: Floats = stdtrit(np.maximum(freedom, 1), TAIL) / ndtri(TAIL)
    return ratios


def shrunk(estimates: Estimates) -> Posteriors:
    """Return the posteriors, if each arm is either one of the crowd or of another kind.

    The crowd has a fitted normal prior. An arm of another kind has a flat one, and the odds of that
    come from a Cauchy distribution for its distance from the crowd.
    """
    means, deviations, freedom, wild = estimates
    distances = np.abs(means - np.median(means))
    limit = max(_OUTLYING, -ndtri(_CHANCE_OF_A_FALSE_OUTLIER / len(means)))
    alike = distances <= limit * np.maximum(deviations, _robust_deviation(distances))
    if alike.sum() < _FEWEST_ARMS or not (typical := np.median(deviations[alike])) > 0:
        return Posteriors(np.ones((1, len(means))), means[None], deviations[None])
    values, variances = (means - np.median(means)) / typical, (deviations / typical) ** 2
    centre, prior_variance = _fit_prior(values[alike], variances[alike])
    kept = prior_variance / (prior_variance + variances)
    z = (values - centre) / np.sqrt(prior_variance + variances)
    evidence = _log_t_density(z / _FAR, 1) - np.log(_FAR) - _log_t_density(z, freedom)
    log_odds = evidence + logit(np.where(wild, _CHANCE_IF_WILD, _ARMS_OF_ANOTHER_KIND / len(means)))
    return Posteriors(
        expit([-log_odds, log_odds]),
        np.array([means - (1 - kept) * (values - centre) * typical, means]),
        np.array([deviations * np.sqrt(kept), deviations]),
    )


def _fit_prior(values: Floats, variances: Floats) -> tuple[float, float]:
    """Return the normal prior's centre and variance, for values whose typical variance is 1.

    Its standard deviation has a flat prior of its own. The value used is the one that shrinks a
    typical arm by the posterior mean of its shrinkage, as in Morris's empirical Bayes.
    """
    spreads = _SPREADS * max(_robust_deviation(values), 1)
    weights = 1 / (variances + spreads**2)
    centres = (weights @ values / weights.sum(axis=1))[:, None]
    fit = np.log(weights).sum(axis=1) - (weights * (values - centres) ** 2).sum(axis=1)
    log_posterior = (fit - np.log(weights.sum(axis=1))) / 2 + np.log(spreads.ravel())
    posterior = np.exp(log_posterior - log_posterior.max())
    shrinkage = np.average(1 / (1 + spreads.ravel() ** 2), weights=posterior)
    return np.average(centres.ravel(), weights=posterior), 1 / shrinkage - 1


def _log_t_density(z: Floats, freedom: Floats | float) -> Floats:
    constant = betaln(freedom / 2, 0.5) + np.log(freedom) / 2
    return -(freedom + 1) / 2 * np.log1p(z**2 / freedom) - constant


def needs_beta_prior(trials: Floats, rates: Floats) -> bool:
    """Return whether there are enough arms to fit a prior, and too few outcomes for `shrunk`."""
    pooled = trials @ rates / trials.sum()
    expected = trials.min() * min(pooled, 1 - pooled)
    return len(rates) >= _FEWEST_ARMS and 0 < expected < _ENOUGH_OUTCOMES


def beta_posteriors(trials: Floats, rates: Floats) -> tuple[Floats, Floats, Flags]:
    """Return each rate's beta posterior (a, b) under a fitted prior, and flag the rates it suits.

    The prior's spread is chosen as in `_fit_prior`, from the beta-binomial likelihood. That stays
    valid when the counts were chosen adaptively.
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
        # A half-Cauchy prior on the rates' spread relative to the rarer kind's rate, since a few
        # rare outcomes cannot show that the rates differ many times over.
        relative_variances = shares * (1 / np.minimum(centres, 1 - centres) - 1)
        log_posterior = fit + (np.log(shares / total) / 2 - np.log1p(relative_variances)).ravel()
        posterior = np.exp(log_posterior - log_posterior.max())
        fitting = np.average(together > apart, axis=0, weights=posterior) > 0.5
        if np.array_equal(fitting, alike) or fitting.sum() < _FEWEST_ARMS - 1:
            break
        alike = fitting
    typical = np.median(trials)
    kept = np.average(typical / (typical + weights.ravel()), weights=posterior)
    weight, centre = typical * (1 / kept - 1), np.average(centres.ravel(), weights=posterior)
    return wins + centre * weight, losses + (1 - centre) * weight, alike
