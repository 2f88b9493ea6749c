"""Posteriors under flat priors, which several rules share."""

import numpy as np

from bai_cli.engine.seen import Seen
from bai_cli.stats.posterior import beta_probability_of_best, normal_probability_of_best
from bai_cli.support.arrays import Floats


def successes(seen: Seen) -> Floats:
    """Return each arm's number of successes, for binary outcomes.

    Rounding keeps ties exact. Means are clipped since adjusting for contexts can leave [0, 1].
    """
    return np.round(seen.means.clip(0, 1) * seen.counts, 6)


def posterior_means(seen: Seen) -> Floats:
    """Return posterior means under Beta(1, 1) priors if outcomes are binary, else sample means."""
    if seen.binary:
        return (1 + successes(seen)) / (2 + seen.counts)
    return sample_means(seen)


def sample_means(seen: Seen) -> Floats:
    """Return the sample means, with NaN for an arm that has no outcomes."""
    return np.where(seen.counts > 0, seen.means, np.nan)


def probabilities_of_best(seen: Seen) -> Floats:
    """Return each arm's posterior probability of being best, from beta or normal posteriors."""
    if seen.binary:
        wins = successes(seen)
        return beta_probability_of_best(1 + wins, 1 + seen.counts - wins)
    return normal_probability_of_best(
        seen.means, np.sqrt(seen.variances / np.maximum(seen.counts, 1))
    )


def sum_of_others(values: Floats) -> Floats:
    """Return, for each arm, the sum of the other arms' values.

    For an arm that dominates the total, the others are added directly to avoid cancellation.
    """
    total = values.sum(axis=1, keepdims=True)
    dominant = values > 0.75 * total
    return np.where(dominant, (values * ~dominant).sum(axis=1, keepdims=True), total - values)
