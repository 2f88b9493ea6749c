"""Estimates and 95% intervals from one real experiment."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from bai_cli.stats.estimators import cell_frequencies, cell_means, cell_variances, hir_estimate
from bai_cli.stats.intervals import TAIL, Estimate, difference, expected_loss
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints

# With fewer successes or failures, a variance is too unsure to be credited with any gain.
_ENOUGH_EVENTS = 10


class Estimator(ABC):
    """Each attribute has a value an arm."""

    values: Floats
    variances: Floats  # of the estimates
    freedom: Floats  # of those variances
    sizes: Floats  # how many equally weighted rows the arm's rows are worth

    @abstractmethod
    def covariances(self, arm: int) -> Floats:
        """Of each other arm's estimate with this arm's."""

    def gaps(self, arm: int) -> tuple[Floats, Floats]:
        """The variance of each arm's gap to this one, and its degrees of freedom."""
        variances = self.variances[arm] + self.variances - 2 * self.covariances(arm)
        both = (self.variances, self.freedom)
        pairs = (np.stack(np.broadcast_arrays(each[arm], each)) for each in both)
        return np.maximum(variances, 0), satterthwaite_degrees_of_freedom(*pairs)


class HirEstimator(Estimator):
    """From moments by (cell, arm). With one cell, sample means."""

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
    estimates: Estimate
    best: int
    runner_up: int
    leads: Estimate  # of the best over each arm, positive when it is ahead

    @property
    def contenders(self) -> list[int]:
        """The arms that the best is not clearly ahead of. Beating the runner-up alone is not
        enough, since a noisier arm further down may still be the best."""
        order = np.argsort(self.leads.value, kind="stable")
        return order[(self.leads.low[order] <= 0) & (order != self.best)].tolist()

    def early(self, fraction: float) -> "ArmComparison":
        """With that much of the budget seen, by O'Brien and Fleming's shape for repeated looks."""
        value, low, high = self.leads
        wider = fraction**-0.5 - 1
        limits = (each + wider * (each - value) for each in (low, high))
        return self._replace(leads=Estimate(value, *limits))


def compare_arms(estimator: Estimator, binary: bool, minimize: bool) -> ArmComparison:
    values, variances, freedom = estimator.values, estimator.variances, estimator.freedom
    sign = -1 if minimize else 1
    best, runner_up = np.argsort(-sign * values, kind="stable")[:2].tolist()
    if binary:
        estimates = _proportions(estimator)
        top = Estimate(*(each[best] for each in estimates))
        scale = np.sqrt(variances[best] * variances)
        correlations = estimator.covariances(best) / np.where(scale > 0, scale, 1)
        leads = difference(*((estimates, top) if minimize else (top, estimates)), correlations)
    else:
        estimates = _student(values, variances, freedom)
        leads = _student(sign * (values[best] - values), *estimator.gaps(best))
    # A gap that is only rounding must not settle anything, where outcomes never vary.
    tied = leads.value <= 1e-14 * abs(values[best]) + 1e-9 * np.sqrt(variances[best])
    leads = Estimate(
        leads.value * ~tied, np.minimum(leads.low, np.where(tied, 0, np.inf)), leads.high
    )
    return ArmComparison(estimates, best, runner_up, leads)


def _student(values: Floats, variances: Floats, freedom: Floats) -> Estimate:
    margin = stdtrit(freedom, 1 - TAIL) * np.sqrt(variances)
    return Estimate(values, values - margin, values + margin)


def satterthwaite_degrees_of_freedom(parts: Floats, freedom: Floats | Ints) -> Floats:
    """The degrees of freedom of a sum of variances along the first axis."""
    whole = parts.sum(axis=0)
    unsure = ((parts / np.where(whole > 0, whole, 1)) ** 2 / np.maximum(freedom, 1)).sum(axis=0)
    return 1 / np.where(unsure > 0, unsure, 1)


def effective_sample_size(estimator: Estimator) -> Floats:
    """For rates, the number of plain rows that would be as precise."""
    rates, sizes, variances = estimator.values.clip(0, 1), estimator.sizes, estimator.variances
    spread = rates * (1 - rates) * sizes / np.maximum(sizes - 1, 1)
    implied = np.divide(spread, variances, out=sizes.copy(), where=spread * variances > 0)
    rare = sizes * np.minimum(rates, 1 - rates) < _ENOUGH_EVENTS
    return np.where(rare, np.minimum(implied, sizes), implied)


def _proportions(estimator: Estimator) -> Estimate:
    """Clopper and Pearson's limits."""
    values, trials = estimator.values, effective_sample_size(estimator)
    rates = values.clip(0, 1)
    _, low, high = expected_loss(
        np.column_stack([1 - rates, rates]) * trials[:, None], np.arange(2.0)
    )
    return Estimate(values, np.minimum(low, values), np.maximum(high, values))
