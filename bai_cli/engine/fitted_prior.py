"""Empirical Bayes posteriors, under a prior that is fitted to how much the arms seem to differ."""

from typing import NamedTuple

import numpy as np

from bai_cli.engine.flat_prior import successes
from bai_cli.engine.seen import Seen
from bai_cli.stats.prior_weight import (
    arm_sum,
    arm_sum_of_products,
    fit_by_likelihood,
    fit_by_moments,
)
from bai_cli.support.arrays import Floats

# With more arms, most of the budget goes to a small part of them.
_SEVERAL_ARMS = 64
# Limits on the prior's weight, in outcomes. `_weight_limit` raises the first for many arms.
_STRONGEST = 64.0
_WEAK, _WEAKEST = 4.0, 0.01
_ARMS_FOR_ONE_RECORD, _RECORDS_BY_ROOT_OF_ARMS = 50, 0.3
# The prior weighs more for a noisy arm. Among many arms it stops at this multiple of the limit, or
# such an arm could never stand out.
_NOISY_ARM = 1.5
# If successes or failures are rare, the prior may weigh as much as it takes to expect so many.
_RARE_OUTCOMES = 1.5
# The weight, in outcomes, of the pooled variance in each arm's variance.
_PSEUDO_OUTCOMES, _PSEUDO_CASES = 4.0, 50.0
# No arm adds more than this multiple of the median variance to the pooled variance.
_WILDEST = 50


class Posterior(NamedTuple):
    """Arrays with shape (trials, arms). A mean's posterior variance is variance / information."""

    means: Floats
    variances: Floats  # of one outcome
    information: Floats  # the number of outcomes plus the prior's weight


def fitted_posterior(seen: Seen) -> Posterior:
    """Shrink each mean towards the overall mean, the more so the less the arms differ."""
    limit = _weight_limit(seen)
    if seen.cases is not None:
        return _posterior_on_cases(seen, seen.cases, limit)
    if seen.binary:
        rate = _overall_rate(seen)
        return _beta_posterior(seen, rate, np.maximum(limit, _RARE_OUTCOMES / (rate * (1 - rate))))
    return _normal_posterior(seen, _moderated_variances(seen, _PSEUDO_OUTCOMES)[0], limit)


def weak_posterior(seen: Seen) -> Posterior:
    """Hardly shrink the means, so that an arm with a short record may still be outstanding."""
    if not seen.binary:
        return _normal_posterior(seen, _moderated_variances(seen, _PSEUDO_OUTCOMES)[0], _WEAK)
    # An outcome says less when the rate is near 0 or 1, so it takes more to weigh the same.
    rate = _overall_rate(seen)
    return _beta_posterior(seen, rate, np.minimum(_WEAK / (4 * rate * (1 - rate)), _STRONGEST))


def many_independent_arms(seen: Seen) -> bool:
    """Return whether to use the fit and the plan that suit many arms. A test set never does."""
    return seen.cases is None and seen.counts.shape[1] > _SEVERAL_ARMS


def _fit_prior(
    seen: Seen, counts: Floats, deviations: Floats, variance: Floats, limit: Floats | float
) -> tuple[Floats | float, Floats]:
    fit = fit_by_likelihood if many_independent_arms(seen) else fit_by_moments
    return fit(counts, deviations, variance, limit)


def _weight_limit(seen: Seen) -> float:
    """Return the most weight that the prior may have.

    A strong prior would hide one good arm among many similar ones. But with a weak one, hundreds of
    arms would be searched for a larger lead than any has. So for them the limit is a multiple of
    an average arm's record, which suits any scale and grows as the time for searching runs out.
    """
    arms = seen.counts.shape[1]
    records = min((arms / _ARMS_FOR_ONE_RECORD) ** 2, _RECORDS_BY_ROOT_OF_ARMS * arms**0.5)
    return max(_STRONGEST, records * seen.counts[0].mean())


def _posterior_on_cases(seen: Seen, cases: int, limit: float) -> Posterior:
    """Shrink only the share of a mean that is unseen, and give no arm a low variance.

    Good arms agree on most cases, so a short record often has no residual at all.
    """
    variances = np.maximum(*_moderated_variances(seen, _PSEUDO_CASES))
    posterior = _normal_posterior(seen, variances, limit)
    unseen = 1 - seen.counts / cases
    return posterior._replace(means=seen.means + unseen * (posterior.means - seen.means))


def _overall_rate(seen: Seen) -> Floats:
    return (arm_sum(successes(seen)) + 1) / (arm_sum(seen.counts) + 2)


def _beta_posterior(seen: Seen, rate: Floats, limit: Floats | float) -> Posterior:
    """Add S + 1 outcomes at the fitted rate to Jeffreys' prior, Beta(1/2, 1/2)."""
    counts, success_counts = seen.counts.astype(float), successes(seen)
    deviations = success_counts / np.maximum(counts, 1) - rate
    shift, weight = _fit_prior(seen, counts, deviations, rate * (1 - rate), limit)
    information = counts + (weight + 2)
    means = (success_counts + (0.5 + (rate + shift) * (weight + 1))) / information
    return Posterior(means, means * (1 - means), information)


def _moderated_variances(seen: Seen, weight: float) -> tuple[Floats, Floats]:
    """Return each arm's variance after shrinking it towards the pooled one, and the pooled one."""
    freedom = np.maximum(seen.counts - 1.0, 0)
    typical = seen.variances if seen.cases else _capped(seen.variances, freedom)
    total, pooled_freedom = arm_sum_of_products(freedom, typical), arm_sum(freedom)
    pooled = np.where(
        pooled_freedom > 0, total / np.maximum(pooled_freedom, 1), seen.variances[:, :1]
    )
    return (freedom * seen.variances + weight * pooled) / (freedom + weight), pooled


def _capped(variances: Floats, freedom: Floats) -> Floats:
    """Limit the variances to a multiple of their median, so no wild arm sets the pooled one."""
    # Counting is much faster than sorting, and usually shows that the limit is above them all.
    least = variances.max(axis=1, keepdims=True) / _WILDEST
    if 2 * arm_sum((variances >= least) & (freedom > 0)).min() > variances.shape[1]:
        return variances
    ordered = np.sort(variances * (freedom > 0), axis=1)
    middle = np.minimum(-((np.count_nonzero(ordered, axis=1, keepdims=True) + 1) // 2), -1)
    return np.minimum(variances, _WILDEST * np.take_along_axis(ordered, middle, axis=1))


def _normal_posterior(seen: Seen, variances: Floats, limit: float) -> Posterior:
    """Use a normal prior whose variance is that of all outcomes, divided by the prior weight S."""
    counts = seen.counts.astype(float)
    outcomes = arm_sum(counts)
    within = arm_sum_of_products(np.maximum(counts - 1, 0), seen.variances)
    # Measured from one arm's mean, so that equal means stay exactly equal.
    deviations = seen.means - seen.means[:, :1]
    deviations -= arm_sum_of_products(counts, deviations) / outcomes
    between = arm_sum_of_products(counts, deviations, deviations)
    overall = np.maximum((between + within) / np.maximum(outcomes - 1, 1), 1e-300)
    shift, weight = _fit_prior(seen, counts, deviations, overall, limit)
    heaviest = _NOISY_ARM * limit if many_independent_arms(seen) else None
    prior = np.clip(weight * (variances / overall), _WEAKEST, heaviest)
    information = counts + prior
    means = seen.means - (deviations - shift) * (prior / information)
    return Posterior(means, variances, information)
