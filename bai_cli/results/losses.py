"""The sufficient statistics for a mean regret or error rate and its confidence interval."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bai_cli.results.storage.run_header import InstanceInfo
from bai_cli.stats.intervals import Estimate, mean_loss
from bai_cli.support.arrays import Floats, Ints


class Losses(NamedTuple):
    """Sums of the regrets of some trials on one instance.

    `squares` is the sum of (regret / loss_unit)^2, where `loss_unit` is the instance's.
    """

    trials: int = 0
    errors: int = 0
    total: float = 0.0
    squares: float = 0.0
    largest: float = 0.0

    @staticmethod
    def of(regrets: Floats, counts: Ints, env: InstanceInfo) -> "Losses":
        """Summarise trials of which `counts[i]` had the regret `regrets[i]`."""
        return Losses(
            int(counts.sum()),
            int(counts @ (regrets > 0)),
            float((counts * regrets).sum()),
            float((counts * (regrets / (env.loss_unit or 1)) ** 2).sum()),
            float(regrets.max(initial=0, where=counts > 0)),
        )

    @staticmethod
    def joined(parts: Sequence["Losses"]) -> "Losses":
        """Combine the sums of disjoint sets of trials."""
        *sums, largest = zip(*parts, strict=True)
        return Losses._make([*map(sum, sums), max(largest)])

    def unseen(self, metric: str, env: InstanceInfo) -> float:
        """Return the pessimistic loss that the interval allows for in one more, unobserved, trial.

        On a fixed instance this is the largest possible loss. Randomly drawn instances have no
        largest gap. There the value starts at the prior's scale, and approaches the largest
        observed regret as errors accumulate, because a good strategy errs only on small gaps.
        """
        if metric == "error":
            return float(env.loss_unit > 0)
        if not env.drawn:
            return env.loss_unit
        weight = 1 / (1 + self.errors)
        return max(self.largest, env.loss_unit**weight * self.largest ** (1 - weight))

    def estimate(self, metric: str, env: InstanceInfo) -> Estimate:
        """Return the mean "regret" or "error", with its 95% interval."""
        unseen = self.unseen(metric, env)
        if metric == "error":
            return mean_loss(self.trials, self.errors, self.errors, unseen)
        ratio = env.loss_unit / (unseen or 1)
        return mean_loss(self.trials, self.total, self.squares * ratio * ratio, unseen)

    def variation(self, metric: str, env: InstanceInfo) -> float:
        """Return the square root of the sum of squared deviations from the mean loss."""
        unit = 1.0 if metric == "error" else env.loss_unit or 1.0
        total, squares = (self.errors,) * 2 if metric == "error" else (self.total, self.squares)
        return unit * np.sqrt(max(squares - (total / unit) ** 2 / self.trials, 0))
