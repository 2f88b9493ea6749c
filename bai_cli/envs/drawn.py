"""The base class of environments that draw a new instance for every trial."""

import copy
from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from bai_cli.envs.environment import Environment, check_arms
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.limits import MANY_ARMS

# Instances are drawn in groups of this size, so they do not depend on a strategy's block size.
_TRIALS_PER_STREAM, _TRIALS_PER_STREAM_OF_MANY_ARMS = 256, 16


@dataclass(frozen=True)
class RandomInstance(Environment):
    """An environment whose means are drawn from a prior in each trial.

    `true_means` are the prior means. Outcomes come from the copy that `for_trials` returns.
    """

    arms: int = 10
    trial_means: Floats = field(init=False, repr=False, compare=False)  # (trial, arm)

    def __post_init__(self) -> None:
        check_arms(self.arms)

    @abstractmethod
    def draw(self, rng: Generator, shape: tuple[int, int]) -> Any:
        """Draw the means by (trial, arm), or the values that `instance_attributes` needs."""

    def instance_attributes(self, drawn: Any) -> dict[str, Any]:
        """Return the attributes that describe a block's instances, from what `draw` returned."""
        return {"trial_means": drawn}

    def for_trials(self, root: int, trials: range) -> "RandomInstance":
        group = _TRIALS_PER_STREAM_OF_MANY_ARMS if self.arms > MANY_ARMS else _TRIALS_PER_STREAM
        first, last = (trial // group for trial in (trials[0], trials[-1]))
        # The outcome streams have keys of three numbers, so keys of four cannot collide with them.
        seeds = (SeedSequence(root, spawn_key=(0, 0, 0, part)) for part in range(first, last + 1))
        shape = (group, self.arms)
        drawn = np.vstack([self.draw(Generator(SFC64(seed)), shape) for seed in seeds])
        block = copy.copy(self)
        vars(block).update(self.instance_attributes(drawn[trials[0] % group :][: len(trials)]))
        return block

    def regrets(self, recommended: Ints) -> Floats:
        means = self.trial_means
        return means.max(axis=1) - means[np.arange(len(means)), recommended]

    @abstractmethod
    def sample_totals_of(self, rng: Generator, arms: Ints, count: int) -> Floats:
        """Draw as the base class does, which cannot tell which trial an outcome is for."""

    def means_of(self, arms: Ints) -> Floats:
        """Return the mean of each of `arms[trial]` in that trial."""
        return np.take_along_axis(self.trial_means, arms, axis=1)

    def means_like(self, counts: Ints) -> Floats:
        """Return the means, shaped to broadcast with counts by (trial, [cell,] arm)."""
        return self.trial_means if counts.ndim == 2 else self.trial_means[:, None]

    @staticmethod
    def per_unit(values: Any, arms: Ints, size: int) -> Any:
        """Expand `values[trial, arm]` to shape (len(arms), size), with one column per unit.

        Units belong to the trials in rotation, as the rounds of a block do.
        """
        return np.tile(values.T[arms[:, 0]], size // len(values))
