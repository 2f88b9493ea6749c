"""95% intervals for Monte Carlo estimates, valid even when errors are rare or never occur."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, stdtrit

from bai_cli.support.arrays import Floats, Ints

TAIL = 0.025


class Estimate(NamedTuple):
    """A point estimate and the limits of its 95% confidence interval."""

    value: Floats
    low: Floats
    high: Floats


def expected_loss(counts: Ints, losses: Floats) -> Estimate:
    """Estimate the mean loss, if arm a costs `losses[a]` and was chosen `counts[..., a]` times."""
    largest = losses.max()
    squares = counts @ (losses / (largest or 1)) ** 2
    return mean_loss(counts.sum(axis=-1), counts @ losses, squares, largest)


def mean_loss(
    trials: ArrayLike, total: ArrayLike, squares: ArrayLike, largest: float, tail: float = TAIL
) -> Estimate:
    """Estimate the mean of losses that lie between 0 and `largest`.

    `total` is the sum of the losses, and `squares` the sum of (loss / largest)^2. Each limit is a
    quantile of the mean under Dirichlet weights (the Bayesian bootstrap), after adding one
    imaginary trial with no loss (low) or the largest loss (high). The quantile comes from the beta
    distribution with the same mean and variance. When losses take one non-zero value, this is
    exactly the Clopper-Pearson interval.
    """
    scaled_total, scaled_squares, size = (
        np.divide(total, largest or 1),
        np.asarray(squares),
        np.add(trials, 1),
    )
    return Estimate(
        np.divide(total, trials),
        largest * _dirichlet_quantile(scaled_total, scaled_squares, size, tail),
        largest * _dirichlet_quantile(scaled_total + 1, scaled_squares + 1, size, 1 - tail),
    )


def _dirichlet_quantile(total: Floats, squares: Floats, size: Ints, level: float) -> Floats:
    """Return a quantile of the Dirichlet-weighted mean of `size` values in [0, 1]."""
    mean = total / size
    variance = (squares / size - mean**2) / (size + 1)
    varies = variance > 0
    concentration = mean * (1 - mean) / np.where(varies, variance, 1) - 1
    return np.where(
        varies, betaincinv(mean * concentration, (1 - mean) * concentration, level), mean
    )


def mean_share(total: Floats, squares: Floats, trials: int) -> Estimate:
    """Return Student's t interval for a mean in [0, 1], from the sum and the sum of squares."""
    mean = total / trials
    if trials < 2:
        return Estimate(mean, np.zeros_like(mean), np.ones_like(mean))
    variance = np.maximum(squares - total * mean, 0) / (trials - 1)
    margin = stdtrit(trials - 1, 1 - TAIL) * np.sqrt(variance / trials)
    return Estimate(mean, np.maximum(mean - margin, 0), np.minimum(mean + margin, 1))


def difference(first: Estimate, second: Estimate, correlation: float | Floats) -> Estimate:
    """Return `first` minus `second`, with Newcombe's square-and-add interval.

    Each limit combines the margins of the two intervals on the sides that move the difference that
    way, so rare errors keep their skewed limits.
    """

    def margin(one: Floats, other: Floats) -> Floats:
        return np.sqrt(np.maximum(one**2 + other**2 - 2 * correlation * one * other, 0))

    value = first.value - second.value
    return Estimate(
        value,
        value - margin(first.value - first.low, second.high - second.value),
        value + margin(first.high - first.value, second.value - second.low),
    )


def ratio(first: Estimate, second: Estimate, correlation: float) -> Estimate:
    """Return `first` divided by `second`, with Fieller's interval built on Newcombe's margins.

    The interval holds each r for which the `difference` of `first` and r times `second` covers 0.
    The lower limit of `second` must be above 0.
    """

    def quadratic(one: Floats, other: Floats) -> tuple[Floats, Floats, Floats]:
        a, c = second.value**2 - other**2, first.value**2 - one**2
        b = first.value * second.value - correlation * one * other
        return a, b + np.sqrt(np.maximum(b * b - a * c, 0)), c

    _, root, c = quadratic(first.value - first.low, second.high - second.value)
    low = np.where(c > 0, c / np.where(root > 0, root, 1), 0)
    a, root, _ = quadratic(first.high - first.value, second.value - second.low)
    return Estimate(first.value / second.value, low, root / np.maximum(a, 1e-300))


def paired_covariation(sums: Floats, trials: int, largest: float) -> Floats:
    """Return the centred sum of products of paired losses, from the sums of x, y and x y.

    A positive result is lowered by the effect of one imaginary pair that disagrees in each
    direction, so that runs which have agreed so far still get an interval of some width.
    """
    covariation = sums[2] - sums[0] * sums[1] / trials
    return covariation - np.clip(covariation, 0, largest**2)
