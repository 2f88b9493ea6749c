"""What every estimator of a real experiment's arms provides."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from bai_cli.inference.replication import Variance
from bai_cli.support.arrays import Floats, Ints


class Gaps(NamedTuple):
    """The variances of each arm's difference from one arm."""

    chosen: Variance
    textbook: Variance  # before any test changed the level of replication


class Estimator(ABC):
    """Estimates of the arms' means, with their precision. Each attribute has one value per arm."""

    values: Floats
    variance: Variance
    sizes: Floats  # the number of equally weighted units that the arm's units are worth
    noise: Floats  # the part of the variance that no other arm shares

    @abstractmethod
    def gaps(self, arm: int) -> Gaps:
        """Return the variances of the differences from this arm, of which the closest matter."""

    def gaps_from_control(self, arm: int) -> Gaps:
        """Return those variances when every difference matters equally."""
        return self.gaps(arm)

    def baselines(self, control: int) -> Floats:
        """Return the control's mean on the units with which each arm was compared."""
        return np.full(len(self.values), self.values[control])

    def covariances(self, arm: int, gaps: Variance | None = None) -> Floats:
        """Return the covariance of each arm's estimate with this arm's, as the `gaps` imply it."""
        variances, gaps = self.variance.value, gaps or self.gaps(arm).chosen
        limit = np.sqrt(variances[arm]) * np.sqrt(variances)
        return np.clip((variances[arm] + variances - gaps.value) / 2, -limit, limit)

    def log_permutations(self, arm: int) -> Floats:
        """Return the log of the number of ways to relabel the units of this arm and each other."""
        return log_binomial(self.sizes[arm], self.sizes)


def log_binomial(first: Floats | Ints, second: Floats | Ints) -> Floats:
    """Return the log of the number of orderings of so many items of two kinds."""
    return gammaln(first + second + 1) - gammaln(first + 1) - gammaln(second + 1)
