"""Confidence intervals for the arms of one real experiment, and for their differences."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from bai_cli.inference.estimator import Estimator
from bai_cli.inference.replication import Variance
from bai_cli.inference.skewness import Skew
from bai_cli.stats.intervals import TAIL, Estimate, difference, mean_loss
from bai_cli.support.arrays import Flags, Floats

# With fewer successes or failures, a variance is too noisy to raise the effective sample size.
_ENOUGH_EVENTS = 10
# Early looks may add at most this proportion to the error rate of the final analysis.
_SPENT_EARLY = 0.1


class Differences(NamedTuple):
    """Each arm's mean minus a reference arm's."""

    interval: Estimate
    textbook: Estimate  # before allowing for skew, or for a coarser level of replication
    variance: Variance
    textbook_variance: Variance
    skewed: Flags  # the interval was stretched for skew
    constant: Flags  # the difference shows no variation
    unknown: Flags  # it is constant, and there are too few units for a permutation test


@dataclass(frozen=True)
class Intervals:
    """Intervals from an estimator. `tail` is the probability that they leave on each side.

    Binary outcomes get Clopper-Pearson intervals, and Newcombe's for differences. Other outcomes
    get t intervals. `fraction` is the share of the budget that an interim look has seen.
    """

    estimator: Estimator
    binary: bool
    skew: Skew | None = None
    fraction: float = 1

    def arms(self, tail: float = TAIL) -> Estimate:
        values = self.estimator.values
        if self.binary:
            trials = effective_sample_size(self.estimator, tail)
            successes = values.clip(0, 1) * trials
            _, low, high = mean_loss(trials, successes, successes, 1.0, tail)
            return Estimate(values, np.minimum(low, values), np.maximum(high, values))
        plain = _t_interval(values, self.estimator.variance, tail)
        return plain if self.skew is None else self.skew.adjust_arms(plain, tail)

    def differences(self, reference: int, tail: float = TAIL, control: bool = False) -> Differences:
        estimator, values = self.estimator, self.estimator.values
        chosen, textbook = (estimator.gaps_from_control if control else estimator.gaps)(reference)
        gaps, noise = values - values[reference], np.sqrt(chosen.value)
        # Where outcomes never vary, a difference that is only rounding error must not count.
        gaps[np.abs(gaps) <= 1e-14 * abs(values[reference]) + 1e-9 * noise] = 0
        interval, usual = _t_interval(gaps, chosen, tail), _t_interval(gaps, textbook, tail)
        skewed = constant = unknown = np.zeros(len(gaps), dtype=bool)
        if self.binary:
            newcombe = self._newcombe(reference, gaps, chosen, tail)
            interval, usual = (
                Estimate._make(np.where(chosen.clustered, each, newcombe))
                for each in (interval, usual)
            )
        else:
            if self.skew is not None:
                interval, skewed = self.skew.adjust_gaps(interval, reference, chosen, tail)
            if (constant := noise <= 1e-11 * np.abs(values).max()).sum() > 1:
                p_values = np.exp(-self.estimator.log_permutations(reference))
                unknown = constant & (p_values > tail)
                interval = _widened(interval, at_least=np.abs(gaps) * unknown)
        factor = self.widening(tail)
        interval, usual = _widened(interval, factor), _widened(usual, factor)
        return Differences(interval, usual, chosen, textbook, skewed, constant, unknown)

    def widening(self, tail: float) -> float:
        return interim_widening(self.fraction, tail)

    def _newcombe(self, reference: int, gaps: Floats, variance: Variance, tail: float) -> Estimate:
        estimator, rates = self.estimator, self.arms(tail)
        variances, sizes = estimator.variance.value, estimator.sizes
        covariances = estimator.covariances(reference, variance)
        # One imaginary pair disagrees each way, so that arms which have agreed so far stay unsure.
        covariances = covariances - np.clip(covariances, 0, 1 / (sizes[reference] * sizes))
        scale = np.sqrt(variances[reference] * variances)
        base = Estimate._make(each[reference] for each in rates)
        _, low, high = difference(rates, base, covariances / np.where(scale > 0, scale, 1))
        return Estimate(gaps, low, high)


def interim_widening(fraction: float, tail: float) -> float:
    """Return the factor that widens a difference's interval at an interim look.

    The boundary for the z statistic is c / sqrt(fraction), O'Brien and Fleming's shape, and the
    final analysis uses the ordinary z. By the reflection principle, a Brownian motion crosses c
    and then ends below z with the probability that it ends above 2c - z. So however many looks
    there are, they add only that to the error rate. For 95% intervals, c is 2.38.
    """
    if fraction >= 1:
        return 1.0
    return float((1 + ndtri(_SPENT_EARLY * tail) / ndtri(tail)) / 2 / np.sqrt(fraction))


class ArmComparison(NamedTuple):
    """Each arm's estimate, the two best arms, and the best arm's lead over every arm."""

    estimates: Estimate
    best: int
    runner_up: int
    leads: Estimate  # one per arm, positive when the best arm is ahead
    differences: Differences  # from the best arm

    @property
    def contenders(self) -> list[int]:
        """Return the arms that the best arm is not significantly ahead of, closest first.

        Beating the runner-up is not enough, since a noisier arm further down may still be the best.
        """
        order = np.argsort(self.leads.value, kind="stable")
        return order[(self.leads.low[order] <= 0) & (order != self.best)].tolist()


def compare_arms(intervals: Intervals, minimize: bool, tail: float = TAIL) -> ArmComparison:
    """Find the best arm, with intervals for each arm and for its lead over each arm."""
    values, sizes = intervals.estimator.values, intervals.estimator.sizes
    # Of two equally good records, the longer is less likely to be luck.
    best, runner_up = np.lexsort((-sizes, values if minimize else -values))[:2].tolist()
    differences = intervals.differences(best, tail)
    leads = as_leads(differences.interval, minimize)
    return ArmComparison(intervals.arms(tail), best, runner_up, leads, differences)


def as_leads(differences: Estimate, minimize: bool) -> Estimate:
    """Turn the arms' differences from one arm into that arm's leads over them."""
    value, low, high = differences
    return differences if minimize else Estimate(0 - value, 0 - high, 0 - low)


def effective_sample_size(estimator: Estimator, tail: float = TAIL) -> Floats:
    """Return the size of a simple random sample that would estimate each rate as precisely."""
    rates, sizes = estimator.values.clip(0, 1), estimator.sizes
    variances = estimator.variance.as_if_known(tail)
    spread = rates * (1 - rates) * sizes / np.maximum(sizes - 1, 1)
    implied = np.divide(spread, variances, out=sizes.copy(), where=spread * variances > 0)
    rare = sizes * np.minimum(rates, 1 - rates) < _ENOUGH_EVENTS
    return np.where(rare, np.minimum(implied, sizes), implied)


def _t_interval(values: Floats, variance: Variance, tail: float) -> Estimate:
    margin = variance.margins(tail)
    return Estimate(values, values - margin, values + margin)


def _widened(interval: Estimate, factor: float = 1, at_least: Floats | float = 0) -> Estimate:
    """Multiply the margins by `factor`, and make each `at_least` so wide."""
    value, low, high = interval
    return Estimate(
        value,
        np.minimum(low - (factor - 1) * (value - low), value - at_least),
        np.maximum(high + (factor - 1) * (high - value), value + at_least),
    )
