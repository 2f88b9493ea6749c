"""Regrets reduced to the few sums that a mean and its interval need."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bai_cli.results.storage.run_header import InstanceInfo
from bai_cli.stats.intervals import Estimate, mean_loss
from bai_cli.support.arrays import Floats, Ints


class Losses(NamedTuple):
    """Of some trials on one instance. `squares` is in units of its `loss_unit`."""

    trials: int = 0
    errors: int = 0
    total: float = 0.0
    squares: float = 0.0
    largest: float = 0.0

    @staticmethod
    def of(regrets: Floats, counts: Ints, env: InstanceInfo) -> "Losses":
        """Each of `regrets` happened in so many trials."""
        return Losses(
            int(counts.sum()),
            int(counts @ (regrets > 0)),
            float((counts * regrets).sum()),
            float((counts * (regrets / (env.loss_unit or 1)) ** 2).sum()),
            float(regrets.max(initial=0, where=counts > 0)),
        )

    @staticmethod
    def joined(parts: Sequence["Losses"]) -> "Losses":
        *sums, largest = zip(*parts, strict=True)
        return Losses._make([*map(sum, sums), max(largest)])

    def unseen(self, metric: str, env: InstanceInfo) -> float:
        """The loss that one more trial is feared to have.

        Drawn instances have no largest gap. The fear starts at the prior's scale, and comes down
        to the largest regret seen as errors gather: a good strategy errs on small gaps alone.
        """
        if metric == "error":
            return float(env.loss_unit > 0)
        if not env.drawn:
            return env.loss_unit
        weight = 1 / (1 + self.errors)
        return max(self.largest, env.loss_unit**weight * self.largest ** (1 - weight))

    def estimate(self, metric: str, env: InstanceInfo) -> Estimate:
        unseen = self.unseen(metric, env)
        if metric == "error":
            return mean_loss(self.trials, self.errors, self.errors, unseen)
        ratio = env.loss_unit / (unseen or 1)
        return mean_loss(self.trials, self.total, self.squares * ratio * ratio, unseen)

    def variation(self, metric: str, env: InstanceInfo) -> float:
        """The root of the centred sum of squares."""
        unit = 1.0 if metric == "error" else env.loss_unit or 1.0
        first, second = (self.errors,) * 2 if metric == "error" else (self.total, self.squares)
        return unit * np.sqrt(max(second - (first / unit) ** 2 / self.trials, 0))
