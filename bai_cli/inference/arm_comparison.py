"""Estimates and 95% intervals from one real experiment."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from bai_cli.stats.estimators import cell_frequencies, cell_means, cell_variances, hir_estimate
from bai_cli.stats.intervals import TAIL, Estimate, difference, expected_loss
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints

# With fewer successes or failures, a variance is too noisy to raise the effective sample size.
_ENOUGH_EVENTS = 10


class Estimator(ABC):
    """Estimates of the arms' means, with their precision. Each attribute has one value per arm."""

    values: Floats
    variances: Floats  # of the estimates
    freedom: Floats  # the degrees of freedom of those variances
    sizes: Floats  # the number of equally weighted rows that the arm's rows are worth

    @abstractmethod
    def covariances(self, arm: int) -> Floats:
        """Return the covariance of each other arm's estimate with this arm's."""

    def gaps(self, arm: int) -> tuple[Floats, Floats]:
        """Return the variance of each arm's gap to this one, and its degrees of freedom."""
        variances = self.variances[arm] + self.variances - 2 * self.covariances(arm)
        both = (self.variances, self.freedom)
        pairs = (np.stack(np.broadcast_arrays(array[arm], array)) for array in both)
        return np.maximum(variances, 0), satterthwaite_degrees_of_freedom(*pairs)


class HirEstimator(Estimator):
    """The Hirano-Imbens-Ridder (post-stratified) estimator, from moments by (cell, arm).

    With one cell, the estimates are the sample means.
    """

    def __init__(self, moments: Moments) -> None:
        counts, by_arm = moments.counts, moments.over_cells()
        self._probs, self._rows = cell_frequencies(counts), counts.sum()
        self.values = hir_estimate(counts, moments.totals)
        self._effects = cell_means(counts, moments.totals) - self.values
        # An arm that has not varied yet is not known exactly, so it borrows the pooled variance.
        within = np.where(by_arm.squares > 0, cell_variances(moments), by_arm.pooled_variance())
        weights = self._probs[:, None] ** 2 / np.maximum(counts, 1)
        parts, between = weights * within, self._probs @ self._effects**2 / self._rows
        self.variances = parts.sum(axis=0) + between
        self.sizes = 1 / weights.sum(axis=0)
        freedom = np.where(counts > 1, counts, by_arm.counts) - 1
        self.freedom = satterthwaite_degrees_of_freedom(
            np.vstack([parts, between]), np.vstack([freedom, by_arm.counts])
        )

    def covariances(self, arm: int) -> Floats:
        return (self._probs * self._effects[:, arm]) @ self._effects / self._rows


class ArmComparison(NamedTuple):
    """Each arm's estimate, the two best arms, and the best arm's lead over every arm."""

    estimates: Estimate
    best: int
    runner_up: int
    leads: Estimate  # one per arm, positive when the best arm is ahead

    @property
    def contenders(self) -> list[int]:
        """Return the arms that the best arm is not significantly ahead of, closest first.

        Beating the runner-up is not enough, since a noisier arm further down may still be the best.
        """
        order = np.argsort(self.leads.value, kind="stable")
        return order[(self.leads.low[order] <= 0) & (order != self.best)].tolist()

    def at_interim_look(self, fraction: float) -> "ArmComparison":
        """Widen the leads' intervals for an interim look at this fraction of the budget.

        The factor is 1 / sqrt(fraction), the shape of O'Brien and Fleming's boundary.
        """
        value, low, high = self.leads
        extra = fraction**-0.5 - 1
        limits = (limit + extra * (limit - value) for limit in (low, high))
        return self._replace(leads=Estimate(value, *limits))


def compare_arms(estimator: Estimator, binary: bool, minimize: bool) -> ArmComparison:
    """Find the best arm, with 95% intervals for each arm and for its lead over each arm.

    Binary outcomes get Clopper-Pearson intervals, and Newcombe's for the leads. Other outcomes get
    t intervals, with the estimator's degrees of freedom.
    """
    values, variances, freedom = estimator.values, estimator.variances, estimator.freedom
    sign = -1 if minimize else 1
    best, runner_up = np.argsort(-sign * values, kind="stable")[:2].tolist()
    if binary:
        estimates = _clopper_pearson(estimator)
        top = Estimate(*(array[best] for array in estimates))
        scale = np.sqrt(variances[best] * variances)
        correlations = estimator.covariances(best) / np.where(scale > 0, scale, 1)
        leads = difference(*((estimates, top) if minimize else (top, estimates)), correlations)
    else:
        estimates = _t_interval(values, variances, freedom)
        leads = _t_interval(sign * (values[best] - values), *estimator.gaps(best))
    # Where outcomes never vary, a lead that is only rounding error must not count as significant.
    tied = leads.value <= 1e-14 * abs(values[best]) + 1e-9 * np.sqrt(variances[best])
    leads = Estimate(
        leads.value * ~tied, np.minimum(leads.low, np.where(tied, 0, np.inf)), leads.high
    )
    return ArmComparison(estimates, best, runner_up, leads)


def _t_interval(values: Floats, variances: Floats, freedom: Floats) -> Estimate:
    margin = stdtrit(freedom, 1 - TAIL) * np.sqrt(variances)
    return Estimate(values, values - margin, values + margin)


def satterthwaite_degrees_of_freedom(parts: Floats, freedom: Floats | Ints) -> Floats:
    """Return the Welch-Satterthwaite degrees of freedom of a sum of variances over axis 0."""
    total = parts.sum(axis=0)
    inverse = ((parts / np.where(total > 0, total, 1)) ** 2 / np.maximum(freedom, 1)).sum(axis=0)
    return 1 / np.where(inverse > 0, inverse, 1)


def effective_sample_size(estimator: Estimator) -> Floats:
    """Return the size of a simple random sample that would estimate each rate as precisely."""
    rates, sizes, variances = estimator.values.clip(0, 1), estimator.sizes, estimator.variances
    spread = rates * (1 - rates) * sizes / np.maximum(sizes - 1, 1)
    implied = np.divide(spread, variances, out=sizes.copy(), where=spread * variances > 0)
    rare = sizes * np.minimum(rates, 1 - rates) < _ENOUGH_EVENTS
    return np.where(rare, np.minimum(implied, sizes), implied)


def _clopper_pearson(estimator: Estimator) -> Estimate:
    """Return the rates with Clopper-Pearson limits at their effective sample sizes."""
    values, trials = estimator.values, effective_sample_size(estimator)
    rates = values.clip(0, 1)
    _, low, high = expected_loss(
        np.column_stack([1 - rates, rates]) * trials[:, None], np.arange(2.0)
    )
    return Estimate(values, np.minimum(low, values), np.maximum(high, values))
