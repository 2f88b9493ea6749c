"""Posteriors under flat priors, which several rules share."""

import numpy as np

from bai_cli.engine.seen import Seen
from bai_cli.stats.posterior import beta_probability_of_best, normal_probability_of_best
from bai_cli.support.arrays import Floats


def successes(seen: Seen) -> Floats:
    """Of binary outcomes. Rounding keeps ties exact, and contexts can push a mean past 0 or 1."""
    return np.round(seen.means.clip(0, 1) * seen.counts, 6)


def posterior_means(seen: Seen) -> Floats:
    """From Beta(1, 1) priors for binary outcomes, and otherwise the sample means."""
    if seen.binary:
        return (1 + successes(seen)) / (2 + seen.counts)
    return sample_means(seen)


def sample_means(seen: Seen) -> Floats:
    return np.where(seen.counts > 0, seen.means, np.nan)


def probabilities_of_best(seen: Seen) -> Floats:
    if seen.binary:
        wins = successes(seen)
        return beta_probability_of_best(1 + wins, 1 + seen.counts - wins)
    return normal_probability_of_best(
        seen.means, np.sqrt(seen.variances / np.maximum(seen.counts, 1))
    )


def sum_of_others(values: Floats) -> Floats:
    """For each arm. A clear leader's is added up apart, since its own value would swallow it."""
    total = values.sum(axis=1, keepdims=True)
    clear = values > 0.75 * total
    return np.where(clear, (values * ~clear).sum(axis=1, keepdims=True), total - values)
