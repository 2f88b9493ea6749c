"""Posteriors under a prior that is fitted to how much the arms seem to differ."""

from typing import NamedTuple

import numpy as np

from bai_cli.engine.flat_prior import successes
from bai_cli.engine.seen import Seen
from bai_cli.support.arrays import Floats

# In outcomes. A stronger prior would hide one good arm among many that are alike.
_STRONGEST = 64.0
_WEAKEST = 0.01
# Outcomes' worth of the pooled variance in each arm's own.
_PSEUDO_OUTCOMES = 4.0


class Posterior(NamedTuple):
    """By (trial, arm). A mean is uncertain by `variances / information`."""

    means: Floats
    variances: Floats  # of one outcome
    information: Floats  # in outcomes, the prior's included


def fitted_posterior(seen: Seen) -> Posterior:
    """Each mean is shrunk to the overall one, the more so the less the arms differ."""
    return _of_coins(seen) if seen.binary else _of_normals(seen)


def _of_coins(seen: Seen) -> Posterior:
    """From Beta(1 + p S, 1 + (1 - p) S), with p the overall rate."""
    counts, wins = seen.counts.astype(float), successes(seen)
    rate = (_total(wins) + 1) / (_total(counts) + 2)
    between = _total((wins - counts * rate) ** 2 / np.maximum(counts, 1))
    strength = _strength(counts, between / (rate * (1 - rate)))
    information = counts + (strength + 2)
    means = (wins + (1 + rate * strength)) / information
    return Posterior(means, means * (1 - means), information)


def _of_normals(seen: Seen) -> Posterior:
    """From a normal prior whose variance is that of all outcomes, over S."""
    counts = seen.counts.astype(float)
    freedom, outcomes = np.maximum(counts - 1, 0), _total(counts)
    squares = freedom * seen.variances
    within, repeats = _total(squares), _total(freedom)
    pooled = np.where(repeats > 0, within / np.maximum(repeats, 1), seen.variances[:, :1])
    variances = (squares + _PSEUDO_OUTCOMES * pooled) / (freedom + _PSEUDO_OUTCOMES)
    # Measured from one arm's mean, so that equal means stay exactly equal.
    offsets = seen.means - seen.means[:, :1]
    deviations = offsets - _total(counts * offsets) / outcomes
    between = _total(counts * deviations**2)
    overall = np.maximum((between + within) / np.maximum(outcomes - 1, 1), 1e-300)
    prior = np.maximum(_strength(counts, between / overall) * (variances / overall), _WEAKEST)
    information = counts + prior
    return Posterior(seen.means - deviations * (prior / information), variances, information)


def _strength(counts: Floats, chi_square: Floats) -> Floats:
    """S = 1 / rho - 1, where rho estimates the share of the variance that lies between arms.

    The excess of the chi-square counts as one standard deviation at least: no evidence of a
    difference is not evidence of none.
    """
    freedom, outcomes = np.maximum(_total(np.minimum(counts, 1)) - 1, 1), _total(counts)
    excess = np.maximum(chi_square - freedom, np.sqrt(2 * freedom))
    scale = np.maximum(outcomes - _total(counts**2) / outcomes - freedom, 1)
    return np.clip(scale / excess - 1, 0, _STRONGEST)


def _total(values: Floats) -> Floats:
    return values.sum(axis=1, keepdims=True)
