"""95% intervals for Monte Carlo estimates, valid when errors are rare or unseen."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, stdtrit

from bai_cli.support.arrays import Floats, Ints

TAIL = 0.025


class Estimate(NamedTuple):
    value: Floats
    low: Floats
    high: Floats


def expected_loss(counts: Ints, losses: Floats) -> Estimate:
    """The mean loss when arm a, which costs `losses[a]`, was chosen `counts[..., a]` times."""
    largest = losses.max()
    squares = counts @ (losses / (largest or 1)) ** 2
    return mean_loss(counts.sum(axis=-1), counts @ losses, squares, largest)


def mean_loss(trials: ArrayLike, total: ArrayLike, squares: ArrayLike, largest: float) -> Estimate:
    """From the sum of losses between 0 and `largest`, and of their squares in units of that.

    Each limit is a quantile of the mean under Dirichlet weights, after adding one imaginary
    trial with no loss (low) or the largest loss (high), from the beta law with the same two
    moments. When losses take one non-zero value this is exactly the Clopper-Pearson interval.
    """
    first, second, size = np.divide(total, largest or 1), np.asarray(squares), np.add(trials, 1)
    return Estimate(
        np.divide(total, trials),
        largest * _dirichlet_quantile(first, second, size, TAIL),
        largest * _dirichlet_quantile(first + 1, second + 1, size, 1 - TAIL),
    )


def _dirichlet_quantile(first: Floats, second: Floats, size: Ints, level: float) -> Floats:
    """From the sum and the sum of squares of `size` values in [0, 1]."""
    mean = first / size
    variance = (second / size - mean**2) / (size + 1)
    varies = variance > 0
    weight = mean * (1 - mean) / np.where(varies, variance, 1) - 1
    return np.where(varies, betaincinv(mean * weight, (1 - mean) * weight, level), mean)


def mean_share(first: Floats, second: Floats, trials: int) -> Estimate:
    """Student's interval for a mean in [0, 1], from the sum and the sum of squares."""
    mean = first / trials
    if trials < 2:
        return Estimate(mean, np.zeros_like(mean), np.ones_like(mean))
    variance = np.maximum(second - first * mean, 0) / (trials - 1)
    margin = stdtrit(trials - 1, 1 - TAIL) * np.sqrt(variance / trials)
    return Estimate(mean, np.maximum(mean - margin, 0), np.minimum(mean + margin, 1))


def difference(first: Estimate, second: Estimate, correlation: float | Floats) -> Estimate:
    """Of two estimates, from the room that each interval leaves on the side that matters.

    This is Newcombe's square-and-add interval, so rare errors keep their skewed limits.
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
    """The factors r at which `difference` cannot tell the first from r times the second.

    That is Fieller's idea on Newcombe's margins. The second's lower limit must be above 0.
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
    """The centred sum of products of paired losses, from the sums of x, y and x y.

    A positive one is lowered by the effect of one imaginary pair that disagrees each way, so that
    runs which have agreed so far still get an interval of some width.
    """
    covariation = sums[2] - sums[0] * sums[1] / trials
    return covariation - np.clip(covariation, 0, largest**2)
